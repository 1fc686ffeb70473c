"""One range-velocity map, with what was found in it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._checks import Array
from ..cancellation import Cancellation
from ._axes import MapAxes
from ._targets import Detection


@dataclass(frozen=True, eq=False)
class RadarMap:
    """Rows are range, columns velocity.

    range_m: (rows,).
    velocity_mps: (columns,), positive when approaching.
    cells: (rows, columns), complex. An echo of gain 1 reads 1.
    time_s: when the map's first frame arrived.
    detections: strongest first.
    cancellation: with the canceller on, how it did at the map's end.
    """

    range_m: Array = field(repr=False)
    velocity_mps: Array = field(repr=False)
    cells: Array = field(repr=False)
    time_s: float
    detections: list[Detection]
    cancellation: Cancellation | None = None

    @property
    def power_db(self) -> Array:
        return 20 * np.log10(np.maximum(abs(self.cells), 1e-15))

    def plot(self, axes: Any = None, *, floor_db: float | None = None) -> Any:
        """Draws the map into Matplotlib axes, or else into a new pyplot figure. Returns the axes.

        floor_db: the darkest colour; by default a little under the median cell.
        """
        if axes is None:
            from matplotlib import pyplot  # slow to load

            axes = pyplot.figure(figsize=(7, 4.5), constrained_layout=True).add_subplot()
        velocities, power = self.velocity_mps, self.power_db
        if len(velocities) == 1:
            velocities, power = np.array([-0.5, 0.5]), np.repeat(power, 2, axis=1)
        floor_db = float(np.median(power)) - 5 if floor_db is None else floor_db
        mesh = axes.pcolormesh(velocities, self.range_m, power, shading="nearest", vmin=floor_db)
        axes.figure.colorbar(mesh, ax=axes, label="Power (dB)")
        backing = {"facecolor": "black", "alpha": 0.5, "linewidth": 0, "pad": 2}
        for found in self.detections:
            place = found.velocity_mps, found.range_m
            axes.plot(
                *place,
                "o",
                markersize=13,
                fillstyle="none",
                color="red",
                scalex=False,
                scaley=False,
            )
            label = f"{round(found.range_m)} m, {round(found.level_db)} dB"
            axes.annotate(
                label, place, (12, -3), textcoords="offset points", color="white", bbox=backing
            )
        axes.set(xlabel="Velocity (m/s, approaching is positive)", ylabel="Range (m)")
        return axes


def radar_map(
    cells: Array,
    axes: MapAxes,
    detections: list[Detection],
    cancellation: Cancellation | None = None,
) -> RadarMap:
    ranges, velocities = (
        axes.range_m(np.arange(axes.rows)),
        axes.velocity_mps(np.arange(axes.columns)),
    )
    return RadarMap(ranges, velocities, cells, axes.time_s, detections, cancellation)
