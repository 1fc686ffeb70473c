"""A filter as long as the canceller's reach, by overlapping FFTs."""

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from .._checks import Array

PRECURSORS, REACH = 16, 528  # the symbols before and after range 0 that it covers
TAPS = PRECURSORS + REACH
_SEGMENT = 4096
_HOP = _SEGMENT - TAPS + 1


def at_lag(inputs: Array, lag: int) -> Array:
    """The inputs that reach each output through the tap at `lag`. There are TAPS - 1 fewer."""
    return inputs[..., REACH - 1 - lag :][..., : inputs.shape[-1] - TAPS + 1]


def input_spectra(inputs: Array) -> Array:
    padded = np.pad(inputs, (0, -(len(inputs) - TAPS + 1) % _HOP))
    return scipy.fft.fft(sliding_window_view(padded, _SEGMENT)[::_HOP])


def output_spectra(outputs: Array) -> Array:
    """Lined up with `input_spectra`, so that their products give correlations."""
    segments = np.zeros((-(-len(outputs) // _HOP), _SEGMENT), np.complex64)
    segments[:, TAPS - 1 :] = np.pad(outputs, (0, -len(outputs) % _HOP)).reshape(-1, _HOP)
    return scipy.fft.fft(segments, overwrite_x=True)


def correlation(of_outputs: Array, of_inputs: Array) -> Array:
    """At each tap."""
    return scipy.fft.ifft((of_outputs * of_inputs.conj()).sum(0))[:TAPS]


class LongFilter:
    def __init__(self, taps: Array) -> None:
        self._response = scipy.fft.fft(taps.astype(np.complex64), _SEGMENT)

    def forward(self, of_inputs: Array, count: int) -> Array:
        segments = scipy.fft.ifft(of_inputs * self._response, overwrite_x=True)
        return segments[:, TAPS - 1 :].ravel()[:count]

    def backward(self, outputs: Array) -> Array:
        """The adjoint: from outputs to the inputs that they came from."""
        segments = scipy.fft.ifft(output_spectra(outputs) * self._response.conj(), overwrite_x=True)
        inputs = np.zeros((len(segments) + 1, _HOP), np.complex64)
        inputs[:-1] = segments[:, :_HOP]
        inputs[1:, : TAPS - 1] += segments[:, _HOP:]
        return inputs.ravel()[: len(outputs) + TAPS - 1]
