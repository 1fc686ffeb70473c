"""Finds frames in bare samples. gr-otfsisac/synchronizer.h does the work."""

from typing import Any

from .._kernels import kernels
from ..waveform import Frame, training_of

MAX_CARRIER_OFFSET = 0.05  # of the sample rate


def make_synchronizer(frame: Frame) -> Any:
    """Its `push(samples, flush)` gives frames (frames, length) and a row about each.

    `flush` is None while more samples will come. A number stops the search from waiting for what
    follows a frame, and lets a frame lack so many symbols at its end.

    A row: start, carrier in cycles per symbol, signal and noise power, the two parts of the DC
    offset, and whether the frame was searched for rather than tracked.
    """
    if not frame.training:
        raise ValueError(
            f"a frame of {frame.m} x {frame.n} with cp {frame.cp} has no training, so it cannot be "
            "found in a stream; leave cp and training unset, with m from 48 and n from 4"
        )
    step = frame.samples_per_symbol
    return kernels.Synchronizer(training_of(frame), step, MAX_CARRIER_OFFSET * step)
