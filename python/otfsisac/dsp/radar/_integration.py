"""Coherent integration of frames into a range-velocity map."""

from dataclasses import replace

import numpy as np
import scipy.fft

from .._checks import Array
from ._axes import MapAxes, window_taps
from ._lock_watch import usable_frames
from ._pairing import Run
from ._response import responses


def integrate(run: Run, axes: MapAxes, length: int, remove_clutter: bool) -> tuple[Array, MapAxes]:
    """The complex map (rows, columns), where an echo of gain 1 reads 1, and its own axes."""
    cells, usable = run.cells / length, np.flatnonzero(usable_frames(run.cells))
    if not len(usable):
        cells[:] = 0
    elif len(usable) < len(cells):
        cells = _patched(cells, usable)

    if axes.frames_per_map == 1:
        spectrum = cells[0]
        static = spectrum[:, axes.columns // 2]
    else:
        taps, profiles = window_taps(axes.window, len(cells)), cells[:, :, 0].T
        static = (profiles * taps).sum(1)
        if remove_clutter:
            profiles = profiles - static[:, None]
        spectrum = scipy.fft.fftshift(scipy.fft.fft(profiles * taps), axes=1)

    range_zero = run.range_zero
    if range_zero is None:
        range_zero = _leakage_delay(static, axes)
    return spectrum.astype(np.complex64), replace(axes, range_zero=range_zero, time_s=run.time_s)


def _patched(cells: Array, usable: Array) -> Array:
    """A gap would smear every echo over all velocities. Continue each row's strongest across it."""
    frames = np.arange(len(cells))
    sources = usable[np.searchsorted(usable, frames).clip(max=len(usable) - 1)]
    pairs = usable[:-1][np.diff(usable) == 1]
    turns = np.angle(np.sum(cells[pairs + 1] * cells[pairs].conj(), axis=0))
    return cells[sources] * np.exp(1j * turns * (frames - sources)[:, None, None])


def _leakage_delay(static: Array, axes: MapAxes) -> float:
    """The lock is on one frame, where a mover can pull the peak a row aside."""
    rows = np.arange(max(1, -axes.first_row - 1), min(2 - axes.first_row, axes.rows - 1))
    row = int(rows[abs(static[rows]).argmax()])
    return row + axes.first_row + responses(axes)[0].locate(*static[row - 1 : row + 2].tolist())
