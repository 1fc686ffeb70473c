"""Pairs each frame's echo with its own filter, through delays, overflows and underruns.

The echo of filter sample i is echo sample i + offset. The offset comes about in one of three ways:

fixed: it is given.
leakage: the direct leakage defines it, and every frame is checked to still show that leakage.
assumed: zero, as in a simulation, until a radio's tags or an echo outside the map reveal one.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .. import _checks as check
from .._checks import Array
from .._history import History
from .._kernels import kernels
from ..waveform import Frame, shaping_delay
from ._axes import MapAxes
from ._leakage_search import Lock, find_leakage, piece_length
from ._lock_watch import LockWatch, profiles_of, shows_an_echo

LOOP_DELAY_MODES = ("auto", "leakage")
_HISTORY_S = 0.2  # twice the longest loop delay
_HISTORY_LIMITS = 1 << 21, 1 << 24


class Run(NamedTuple):
    """The correlations of one map's frames."""

    cells: Array  # (frames, rows, bins)
    time_s: float
    range_zero: float | None  # None: wherever the leakage lies


def check_loop_delay(loop_delay: float | str) -> float | str:
    if isinstance(loop_delay, str):
        return check.choice("loop_delay", loop_delay, LOOP_DELAY_MODES)
    return check.number("loop_delay", loop_delay, -(1 << 21), 1 << 40)


