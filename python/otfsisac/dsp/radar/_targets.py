"""From a map to one detection per target."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import _checks as check
from .._checks import Array
from ._axes import MapAxes
from ._cfar import KINDS, Cells, check_cells, check_pfa, detect
from ._response import responses

PFA = 1e-7
_MAX_PEAKS = 256
_SKIRT_MARGIN = 2.0  # in amplitude
_DEEPEST = 10 ** (-130 / 20)  # under the strongest echo lies single precision's rounding


class Detection(NamedTuple):
    range_m: float
    velocity_mps: float
    snr_db: float
    level_db: float


@dataclass(frozen=True)
class TargetFinder:
    """CFAR, then peaks only, then only those that no stronger target's skirts explain."""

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
        along_range, along_velocity = responses(axes)
        guard, train = self.window(axes)
        amplitude = abs(cells).astype(float)
        power = amplitude**2
        hits = detect(power, self.pfa, guard, train, self.kind, along_velocity.alike)
        if not hits.any():
            return []

        cyclic = axes.frames_per_map > 1
        wide = np.zeros((axes.rows + 2, axes.columns + 2))
        wide[1:-1, 1:-1] = amplitude
        if cyclic:
            wide[:, 0], wide[:, -1] = wide[:, -2], wide[:, 1]
        rows, columns = _peaks(wide, hits)

        # Each peak's column, less the stronger targets found so far.
        profiles = np.zeros((axes.rows + 2, len(rows)), complex)
        profiles[1:-1] = cells[:, columns]
        skirts = np.full(len(rows), _DEEPEST * amplitude.max())
        found = []
        for index, (row, column) in enumerate(zip(rows.tolist(), columns.tolist(), strict=True)):
            if (peak := amplitude[row, column]) <= skirts[index]:
                continue
            farther = along_range.locate(*profiles[row : row + 3, index].tolist())
            faster, share = along_velocity.locate(*wide[row + 1, column : column + 3].tolist())
            pulse = along_range.shape(np.arange(-1, axes.rows + 1) - row - farther)
            level = abs(profiles[row + 1, index]) / (pulse[row + 1] * share)

            apart = columns - column - faster
            if cyclic:
                apart = (apart + axes.columns / 2) % axes.columns - axes.columns / 2
            across = along_velocity.skirt(apart, faster)
            skirts += (
                _SKIRT_MARGIN * level * across * along_range.skirt(rows - row - farther, farther)
            )
            beside = (abs(apart) < 2) & (abs(rows - row) > 1)
            profiles -= np.outer(pulse / pulse[row + 1], profiles[row + 1] * beside)

            if 0 < row < axes.rows - 1 and _prominent(amplitude[:, column], row):
                noise = _noise(power, row, column, guard, train)
                if _on_ridge(power[row], column, noise):
                    continue
                place = axes.range_m(row + farther), axes.velocity_mps(column + faster)
                levels_db = 10 * np.log10([peak**2 / noise, max(level, 1e-30) ** 2])
                found.append(Detection(*map(float, (*place, *levels_db))))
        return found


def _peaks(wide: Array, hits: Array) -> tuple[Array, Array]:
    """The hits that top their eight neighbours, strongest first. `wide` has a border of one."""
    rows, columns = np.nonzero(hits)
    steps = np.arange(3)
    around = wide[(rows[:, None] + steps)[:, :, None], (columns[:, None] + steps)[:, None, :]]
    heights = around[:, 1, 1]
    tops = np.flatnonzero(heights >= around.max((1, 2)))
    tops = tops[np.argsort(-heights[tops], kind="stable")[:_MAX_PEAKS]]
    return rows[tops], columns[tops]


def _prominent(column: Array, row: int) -> bool:
    """An unshaped pulse draws a long ridge along range. Ripples on it are no targets."""
    return bool(column[max(0, row - 3) : row + 4].min() < column[row] / 2)


def _on_ridge(row: Array, column: int, noise: float) -> bool:
    """Phase noise, or a patched frame, raises a strong echo's whole row over its neighbours."""
    floor = np.partition(row, len(row) // 2)[len(row) // 2]
    return bool(len(row) >= 32 and floor > 3 * noise and row[column] < 25 * floor)


def _noise(power: Array, row: int, column: int, guard: Cells, train: Cells) -> float:
    """The mean that the median of the cells around implies, for Gaussian noise."""
    rows, columns = guard[0] + train[0], guard[1] + train[1]
    cells = power[
        max(0, row - rows) : row + rows + 1, max(0, column - columns) : column + columns + 1
    ]
    return max(
        float(np.partition(cells, cells.size // 2, axis=None)[cells.size // 2]), 1e-37
    ) / np.log(2)
