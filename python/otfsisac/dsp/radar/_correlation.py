"""The cross-ambiguity of an echo and a filter."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Array

_CHUNK = 1 << 20


def correlate(
    received: ArrayLike,
    filter: ArrayLike,
    delays: ArrayLike,
    dopplers: ArrayLike,
    *,
    period: float | None = None,
) -> Array:
    """C[l, k] = sum conj(h[n]) r[n + l] exp(-j 2 pi k n / period), as (delays, dopplers).

    `received` counts as zero outside its samples. A path (l, k) peaks at (l, k).
    delays: whole samples.
    dopplers: bins, which may be fractional.
    period: the length of one Doppler cycle at bin 1, in samples; by default the filter's length.
    """
    r = check.samples("received", received, dimensions=1)
    h = check.samples("filter", filter, dimensions=1).astype(complex)
    lags, bins = _axis("delays", delays), _axis("dopplers", dopplers)
    if (lags % 1).any():
        raise ValueError(f"delays holds {lags[lags % 1 != 0][0]}; all must be whole samples")
    period = len(h) if period is None else check.number("period", period, 1, 1e15)
    check.within_limit("delays by dopplers", len(lags) * len(bins))

    starts = np.clip(lags, -len(h), len(r)).astype(int) + len(h)
    padded = np.pad(r, len(h))
    cells = np.zeros((len(lags), len(bins)), complex)
    step = max(1, _CHUNK // max(cells.shape))
    for first in range(0, len(h), step):
        n = np.arange(first, min(first + step, len(h)))
        tones = h[n, None].conj() * np.exp(-2j * np.pi * np.outer(n, bins) / period)
        cells += sliding_window_view(padded, len(n))[starts + first] @ tones
    return cells


def _axis(name: str, values: ArrayLike) -> Array:
    axis = check.samples(name, np.atleast_1d(values), dimensions=1)
    if axis.imag.any():
        raise ValueError(f"{name} holds a complex value; all must be real")
    return axis.real
