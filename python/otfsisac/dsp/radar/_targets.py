"""From a map to one detection per target."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import _checks as check
from .._checks import Array
from ._axes import MapAxes
from ._cfar import KINDS, Cells, check_cells, check_pfa, detect
from ._options import PFA
from ._peaks import Peak, distinct_peaks
from ._response import responses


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
        guard, train = self.window(axes)
        reach = guard[0] + train[0], guard[1] + train[1]
        power = abs(cells).astype(float) ** 2
        hits = detect(power, self.pfa, guard, train, self.kind, responses(axes)[1].alike)
        found = []
        for peak in distinct_peaks(cells, hits, axes):
            if not 0 < peak.row < axes.rows - 1 or not _prominent(power[:, peak.column], peak.row):
                continue
            noise = _noise(power, peak, reach)
            if not _on_ridge(power[peak.row], peak.column, noise):
                found.append(_measure(peak, power[peak.row, peak.column] / noise, axes))
        return found


def _measure(peak: Peak, snr: float, axes: MapAxes) -> Detection:
    place = axes.range_m(peak.row + peak.farther), axes.velocity_mps(peak.column + peak.faster)
    levels_db = 10 * np.log10([snr, max(peak.level, 1e-30) ** 2])
    return Detection(*map(float, (*place, *levels_db)))


def _prominent(column: Array, row: int) -> bool:
    """An unshaped pulse draws a long ridge along range. Ripples on it are no targets."""
    return bool(column[max(0, row - 3) : row + 4].min() < column[row] / 4)


def _on_ridge(row: Array, column: int, noise: float) -> bool:
    """Phase noise, or a patched frame, raises a strong echo's whole row over its neighbours."""
    floor = _median(row)
    return bool(len(row) >= 32 and floor > 3 * noise and row[column] < 25 * floor)


def _noise(power: Array, peak: Peak, reach: Cells) -> float:
    """The mean that the median of the cells around implies, for Gaussian noise."""
    rows = slice(max(0, peak.row - reach[0]), peak.row + reach[0] + 1)
    columns = slice(max(0, peak.column - reach[1]), peak.column + reach[1] + 1)
    return max(_median(power[rows, columns]), 1e-37) / np.log(2)


def _median(values: Array) -> float:
    return float(np.partition(values, values.size // 2, axis=None)[values.size // 2])
