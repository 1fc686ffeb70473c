"""The root-raised-cosine pulse, and the filters that apply it to a stream."""

import numpy as np

from .._checks import Array
from .._kernels import kernels
from ._frame import Frame

SPAN = 12  # symbols to each side


def root_raised_cosine(frame: Frame, delay: float = 0.0) -> Array:
    """Taps of energy `samples_per_symbol`, so that shaping keeps the mean power.

    delay: a fraction of a sample.
    """
    step = frame.samples_per_symbol
    frequencies = np.fft.fftfreq(1024 * step)
    slope = np.clip((abs(frequencies) * step - (1 - frame.rolloff) / 2) / frame.rolloff, 0, 1)
    pulse = np.fft.ifft(np.cos(np.pi / 2 * slope) * np.exp(-2j * np.pi * frequencies * delay)).real
    taps = pulse[np.arange(-SPAN * step, SPAN * step + 1)]
    return (taps * np.sqrt(step) / np.linalg.norm(taps)).astype(np.float32)


def truncation_ripple(rolloff: float) -> float:
    """A bound on what cutting the pulse adds to the raised cosine, near ±SPAN."""
    return 1 / (4 * np.pi * rolloff * SPAN**2)


def shaping_delay(frame: Frame) -> int:
    """Of the shaping and the matched filter together, in samples."""
    return 2 * SPAN * frame.samples_per_symbol if frame.samples_per_symbol > 1 else 0


class _StreamFilter:
    """taps: (outputs for each input, inputs that each output reaches). One tap changes nothing."""

    def __init__(self, taps: Array) -> None:
        self._taps = taps
        self._recent = np.zeros(taps.shape[1] - 1, np.complex64)

    def __call__(self, values: Array) -> Array:
        if self._taps.size == 1:
            return values
        joined = np.concatenate([self._recent, values])
        self._recent = joined[len(values) :].copy()
        return kernels.interpolate(joined, self._taps)


class PulseShaper(_StreamFilter):
    """Symbols in, samples out."""

    def __init__(self, frame: Frame) -> None:
        step = frame.samples_per_symbol
        taps = np.pad(root_raised_cosine(frame), (0, step - 1)) if step > 1 else np.ones(1)
        super().__init__(taps.reshape(-1, step).T[:, ::-1].copy())


class MatchedFilter(_StreamFilter):
    """It keeps the sample rate, so that the receiver can choose its sampling phase."""

    def __init__(self, frame: Frame) -> None:
        step = frame.samples_per_symbol
        super().__init__(root_raised_cosine(frame)[None] / step if step > 1 else np.ones((1, 1)))
