"""From a map to one detection per target."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from . import _checks as check
from ._checks import Array
from ._false_alarm import KINDS, Cells, check_cells, check_pfa, detect
from ._kernels import kernels
from ._pulse import SPAN, truncation_ripple
from ._radar_axes import MapAxes, window_taps

PFA = 1e-7
_MAX_PEAKS = 256
_SKIRT_MARGIN = 2.0  # in amplitude
_DEEPEST = 10 ** (-130 / 20)  # under the strongest echo lies single precision's rounding
_FINE = 32  # steps per bin


class Detection(NamedTuple):
    range_m: float
    velocity_mps: float
    snr_db: float
    level_db: float


class _Response:
    """How a point target spreads along one axis of the map."""

    def __init__(self, shape: Callable[[Array], Array], tails: Array, ripple: float = 0.0) -> None:
        self._offsets = np.arange(_FINE // 2 + 1) / _FINE
        self._peaks = abs(shape(self._offsets))
        self._ratios = abs(shape(1 - self._offsets)) / self._peaks
        self._tails = np.maximum.accumulate(tails[::-1])[::-1]
        self._ripple = ripple
        # Without a window, a target on the grid has no skirts at all.
        self._nulls_on_grid = self._ratios[0] < 1e-6

    def locate(self, before: float, peak: float, after: float) -> tuple[float, float]:
        """The offset from the peak's cell, and the share of the amplitude that the cell holds."""
        offset = float(np.interp(max(before, after) / peak, self._ratios, self._offsets))
        share = float(np.interp(offset, self._offsets, self._peaks))
        return offset if after >= before else -offset, share

    def skirt(self, distances: Array, offset: float) -> Array:
        """A bound on the amplitude at `distances` from a target `offset` off the grid."""
        bound = self._tails.take((abs(distances) * _FINE).astype(int), mode="clip")
        if not self._nulls_on_grid:
            return bound
        bound = bound * min(1, abs(np.sin(np.pi * offset)) + 0.1)
        return np.where(
            abs(distances) <= 0.5, 1, bound + self._ripple * (abs(distances) < SPAN + 4)
        )


@lru_cache(maxsize=8)
def _responses(axes: MapAxes) -> tuple[_Response, _Response, float]:
    """Along range, along velocity, and how many neighbouring cells share their noise."""
    bins = np.arange(1, _FINE * (max(axes.rows, axes.columns) + 1)) / _FINE
    sinc_tails = np.minimum(1, 1 / (np.pi * bins))
    # Allow for a radio whose own filters are steeper than the nominal pulse.
    steepest = min(axes.rolloff, 0.25)
    pulse_tails = sinc_tails / np.maximum(1, (2 * steepest * bins) ** 2 - 1)
    ripple = truncation_ripple(axes.rolloff) if axes.shaped else 0.0
    along_range = _Response(lambda t: kernels.raised_cosine(t, axes.rolloff), pulse_tails, ripple)
    if axes.frames_per_map == 1:
        return along_range, _Response(np.sinc, sinc_tails), 1.0

    taps = window_taps(axes.window, axes.columns)
    spectrum = abs(np.fft.fft(taps, _FINE * axes.columns))
    along_velocity = _Response(
        lambda t: spectrum[np.rint(t * _FINE).astype(int)], spectrum[: len(spectrum) // 2 + 1]
    )
    return along_range, along_velocity, float(len(taps) * np.sum(taps**4) / np.sum(taps**2) ** 2)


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

    def __call__(self, power: Array, axes: MapAxes) -> list[Detection]:
        """Strongest first."""
        along_range, along_velocity, alike = _responses(replace(axes, range_zero=0, time_s=0))
        guard, train = self.window(axes)
        hits = detect(power, self.pfa, guard, train, self.kind, alike)
        if not hits.any():
            return []

        cyclic = axes.frames_per_map > 1
        amplitude = np.sqrt(power, dtype=float)
        wide = np.zeros((axes.rows + 2, axes.columns + 2))
        wide[1:-1, 1:-1] = amplitude
        if cyclic:
            wide[:, 0], wide[:, -1] = wide[:, -2], wide[:, 1]
        rows, columns = _peaks(wide, hits)

        skirts = np.full(len(rows), _DEEPEST * amplitude.max())
        found = []
        for index, (row, column) in enumerate(zip(rows.tolist(), columns.tolist(), strict=True)):
            peak = amplitude[row, column]
            if peak <= skirts[index]:
                continue
            farther, range_share = along_range.locate(*wide[row : row + 3, column + 1])
            faster, velocity_share = along_velocity.locate(*wide[row + 1, column : column + 3])
            level = peak / (range_share * velocity_share)
            apart = columns - column - faster
            if cyclic:
                apart = (apart + axes.columns / 2) % axes.columns - axes.columns / 2
            across = along_velocity.skirt(apart, faster)
            skirts += (
                _SKIRT_MARGIN * level * along_range.skirt(rows - row - farther, farther) * across
            )
            if 0 < row < axes.rows - 1 and _prominent(amplitude[:, column], row):
                noise = _noise(power, row, column, guard, train)
                found.append(
                    Detection(
                        float(axes.range_m(row + farther)),
                        float(axes.velocity_mps(column + faster)),
                        float(10 * np.log10(peak**2 / noise)),
                        float(20 * np.log10(level)),
                    )
                )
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


def _noise(power: Array, row: int, column: int, guard: Cells, train: Cells) -> float:
    """The mean that the median of the cells around implies, for Gaussian noise."""
    rows, columns = guard[0] + train[0], guard[1] + train[1]
    cells = power[
        max(0, row - rows) : row + rows + 1, max(0, column - columns) : column + columns + 1
    ]
    return max(
        float(np.partition(cells, cells.size // 2, axis=None)[cells.size // 2]), 1e-37
    ) / np.log(2)


def range_offset(before: float, peak: float, after: float, axes: MapAxes) -> float:
    """Where between the rows an echo lies, from three amplitudes."""
    return _responses(axes)[0].locate(before, peak, after)[0]
