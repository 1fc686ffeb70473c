"""How a point target spreads over a map: where between the cells it lies, and its skirts."""

from functools import lru_cache

import numpy as np

from .._checks import Array
from .._kernels import kernels
from ..waveform import SPAN, truncation_ripple
from ._axes import MapAxes, window_taps

_FINE = 32  # steps per bin


def _sinc_skirt(distances: Array, offset: float) -> Array:
    """On the grid a sinc has no skirts; a tenth of the most allows for an error in `offset`."""
    height = min(1, abs(np.sin(np.pi * offset)) + 0.1)
    return np.where(abs(distances) <= 0.5, 1, height / (np.pi * np.maximum(abs(distances), 0.5)))


class RangeResponse:
    """The raised cosine. It is real, so the signs of a peak's neighbours tell its side."""

    def __init__(self, rolloff: float, shaped: bool) -> None:
        self._rolloff = rolloff
        self._ripple = truncation_ripple(rolloff) if shaped else 0.0
        self._offsets = offsets = np.linspace(-0.7, 0.7, 2 * _FINE + 1)
        self._tilts = (self.shape(1 - offsets) - self.shape(1 + offsets)) / self.shape(offsets)

    def shape(self, distances: Array | float) -> Array:
        return kernels.raised_cosine(distances, self._rolloff)

    def locate(self, before: complex, peak: complex, after: complex) -> float:
        """The offset from the peak's row."""
        tilt = ((after - before) / peak).real if peak else 0.0
        return float(np.interp(tilt, self._tilts, self._offsets))

    def skirt(self, distances: Array, offset: float) -> Array:
        """A bound on the amplitude at `distances` from a target `offset` off the grid."""
        # Allow for a radio whose own filters are steeper than the nominal pulse.
        damping = np.maximum(1, (2 * min(self._rolloff, 0.25) * distances) ** 2 - 1)
        ripple = self._ripple * np.interp(
            abs(distances), [SPAN + 3, SPAN + 4, 2 * SPAN + 2, 2 * SPAN + 4], [1, 0.15, 0.15, 0]
        )
        return _sinc_skirt(distances, offset) / damping + ripple


class VelocityResponse:
    """The window's spectrum."""

    def __init__(self, window: str, frames: int) -> None:
        # Within one frame the response is a sinc, as that of many frames without a window.
        taps = window_taps(window, frames if frames > 1 else 64)
        self._plain = window == "rectangular"
        self._spectrum = abs(np.fft.fft(taps, _FINE * len(taps)))[: _FINE * len(taps) // 2 + 1]
        self._hull = np.maximum.accumulate(self._spectrum[::-1])[::-1]
        self._steps = np.arange(_FINE // 2 + 1)
        self._ratios = self._spectrum[_FINE - self._steps] / self._spectrum[self._steps]
        # So many neighbouring cells share their noise.
        self.alike = float(len(taps) * np.sum(taps**4) / np.sum(taps**2) ** 2)

    def locate(self, before: float, peak: float, after: float) -> tuple[float, float]:
        """The offset from the peak's column, and the share of the amplitude that it holds."""
        step = float(np.interp(max(before, after) / peak, self._ratios, self._steps))
        offset = step / _FINE * np.sign(after - before)
        return float(offset), float(self._spectrum[round(step)])

    def skirt(self, distances: Array, offset: float) -> Array:
        if self._plain:
            return np.pi / 2 * _sinc_skirt(distances, offset)  # a periodic sinc falls more slowly
        return self._hull.take((abs(distances) * _FINE).astype(int), mode="clip")


range_response, velocity_response = lru_cache(8)(RangeResponse), lru_cache(8)(VelocityResponse)


def responses(axes: MapAxes) -> tuple[RangeResponse, VelocityResponse]:
    along_range = range_response(axes.rolloff, axes.shaped)
    return along_range, velocity_response(axes.window, axes.frames_per_map)
