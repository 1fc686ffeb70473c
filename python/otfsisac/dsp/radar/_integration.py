"""Coherent integration of frames into a range-velocity map."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import scipy.fft

from .._checks import Array
from ._axes import MapAxes, window_taps
from ._lock_watch import usable_frames
from ._pairing import Frames
from ._response import responses


class Integrator:
    """Collects frames until they make a map: complex cells, where an echo of gain 1 reads 1."""

    def __init__(self, remove_clutter: bool) -> None:
        self._remove_clutter = remove_clutter
        self.clear()

    def clear(self) -> None:
        self._cells: list[Array] = []
        self._times_s: list[Array] = []
        self._count = 0

    def add(self, frames: Frames, axes: MapAxes) -> Iterator[tuple[Array, MapAxes]]:
        """Gives each finished map (rows, columns) with its own axes."""
        self._cells.append(frames.cells / frames.taps.shape[1])
        self._times_s.append(frames.times_s)
        self._count += len(frames.cells)
        while self._count >= (size := axes.frames_per_map):
            cells, times_s = np.concatenate(self._cells), np.concatenate(self._times_s)
            self._cells, self._times_s, self._count = (
                [cells[size:]],
                [times_s[size:]],
                len(cells) - size,
            )
            spectrum, static = self._transform(_patched(cells[:size]), axes)
            range_zero = (
                _leakage_delay(static, axes) if frames.range_zero is None else frames.range_zero
            )
            yield spectrum, replace(axes, range_zero=float(range_zero), time_s=float(times_s[0]))

    def _transform(self, cells: Array, axes: MapAxes) -> tuple[Array, Array]:
        """The map, and what stands still in each row."""
        if axes.frames_per_map == 1:
            return cells[0].astype(np.complex64), cells[0, :, axes.columns // 2]
        taps, profiles = window_taps(axes.window, len(cells)), cells[:, :, 0].T
        static = (profiles * taps).sum(1)
        if self._remove_clutter:
            profiles = profiles - static[:, None]
        spectrum = scipy.fft.fftshift(scipy.fft.fft(profiles * taps), axes=1)
        return spectrum.astype(np.complex64), static


def _patched(cells: Array) -> Array:
    """A gap would smear every echo over all velocities. Continue each row's strongest across it."""
    frames, usable = np.arange(len(cells)), np.flatnonzero(usable_frames(cells))
    if len(usable) in (0, len(cells)):
        return cells if len(usable) else np.zeros_like(cells)
    sources = usable[np.searchsorted(usable, frames).clip(max=len(usable) - 1)]
    pairs = usable[:-1][np.diff(usable) == 1]
    turns = np.angle(np.sum(cells[pairs + 1] * cells[pairs].conj(), axis=0))
    return cells[sources] * np.exp(1j * turns * (frames - sources)[:, None, None])


def _leakage_delay(static: Array, axes: MapAxes) -> float:
    """The lock is on one frame, where a mover can pull the peak a row aside."""
    rows = np.arange(max(1, -axes.first_row - 1), min(2 - axes.first_row, axes.rows - 1))
    row = int(rows[abs(static[rows]).argmax()])
    return row + axes.first_row + responses(axes)[0].locate(*static[row - 1 : row + 2].tolist())
