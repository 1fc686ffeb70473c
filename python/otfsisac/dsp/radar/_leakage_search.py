"""Finds where a piece of echo lies in the filter stream, and so the radio's loop delay."""

from typing import NamedTuple

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from .._checks import Array
from .._history import History
from .._kernels import kernels
from ..waveform import Frame

_NOISE_THRESHOLD = 35  # of a normalised correlation power, which is exponential on noise
_LEAST_SHARE = 0.03  # of the echo's power
_LEAKAGE_UNDER_STRONGEST = 10 ** (-15 / 20)


class Lock(NamedTuple):
    offset: int  # echo index minus filter index
    frame: int  # where it was measured


def piece_length(frame: Frame, margin: int) -> int:
    """Holds a whole frame with `margin` on both sides, wherever it starts."""
    return max(2 * frame.length + 2 * margin, 2048)


def find_leakage(frame: Frame, piece: Array, at: int, filters: History, margin: int) -> Lock | None:
    """The earliest strong echo in `piece`, which starts at echo index `at`."""
    piece = np.nan_to_num(piece, nan=0, posinf=0, neginf=0)
    piece = piece - piece.mean()
    if not piece.any():
        return None
    place = _best_match(frame, piece / abs(piece).max(), filters)
    if place is None:
        return None

    reach = frame.zone.delay + 1
    number = -(-max(place + margin, filters.start) // frame.length)
    first = number * frame.length
    echo = piece[first - place - reach : first - place + reach + frame.length]
    if first + frame.length > filters.end or first - place + frame.length + margin > len(piece):
        return None
    taps = filters[first : first + frame.length][None]
    profile = abs(kernels.correlate_frames(echo, taps, 2 * reach + 1, 0, 0.0)[0, :, 0])
    inner = profile[1:-1]
    strong = inner >= max(
        _LEAKAGE_UNDER_STRONGEST * inner.max(), min(6 * np.median(inner), inner.max())
    )
    peaks = np.flatnonzero(strong & (inner >= profile[:-2]) & (inner >= profile[2:])) + 1
    if not len(peaks):
        return None
    row = int(peaks[0])
    return Lock(at - place + row - reach, number)


def _best_match(frame: Frame, piece: Array, filters: History) -> int | None:
    """The filter index at which `piece` starts. Looks through the oldest filters first."""
    size = 1 << (4 * len(piece)).bit_length()
    hop = size - len(piece)
    kernel = scipy.fft.fft(piece / np.linalg.norm(piece), size).conj()
    threshold = max(_NOISE_THRESHOLD, _LEAST_SHARE * len(piece))
    # Training is the same in every frame, so it says nothing about which frame this is.
    informative = (np.arange(frame.length) % frame.m >= frame.training).astype(np.float32)

    for first in range(filters.start - len(piece), filters.end, 4 * hop):
        start = max(first, filters.start)
        known = filters[start : first + 3 * hop + size]
        known = known * np.resize(np.roll(informative, -(start % frame.length)), len(known))
        known = np.nan_to_num(known, copy=False, nan=0, posinf=0, neginf=0)
        stretch = np.zeros(3 * hop + size, np.complex64)
        stretch[start - first : start - first + len(known)] = known
        spectra = scipy.fft.fft(sliding_window_view(stretch, size)[::hop]) * kernel
        match = abs(scipy.fft.ifft(spectra, overwrite_x=True)[:, :hop]).ravel()
        power = np.sum(known.real**2 + known.imag**2) / max(np.count_nonzero(known), 1)
        if match.max() ** 2 > threshold * power:
            return first + int(match.argmax())
    return None
