"""Finds the ghosts that air format 1's repeated training makes of echoes beyond the map.

Such an echo shows again at its delay less a multiple of m, about 24 dB down. If it is strong, it
can be seen at its true delay. A weak one is lost there in the leakage's sidelobes, and is told by
how its cell builds up during a frame.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._kernels import kernels
from ..waveform import Frame, training_of
from ._axes import MapAxes, window_taps
from ._correlator import Correlator
from ._pairing import Frames

_WORTH_TESTING, _WORTH_SEARCHING = 10, 16  # times the map's median power
_UNLIKE_NOISE = 10  # of a sum of two exponential powers: a target fails once in 2,000 times
_UNLIKE_TARGET = 0.08  # of the cell's power
_FAR_STANDS_OUT = 20  # times the sidelobes' mean power
_CLEARED_FOR = 15, 240  # maps: the first time, and at most
_STEPS = np.array([[1, -1, 0, 0], [0, 0, 1, -1]])[..., None]  # to the four neighbours
_MOST_SLOTS, _MOST_SUSPECTS, _MOST_SYMBOLS = 16, 8, 1 << 17


class _Cleared(NamedTuple):
    power: float
    until: int  # a count of maps
    maps: int


class FarCheck:
    """Looks for the source of a peak at each delay that it could be a repeat of."""

    def __init__(self, frame: Frame, axes: MapAxes) -> None:
        self._frame, self._axes = frame, axes
        self._delays = frame.m * np.arange(1, min(frame.n, _MOST_SLOTS))
        words = training_of(frame).words[0, 1:-1]  # the filter leaves out the first and the last
        likeness = [np.vdot(words[slots:], words[:-slots]) for slots in self._delays // frame.m]
        self._repeat_gains = abs(np.array(likeness)) / frame.length
        self._most_repeat_power = float(self._repeat_gains.max()) ** 2
        self._wanted = max(2, min(axes.frames_per_map, _MOST_SYMBOLS // frame.length))
        self._recent: deque[tuple[Array, Array]] = deque()  # echoes and filters
        self.clear()

    def clear(self) -> None:
        self._recent.clear()
        self._cleared: dict[int, _Cleared] = {}
        self._maps = 0

    def add(self, frames: Frames) -> None:
        echo = frames.echo if frames.echo.flags.owndata else frames.echo.copy()
        self._recent.append((echo[: frames.taps.size], frames.taps.copy()))
        while sum(len(taps) for _, taps in self._recent) - len(self._recent[0][1]) >= self._wanted:
            self._recent.popleft()

    def __call__(self, cells: Array) -> list[int]:
        """The flat indices of the map's peaks that are repeats."""
        power, self._maps = cells.real**2 + cells.imag**2, self._maps + 1
        suspects = self._still_open(self._suspects(power), power)
        if not suspects or sum(len(taps) for _, taps in self._recent) < self._wanted:
            return []
        length = self._frame.length
        echo = np.concatenate([echo for echo, _ in self._recent])[-self._wanted * length :]
        taps = np.concatenate([taps for _, taps in self._recent])[-self._wanted : -1]
        weights = window_taps("hann", len(taps)) / length
        sidelobes = np.vdot(echo, echo).real / len(echo) * np.sum(weights**2) * length

        repeats = []
        for row, column in zip(*np.unravel_index(suspects, cells.shape), strict=True):
            cycles = (column - self._axes.columns // 2) / self._axes.frames_per_map
            turning = weights * np.exp(2j * np.pi * cycles * np.arange(len(taps)))
            matched = (taps * turning.astype(np.complex64)[:, None]).ravel()
            shifted = (echo[row + delay :][: len(matched)] for delay in self._delays)
            far = np.array([abs(np.vdot(matched[: len(part)], part)) for part in shifted])
            explained = far * self._repeat_gains / abs(cells[row, column])
            if np.any(
                (far**2 > _FAR_STANDS_OUT * sidelobes) & (explained > 0.4) & (explained < 2.5)
            ):
                repeats.append(int(row * cells.shape[1] + column))
        for cell in set(suspects) - set(repeats):
            first, most = _CLEARED_FOR
            maps = min(2 * self._cleared[cell].maps, most) if cell in self._cleared else first
            self._cleared[cell] = _Cleared(power.flat[cell], self._maps + maps, maps)
        return repeats

    def _still_open(self, suspects: list[int], power: Array) -> list[int]:
        """A peak that was no repeat stays clear while its level holds, and longer each time."""
        self._cleared = {
            cell: known
            for cell, known in self._cleared.items()
            if self._maps <= known.until + 1
            and known.power / 2 < power.flat[cell] < 2 * known.power
        }
        clear = {cell for cell, known in self._cleared.items() if self._maps <= known.until}
        return [cell for cell in suspects if cell not in clear]

    def _suspects(self, power: Array) -> list[int]:
        """A repeat rises only so far over the floor that its source's sidelobes make."""
        floor = kernels.median(power)
        gain = self._frame.length * self._axes.frames_per_map * self._most_repeat_power
        rows, columns = ((power > _WORTH_SEARCHING * floor) & (power < 4 * gain * floor)).nonzero()
        heights, (row_count, column_count) = power[rows, columns], power.shape
        beside = power[(rows + _STEPS[0]) % row_count, (columns + _STEPS[1]) % column_count]
        tops = (heights >= beside).all(0)
        found = (rows * column_count + columns)[tops][(-heights[tops]).argsort()]
        return list(found[:_MOST_SUSPECTS].tolist())


class EvennessCheck:
    """A target adds to its cell evenly all through a frame. A repeat comes from the training words
    alone, each with another phase. So the two differ in the correlations beside zero Doppler,
    which the filter keeps as clean as the map itself.
    """

    def __init__(self, frame: Frame, axes: MapAxes, correlator: Correlator) -> None:
        # The middle bin, then what is new in the two beside it, with noise of equal power.
        order = [1, 0, 2]
        covariance = correlator.response(correlator.dopplers).T[np.ix_(order, order)]
        self._whiten = np.linalg.inv(np.linalg.cholesky(covariance))[:, order]
        # A target faster than the map spans is still a target.
        turns = (np.arange(axes.columns) - axes.columns // 2) / axes.frames_per_map
        aliases = (turns + np.array([0, -1, 1])[:, None]) * frame.size / frame.length
        signatures = correlator.response(aliases) @ self._whiten.T
        self._expected = signatures[..., 1:] / (signatures[..., :1] + 1e-9)

    def __call__(self, maps: Array) -> list[int]:
        """From (rows, columns, 3), the flat indices of the cells that are no target's."""
        parts = maps @ self._whiten.T
        power, *sides = (parts.real**2 + parts.imag**2).transpose(2, 0, 1).copy()
        rows, columns = (power > _WORTH_TESTING * kernels.median(power)).nonzero()
        floors = np.array([*map(kernels.median, sides)])
        if maps.shape[1] >= 32:  # phase noise raises a strong echo's row
            floors = np.maximum(floors, np.array([*map(kernels.row_medians, sides)]).T[rows])

        tested = parts[rows, columns]
        misfit = abs(tested[:, 1:] - self._expected[:, columns] * tested[:, :1]) ** 2
        unlike_noise = (misfit / (floors / math.log(2) + 1e-300)).sum(-1) > _UNLIKE_NOISE
        unlike_target = misfit.sum(-1) > _UNLIKE_TARGET * power[rows, columns]
        return list(
            (rows * maps.shape[1] + columns)[(unlike_noise & unlike_target).all(0)].tolist()
        )
