"""The root-raised-cosine pulse."""

import numpy as np

from .._checks import Array
from ._frame import Frame

SPAN = 12  # symbols to each side


def root_raised_cosine(frame: Frame) -> Array:
    """Taps of energy `samples_per_symbol`, so that shaping keeps the mean power."""
    step = frame.samples_per_symbol
    size = 1024 * step
    frequencies = abs(np.fft.fftfreq(size)) * step
    slope = np.clip((frequencies - (1 - frame.rolloff) / 2) / frame.rolloff, 0, 1)
    pulse = np.fft.ifft(np.cos(np.pi / 2 * slope)).real
    taps = pulse[np.arange(-SPAN * step, SPAN * step + 1)]
    return taps * np.sqrt(step) / np.linalg.norm(taps)


def truncation_ripple(rolloff: float) -> float:
    """A bound on what cutting the pulse adds to the raised cosine, near ±SPAN."""
    return 1 / (4 * np.pi * rolloff * SPAN**2)


def shaping_delay(frame: Frame) -> int:
    """Of the shaping and the matched filter together, in samples."""
    return 2 * SPAN * frame.samples_per_symbol if frame.samples_per_symbol > 1 else 0
