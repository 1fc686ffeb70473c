"""Coherent integration of frames into a range-velocity map."""

from dataclasses import replace

import numpy as np
import scipy.fft

from ._checks import Array
from ._pairing import Run
from ._radar_axes import MapAxes, window_taps
from ._response import responses


def usable_frames(cells: Array) -> Array:
    """Not those with NaN in their echo, nor those that the transmitter left empty."""
    return np.asarray(np.isfinite(cells).all((1, 2)) & cells.any((1, 2)))


def integrate(run: Run, axes: MapAxes, length: int, remove_clutter: bool) -> tuple[Array, MapAxes]:
    """The complex map (rows, columns), where an echo of gain 1 reads 1, and its own axes."""
    cells, usable = run.cells / length, np.flatnonzero(usable_frames(run.cells))
    if not len(usable):
        cells[:] = 0
    elif len(usable) < len(cells):
        # A gap would smear static clutter over all velocities; a neighbour's copy does not.
        cells = cells[
            usable[np.searchsorted(usable, np.arange(len(cells))).clip(max=len(usable) - 1)]
        ]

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
        around_zero = static[-axes.first_row - 1 : -axes.first_row + 2]
        range_zero = responses(axes)[0].locate(*around_zero.tolist())
    return spectrum.astype(np.complex64), replace(axes, range_zero=range_zero, time_s=run.time_s)
