"""The radar's inputs, kept until each part has met its partner."""

import numpy as np

from .._checks import Array
from .._history import History
from .._kernels import kernels
from ..waveform import Frame
from ._sampler import Sampler

_HISTORY_S = 0.2  # twice the longest loop delay
_HISTORY_LIMITS = 1 << 21, 1 << 24  # symbols
_MOST_SAMPLES = 1 << 25


class Streams:
    """`echo` counts samples and `filters` symbols. The pulse of filter value i starts in the echo
    at `delay + i * step`, where `delay` is the loop delay.
    """

    def __init__(self, frame: Frame, sample_rate: float, rows: int, filtered: bool) -> None:
        self.frame, self.sampler = frame, Sampler(frame, filtered)
        self.step = frame.samples_per_symbol
        self.margin = rows + frame.zone.delay + 1
        # So many symbols hold a whole frame with the margin on both sides, wherever they start.
        self.piece = max(2 * frame.length + 2 * self.margin, 2048)
        wanted = int(np.clip(_HISTORY_S * sample_rate / self.step, *_HISTORY_LIMITS))
        self.limit = max(min(wanted, _MOST_SAMPLES // self.step), 4 * self.piece)  # symbols

        self.filters, self.echo = History(), History(-self.piece * self.step)
        self.echo.pad(self.piece * self.step)
        self.filters_over = False

    def taps(self, first: int, count: int) -> Array:
        """The filters of `count` frames, as (frames, length)."""
        length = self.frame.length
        return self.filters[first * length : (first + count) * length].reshape(count, -1)

    def symbols(self, start: float, count: int) -> Array:
        return self.sampler(self.echo, start, count)

    def profile(self, frame: int, start: float, rows: int) -> Array:
        """One frame's correlation at `rows` delays, the first of which starts at `start`."""
        echo = self.symbols(start, self.frame.length + rows - 1)
        return kernels.correlate_frames(echo, self.taps(frame, 1), rows, 0, 0.0)[0, :, 0]

    def forget_before(self, frame: int, echo_index: float) -> None:
        self.filters.drop_before(frame * self.frame.length)
        self.echo.drop_before(int(echo_index) - 1)

    def forget_beyond_limit(self) -> None:
        self.filters.drop_before(self.filters.end - self.limit)
        self.echo.drop_before(self.echo.end - self.limit * self.step)
