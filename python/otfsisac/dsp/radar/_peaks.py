"""The peaks of a map that are targets of their own, not the skirts of a stronger one."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._checks import Array
from ._axes import MapAxes
from ._response import responses

_MAX_PEAKS = 256
_SKIRT_MARGIN = 2.0  # in amplitude
_MOST_DISPERSION, _RINGS_FOR = 0.05, 6  # of the leakage's amplitude; rows
_DEEPEST = 10 ** (-130 / 20)  # under the strongest echo lies single precision's rounding


class Peak(NamedTuple):
    row: int
    column: int
    farther: float  # the target's offset from its cell, in rows
    faster: float  # and in columns
    level: float  # its amplitude


def distinct_peaks(cells: Array, hits: Array, axes: MapAxes) -> Iterator[Peak]:
    """Strongest first."""
    if not hits.any():
        return
    candidates = _Candidates(cells, hits, axes)
    for index in range(len(candidates.rows)):
        if candidates.stands_clear(index):
            peak = candidates.locate(index)
            candidates.allow_for(peak)
            yield peak


class _Candidates:
    """The hits that top their eight neighbours, and what stronger peaks have put there."""

    def __init__(self, cells: Array, hits: Array, axes: MapAxes) -> None:
        self._axes = axes
        self._along_range, self._along_velocity = responses(axes)
        self._wide = np.zeros((axes.rows + 2, axes.columns + 2))  # amplitudes, with a border
        self._wide[1:-1, 1:-1] = abs(cells)
        if axes.cyclic:
            self._wide[:, 0], self._wide[:, -1] = self._wide[:, -2], self._wide[:, 1]
        self.rows, self._columns = _tops(self._wide, hits)
        # Each candidate's column, less the stronger targets found so far.
        self._profiles = np.zeros((axes.rows + 2, len(self.rows)), complex)
        self._profiles[1:-1] = cells[:, self._columns]
        self._dispersion = _dispersion(cells, axes)
        self._skirts = np.full(len(self.rows), _DEEPEST * self._wide.max())

    def stands_clear(self, index: int) -> bool:
        return bool(
            self._wide[self.rows[index] + 1, self._columns[index] + 1] > self._skirts[index]
        )

    def locate(self, index: int) -> Peak:
        row, column = int(self.rows[index]), int(self._columns[index])
        before, centre, after = self._profiles[row : row + 3, index].tolist()
        farther = self._along_range.locate(before, centre, after)
        faster, share = self._along_velocity.locate(
            *self._wide[row + 1, column : column + 3].tolist()
        )
        level = abs(centre) / (float(self._along_range.shape(farther)) * share)
        return Peak(row, column, farther, faster, level)

    def allow_for(self, peak: Peak) -> None:
        """Raises the bar for weaker candidates, and takes its pulse out of their profiles."""
        apart, columns = self._columns - peak.column - peak.faster, self._axes.columns
        if self._axes.cyclic:
            apart = (apart + columns / 2) % columns - columns / 2
        across = self._along_velocity.skirt(apart, peak.faster)
        later = self.rows - peak.row - peak.farther
        ringing = self._dispersion / 2 * (later > 0) * 0.5 ** np.maximum(later - _RINGS_FOR, 0)
        along = self._along_range.skirt(later, peak.farther) + ringing
        self._skirts += _SKIRT_MARGIN * peak.level * across * along

        pulse = self._along_range.shape(
            np.arange(-1, self._axes.rows + 1) - peak.row - peak.farther
        )
        beside = (abs(apart) < 2) & (abs(self.rows - peak.row) > 1)
        self._profiles -= np.outer(
            pulse / pulse[peak.row + 1], self._profiles[peak.row + 1] * beside
        )


def _dispersion(cells: Array, axes: MapAxes) -> float:
    """How far the leakage's two neighbours are from the pulse's shape.

    A radio's analogue filter does that, and then rings about as strongly behind every echo.
    """
    row = round(axes.range_zero) - axes.first_row
    if not axes.shaped or not 0 < row < axes.rows - 1:
        return 0.0
    before, peak, after = cells[row - 1 : row + 2, axes.columns // 2].tolist()
    if abs(peak) <= 4 * max(abs(before), abs(after)):
        return 0.0
    response = responses(axes)[0]
    pulse = response.shape(np.array([-1, 0, 1]) - response.locate(before, peak, after))
    misses = abs(np.array([before, after]) / peak - pulse[::2] / pulse[1])
    return min(float(misses.min()), _MOST_DISPERSION)


def _tops(wide: Array, hits: Array) -> tuple[Array, Array]:
    rows, columns = np.nonzero(hits)
    steps = np.arange(3)
    around = wide[(rows[:, None] + steps)[:, :, None], (columns[:, None] + steps)[:, None, :]]
    heights = around[:, 1, 1]
    tops = np.flatnonzero(heights >= around.max((1, 2)))
    tops = tops[np.argsort(-heights[tops], kind="stable")[:_MAX_PEAKS]]
    return rows[tops], columns[tops]
