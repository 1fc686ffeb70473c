"""From a map to one detection per target."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import _checks as check
from .._checks import Array
from ._axes import MapAxes
from ._cfar import KINDS, Cells, check_cells, check_pfa, detect
from ._clutter import moving_part
from ._options import PFA
from ._peaks import Peak, distinct_peaks
from ._response import responses

_LEAST_FRAMES_FOR_SLOW = 16


class Detection(NamedTuple):
    """A target. Velocity is positive when approaching; at 0 dB the echo has gain 1.

    snr_db: its cell's power over the cells around it.
    """

    range_m: float
    velocity_mps: float
    snr_db: float
    level_db: float


@dataclass(frozen=True)
class TargetFinder:
    """CFAR, then peaks that no stronger one explains, then those that are no ripples on a ridge."""

    pfa: float = PFA
    kind: str = "os"
    guard: Cells | None = None
    train: Cells | None = None

    def __post_init__(self) -> None:
        check_pfa(self.pfa)
        check.choice("kind", self.kind, KINDS)
        for name in ("guard", "train"):
            if getattr(self, name) is not None:
                vars(self)[name] = check_cells(name, getattr(self, name))
        if self.train == (0, 0):
            raise ValueError("train is (0, 0); it must hold at least one cell")

    def window(self, axes: MapAxes) -> tuple[Cells, Cells]:
        """Guard and training cells: along velocity if the map is wide enough, else along range."""
        if axes.columns >= 32:
            return self.guard or (1, 4), self.train or (1, 14)
        guard = int(axes.rows > 3), 0 if axes.frames_per_map == 1 else axes.columns // 6
        return self.guard or guard, self.train or (12, 12)

    def __call__(self, cells: Array, axes: MapAxes) -> list[Detection]:
        """From a map of complex amplitudes. Strongest first."""
        found = self._find(cells, axes)
        if axes.frames_per_map < _LEAST_FRAMES_FOR_SLOW:
            return found
        moving, any_slow = moving_part(cells, axes)
        if any_slow:
            found += [one for one in self._find(moving, axes) if _was_hidden(one, found, axes)]
        return sorted(found, key=lambda one: -one.level_db)

    def _find(self, cells: Array, axes: MapAxes) -> list[Detection]:
        guard, train = self.window(axes)
        reach = guard[0] + train[0], guard[1] + train[1]
        power = abs(cells).astype(float) ** 2
        hits = detect(power, self.pfa, guard, train, self.kind, responses(axes)[1].alike)
        found = []
        for peak in distinct_peaks(cells, hits, axes):
            if _is_target(peak, power, axes) and not _on_ridge(
                peak, power, noise := _noise(power, peak, reach), axes
            ):
                found.append(_measure(peak, power[peak.row, peak.column] / noise, axes))
        return found


def _was_hidden(mover: Detection, others: list[Detection], axes: MapAxes) -> bool:
    """Whether it lies in the clutter's lobe, and is none of the others."""
    return abs(mover.velocity_mps) < 6 * axes.velocity_step_mps and not any(
        abs(other.range_m - mover.range_m) < 1.5 * axes.range_step_m
        and abs(other.velocity_mps - mover.velocity_mps) < axes.velocity_step_mps
        and other.level_db < mover.level_db + 10
        for other in others
    )


def _is_target(peak: Peak, power: Array, axes: MapAxes) -> bool:
    """A peak on the map's edge belongs to something beyond it."""
    cut = 1 < axes.columns < axes.frames_per_map
    on_edge = peak.row in (0, axes.rows - 1) or (cut and peak.column in (0, axes.columns - 1))
    is_repeat = peak.row * axes.columns + peak.column in axes.repeats
    return not on_edge and not is_repeat and _prominent(power[:, peak.column], peak.row)


def _measure(peak: Peak, snr: float, axes: MapAxes) -> Detection:
    place = axes.range_m(peak.row + peak.farther), axes.velocity_mps(peak.column + peak.faster)
    levels_db = 10 * np.log10([snr, max(peak.level, 1e-30) ** 2])
    return Detection(*map(float, (*place, *levels_db)))


def _prominent(column: Array, row: int) -> bool:
    """An unshaped pulse draws a long ridge along range. Ripples on it are no targets."""
    return bool(column[max(0, row - 3) : row + 4].min() < column[row] / 4)


def _on_ridge(peak: Peak, power: Array, noise: float, axes: MapAxes) -> bool:
    """Phase noise, or a patched frame, raises a strong echo's whole row over its neighbours.

    Phase noise is also the same at opposite velocities, however high it ripples.
    """
    row, centre = power[peak.row], axes.columns // 2
    floor, height = _median(row), row[peak.column]
    if len(row) < 16 or floor < 1.5 * noise or peak.column == centre:
        return False
    mirrored = row[(2 * centre - peak.column) % axes.columns] > 0.4 * height
    return bool(mirrored and height < 1e3 * floor or floor > 3 * noise and height < 25 * floor)


def _noise(power: Array, peak: Peak, reach: Cells) -> float:
    """The mean that the median of the cells around implies, for Gaussian noise."""
    rows = slice(max(0, peak.row - reach[0]), peak.row + reach[0] + 1)
    columns = slice(max(0, peak.column - reach[1]), peak.column + reach[1] + 1)
    return max(_median(power[rows, columns]), 1e-37) / np.log(2)


def _median(values: Array) -> float:
    return float(np.partition(values, values.size // 2, axis=None)[values.size // 2])
