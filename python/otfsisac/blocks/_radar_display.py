from typing import Any

import numpy as np
import pmt

from PyQt5 import QtCore  # isort: skip (pyqtgraph must find GNU Radio's Qt loaded)
import pyqtgraph

from ..dsp import _checks as check
from .gateway import MessageSink

_REFRESH_MS = 100


class radar_display(MessageSink):
    """Shows what arrives on message port `map`. Add `widget` to a Qt layout.

    Only the newest map is drawn, ten times a second, so the display never slows the flowgraph.
    min_db, max_db: the colour scale, relative to an echo of gain 1.
    """

    def __init__(self, *, title: str = "", min_db: float = -100.0, max_db: float = 0.0) -> None:
        self._levels = self._wanted_levels = _check_scale(min_db, max_db)
        super().__init__(self._keep, "map")
        self._newest: Any = None
        self._shown: Any = None

        pyqtgraph.mkQApp()
        self.widget = pyqtgraph.GraphicsLayoutWidget()
        self.widget.setMinimumSize(560, 360)
        self.widget.sizeHint = self.widget.minimumSize  # GNU Radio's window scrolls past the hint
        self._plot = self.widget.addPlot(title=title or None)
        self._plot.setLabels(left="Range (m)", bottom="Velocity (m/s, approaching is positive)")
        self._plot.getViewBox().setDefaultPadding(0)
        self._image = pyqtgraph.ImageItem(axisOrder="row-major")
        self._plot.addItem(self._image)
        self._scale = pyqtgraph.ColorBarItem(
            values=self._levels, colorMap="viridis", label="Power (dB)"
        )
        self._scale.setImageItem(self._image, insert_in=self._plot)
        self._marks = pyqtgraph.ScatterPlotItem(
            size=18, pen=pyqtgraph.mkPen("r", width=2), brush=None
        )
        self._plot.addItem(self._marks, ignoreBounds=True)
        self._labels = [pyqtgraph.TextItem(color="w", fill=(0, 0, 0, 150)) for _ in range(8)]
        for label in self._labels:
            self._plot.addItem(label, ignoreBounds=True)
            label.hide()

        self._timer = QtCore.QTimer(self.widget)
        self._timer.timeout.connect(self._draw)
        self._timer.start(_REFRESH_MS)

    def set_scale(self, min_db: float, max_db: float) -> None:
        self._wanted_levels = _check_scale(min_db, max_db)

    def _keep(self, message: Any) -> None:
        self._newest = message

    def _draw(self) -> None:
        if self._levels != self._wanted_levels:  # here, because only this thread may draw
            self._levels = self._wanted_levels
            self._scale.setLevels(self._levels)
        if self._newest is self._shown:
            return
        self._shown = self._newest
        try:
            picture = pmt.to_python(self._shown)
            ranges, velocities, found = (
                picture[key] for key in ("range_m", "velocity_mps", "detections")
            )
            power = picture["power_db"].reshape(len(ranges), len(velocities))
        except (ValueError, KeyError, TypeError):  # an exception in a Qt slot ends the program
            self._warn("message", "ignored a message that is no radar map")
            return
        self._image.setImage(power, autoLevels=False)
        (left, width), (bottom, height) = _extent(velocities), _extent(ranges)
        self._image.setRect(QtCore.QRectF(left, bottom, width, height))
        self._marks.setData([d["velocity_mps"] for d in found], [d["range_m"] for d in found])
        for index, label in enumerate(self._labels):
            label.setVisible(index < len(found))
            if index < len(found):
                range_m, velocity_mps = found[index]["range_m"], found[index]["velocity_mps"]
                label.setText(f"{round(range_m, 1) + 0} m, {round(velocity_mps, 1) + 0} m/s")
                label.setAnchor((1.12 if velocity_mps > 0.2 * width else -0.12, 0.5))
                label.setPos(velocity_mps, range_m)


def _check_scale(min_db: float, max_db: float) -> tuple[float, float]:
    levels = check.number("min_db", min_db, -400, 400), check.number("max_db", max_db, -400, 400)
    if min_db >= max_db:
        raise ValueError(f"min_db is {min_db!r}; it must be under max_db, {max_db!r}")
    return levels


def _extent(centres: check.Array) -> tuple[float, float]:
    step = float(np.ptp(centres)) / (len(centres) - 1) if len(centres) > 1 else 1.0
    return float(centres[0]) - step / 2, step * len(centres)
