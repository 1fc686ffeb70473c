"""Range against velocity, with the detections marked."""

from typing import Any

import numpy as np
import pyqtgraph

from ._heat_view import HeatView
from ._overlay import Overlay
from ._theme import MARK, TEXT

_MOST_LABELS = 12


class MapView(HeatView):
    def __init__(self, title: str, min_db: float, max_db: float, relative: bool) -> None:
        super().__init__(
            title, "Range (m)", "Velocity (m/s, approaching is positive)", min_db, max_db
        )
        self._relative = relative
        self.overlay = Overlay(self.plot, lambda one: (one["velocity_mps"], one["range_m"]))
        self._marks = pyqtgraph.ScatterPlotItem(
            size=16, pen=pyqtgraph.mkPen(MARK, width=2), brush=None
        )
        self._labels = [
            pyqtgraph.TextItem(color=TEXT, fill=(0, 0, 0, 150)) for _ in range(_MOST_LABELS)
        ]
        for item in self._marks, *self._labels:
            self.plot.addItem(item, ignoreBounds=True)
        self._label([], 0, 0)

    def show_map(self, message: dict[str, Any]) -> None:
        ranges, velocities, found = (
            message[key] for key in ("range_m", "velocity_mps", "detections")
        )
        power_db = message["power_db"].reshape(len(ranges), len(velocities))
        zero_db = float(power_db.max()) if self._relative else 0.0
        self.show_powers(power_db - zero_db, velocities, ranges)
        self._marks.setData(
            [one["velocity_mps"] for one in found], [one["range_m"] for one in found]
        )
        self._label(found, zero_db, np.ptp(velocities))

    def _label(self, found: list[dict[str, float]], zero_db: float, width: float) -> None:
        """Strongest first. One that would cover another is left to the table."""
        taken: list[tuple[float, float]] = []
        pixel_x, pixel_y = self.plot.getViewBox().viewPixelSize()
        for label in self._labels:
            label.hide()
        for label, one in zip(self._labels, found, strict=False):
            x, y = one["velocity_mps"], one["range_m"]
            if any(abs(x - u) < 52 * pixel_x and abs(y - v) < 20 * pixel_y for u, v in taken):
                continue
            taken.append((x, y))
            label.setText(f"{round(one['level_db'] - zero_db)} dB")
            label.setAnchor((1.1 if x > 0.35 * width else -0.1, 1.3))
            label.setPos(x, y)
            label.show()
