"""The recent part of a stream, addressed by the stream's own indices."""

import numpy as np

from ._checks import Array


class History:
    def __init__(self, start: int = 0) -> None:
        self.start = self.end = start
        self._samples = np.zeros(0, np.complex64)
        self._origin = start

    def __len__(self) -> int:
        return self.end - self.start

    def __getitem__(self, span: slice) -> Array:
        return self._samples[span.start - self._origin : min(span.stop, self.end) - self._origin]

    def append(self, samples: Array) -> None:
        if self.end + len(samples) > self._origin + len(self._samples):
            kept, needed = self[self.start : self.end], len(self) + len(samples)
            if not 1.5 * needed <= len(self._samples) <= 16 * needed + (1 << 19):
                self._samples = np.empty(2 * needed, np.complex64)
            self._samples[: len(kept)] = kept
            self._origin = self.start
        self.end += len(samples)
        self[self.end - len(samples) : self.end][:] = samples

    def pad(self, count: int) -> None:
        self.append(np.zeros(count, np.complex64))

    def drop_before(self, index: int) -> None:
        self.start = max(self.start, min(index, self.end))