class Pairing:
    """Takes both streams at the symbol rate. `report` hears of each lock and each dropped map."""

    def __init__(
        self,
        frame: Frame,
        axes: MapAxes,
        sample_rate: float,
        loop_delay: float | str,
        report: Callable[[str, str], None],
    ) -> None:
        self._frame, self._axes, self._report = frame, axes, report
        self._symbol_rate = sample_rate / frame.samples_per_symbol
        self._margin = axes.rows + frame.zone.delay + 1
        self._piece = piece_length(frame, self._margin)
        self._shaping = shaping_delay(frame) // frame.samples_per_symbol
        self.limit = max(
            int(np.clip(_HISTORY_S * self._symbol_rate, *_HISTORY_LIMITS)), 4 * self._piece
        )
        self.filters, self.echo = History(), History(-self._piece)
        self.echo.append(np.zeros(self._piece))
        self.filters_over = False

        self._mode = {"auto": "assumed", "leakage": "leakage"}.get(str(loop_delay), "fixed")
        given = 0 if isinstance(loop_delay, str) else loop_delay / frame.samples_per_symbol
        self._delay = given + self._shaping
        self._paired = self._mode != "leakage"
        self._next = 0  # frame
        self._cells: list[Array] = []
        self._watch: LockWatch | None = None
        self._locked_at = 0  # frame
        self._cursor = self._next_try = 0  # echo indices of the search
        self._searched_power = 0.0
        self._stamps: deque[tuple[float, float]] = deque()
        self._clock = 0.0, 0.0  # an echo index and its time
        self._stamped = self._radio = False

    @property
    def _offset(self) -> int:
        return round(self._delay)

    def _echo_start(self, frame: int) -> int:
        return frame * self._frame.length + self._offset + self._axes.first_row

    def backlogs(self) -> tuple[int, int]:
        """How much echo, and how much filter, waits for the other stream."""
        reached = self._echo_start(self._next) if self._paired else self._cursor
        return self.echo.end - reached, self.filters.end - (reached - self._offset)

    def expect_radio(self) -> None:
        self._radio = True
        if self._mode == "assumed":
            self._mode, self._paired, self._cells = "leakage", False, []

    def stamp(self, index: float, time_s: float) -> None:
        """The receiver's clock at an echo index."""
        if not self._stamped:
            self._clock, self._stamped = (index, time_s), True
        self._stamps.append((index, time_s))

    def runs(self, *, last: bool = False) -> Iterator[Run]:
        """Works through what has arrived. With `last`, nothing more will."""
        if last:
            self.echo.append(np.zeros(self._axes.rows))
            self._next_try = 0
        while self._correlate() if self._paired else self._search(last):
            if sum(map(len, self._cells)) == self._axes.frames_per_map:
                cells, self._cells = np.concatenate(self._cells), []
                if self._mode != "assumed" or self._assumption_holds():
                    yield self._finish(cells)
        self.filters.drop_before(self.filters.end - self.limit)
        self.echo.drop_before(self.echo.end - self.limit)

    def _finish(self, cells: Array) -> Run:
        if self._watch:
            self._watch.follow(cells)
        start = self._echo_start(self._next - len(cells)) - self._axes.first_row - self._shaping
        time_s = self._clock[1] + (start - self._clock[0]) / self._symbol_rate
        return Run(cells, time_s, None if self._mode == "leakage" else self._delay - self._offset)

    def _correlate(self) -> bool:
        """Returns whether it made progress."""
        length, rows = self._frame.length, self._axes.rows
        first = self._echo_start(self._next)
        if first < self.echo.start or self._next * length < self.filters.start:
            self._drop("one stream ran further ahead of the other than the history holds")
            self._resume(self.echo.start)
            if self._mode != "fixed":
                self._mode, self._paired = "leakage", False
            return True

        end = min(self.echo.end, math.ceil(self._stamps[0][0])) if self._stamps else self.echo.end
        count = min(
            self._axes.frames_per_map - sum(map(len, self._cells)),
            self.filters.end // length - self._next,
        )
        arrived = (end - first - rows + 1) // length
        if arrived <= 0 and self._stamps and self._stamps[0][0] <= self.echo.end:
            self._follow_clock(*self._stamps.popleft())
            return True
        if (count := min(count, arrived)) <= 0:
            return False

        cells, echoes, taps = self._frames(self._next, count)
        self._next += count
        if self._watch:
            self._keep_until(cells, self._watch.first_break(profiles_of(cells), echoes, taps))
        else:
            self._cells.append(cells)
        if self._mode == "fixed":
            self._forget()
        return True

    def _frames(self, first: int, count: int) -> tuple[Array, Array, Array]:
        """Their cells, echoes and filters, each with one row per frame."""
        length, rows, start = self._frame.length, self._axes.rows, self._echo_start(first)
        taps = self.filters[first * length : (first + count) * length].reshape(count, -1)
        echo = self.echo[start : start + count * length + rows - 1]
        side = self._axes.columns // 2 if self._axes.frames_per_map == 1 else 0
        cells = kernels.correlate_frames(echo, taps, rows, side, 1 / self._frame.size)
        return cells, echo[: count * length].reshape(count, -1), taps

    def _one_frame(self, number: int) -> tuple[Array, Array, Array]:
        cells, echoes, taps = self._frames(number, 1)
        return profiles_of(cells)[0], echoes[0], taps[0]

    def _forget(self) -> None:
        self.filters.drop_before(self._next * self._frame.length)
        self.echo.drop_before(self._echo_start(self._next))

    def _resume(self, echo_index: int) -> None:
        """Goes on with the first frame that has its filter, and its echo from `echo_index` on."""
        earliest = max(self.filters.start, echo_index - self._echo_start(0))
        self._next = -(-earliest // self._frame.length)

    def _drop(self, cause: str) -> None:
        self._cells = []
        self._report("dropped", cause)

    def _follow_clock(self, index: float, time_s: float) -> None:
        lost = (time_s - self._clock[1]) * self._symbol_rate - (index - self._clock[0])
        step = self._frame.samples_per_symbol
        # Simulators such as gr-radar's stamp each packet, in single precision.
        doubt = 0 if self._radio else 3e-7 * abs(time_s) * self._symbol_rate
        if (samples := round(lost * step)) == 0 or abs(lost) <= doubt:
            return
        self._clock = index, time_s
        self._drop(f"the radio's time tags show {samples:,} lost samples")
        self._delay -= max(samples, 0) / step
        self.echo.drop_before(math.ceil(index) + self._shaping)
        self._resume(math.ceil(index) + self._shaping)

    def _keep_until(self, cells: Array, first_break: int | None) -> None:
        if first_break is None:
            self._cells.append(cells)
            self._forget()
            return
        broken = self._next - len(cells) + first_break
        if broken <= self._locked_at:
            # Frames from before the lock are only a bonus: start after the break.
            self._cells, self._next = [], broken + 1
            self._paired = broken < self._locked_at
        else:
            self._drop("the leakage moved or vanished, as after an overflow or underrun")
            self._next, self._paired = broken, False
            self._forget()
            self._cursor = max(self._cursor, self._echo_start(self._next + 1))

    def _search(self, last: bool) -> bool:
        """Returns whether it made progress. History makes sparse tries lose no frames."""
        full = self.echo.end - self._cursor > self.limit // 2
        self._cursor = max(self._cursor, self.echo.start)
        if self._cursor + self._piece > self.echo.end:
            return False
        # An echo cannot come before its filter, unless the two streams started apart.
        if self.filters.end < self._cursor - self._offset + self._piece and not self.filters_over:
            if not full:
                return False
            self._cursor = self.echo.end - self._piece
        power = self._power_at(self._cursor)
        if self._cursor < self._next_try:
            # A jump in power is worth a try at once, just after it.
            if power > 2 * self._searched_power:
                self._next_try = 0
        elif lock := self._try_at(self._cursor):
            self._take(lock)
        else:
            # Long searches are spaced out, to keep up with the stream.
            pause = len(self.filters) // 2
            if last:
                pause = min(pause, (self.echo.end - self._cursor) // 4)
            self._next_try, self._searched_power = self._cursor + pause, power
        self._cursor += self._piece
        return True

    def _power_at(self, index: int) -> float:
        return float(np.var(self.echo[index : index + self._piece]))

    def _try_at(self, index: int) -> Lock | None:
        piece = self.echo[index : index + self._piece]
        return find_leakage(self._frame, piece, index, self.filters, self._margin)

    def _take(self, lock: Lock) -> None:
        self._mode, self._paired, self._delay = "leakage", True, lock.offset
        self._locked_at, self._next_try = lock.frame, 0
        self._watch = LockWatch(*self._one_frame(lock.frame))
        while self._stamps and self._stamps[0][0] <= self._echo_start(lock.frame + 1):
            self._clock = self._stamps.popleft()
        self._resume(max(self.echo.start, math.ceil(self._clock[0]) + self._axes.first_row - 1))
        samples = (lock.offset - self._shaping) * self._frame.samples_per_symbol
        self._report("locked", f"the leakage comes {samples:,} samples after its filter")

    def _assumption_holds(self) -> bool:
        length, end = self._frame.length, self._echo_start(self._next)
        profile, echo, taps = self._one_frame(self._next - 1)
        if not np.isfinite(power := float(np.var(echo))):
            return True
        if shows_an_echo(profile, echo, taps):
            self.filters.drop_before(self._next * length)
            self.echo.drop_before(end - self._piece)
            self._next_try = 0
            return True
        if end < self._next_try and power <= 2 * self._searched_power:
            return True

        self._next_try, self._searched_power = end + len(self.filters) // 2, power
        lock = self._try_at(max(end - self._piece, self.echo.start))
        if not lock or self._axes.first_row < lock.offset - self._offset <= self._axes.last_delay:
            return True
        self._drop("the only echo lies outside the map; taking it as leakage (see loop_delay)")
        self._take(lock)
        self._cursor = end
        return False
