"""DC, the tail that a receiver's DC notch leaves, and spurs."""

import numpy as np

from .._checks import Array

# A tone's amplitude holds for so many symbols. Shorter runs would cut a notch into every echo.
_RUN = 2048
_MOST_SPURS = 8
_NEW_SHARE = 0.02  # of the error's power, in one bin
_FADED_SHARE = 0.003


class Tones:
    """Each tone's amplitude is measured anew in each run, so it may wander."""

    def __init__(self) -> None:
        self._set(np.zeros(1))

    def _set(self, frequencies: Array) -> None:
        self._frequencies = frequencies  # cycles per symbol; the first is DC
        waves = np.exp(2j * np.pi * np.outer(frequencies, np.arange(_RUN)))
        self._waves = waves.astype(np.complex64)
        self._fit = np.linalg.pinv(waves, 1e-3).astype(np.complex64)

    def notch_tail(self, echo: Array) -> Array:
        """A first-order notch takes a multiple of its output's running sum from its input."""
        tail = self._without_tones(np.cumsum(echo - echo.mean()))[0]
        return tail * np.float32(1 / (np.linalg.norm(tail) + 1e-30))

    def remove(self, error: Array, notch_tail: Array) -> Array:
        left, self._amplitudes = self._without_tones(error)
        left -= np.vdot(notch_tail, left) * notch_tail
        return left

    def _without_tones(self, values: Array) -> tuple[Array, Array]:
        """Also the tones' amplitudes, as (runs, tones)."""
        if len(values) < _RUN:
            return values.copy(), np.zeros((0, len(self._frequencies)))
        whole = len(values) // _RUN * _RUN
        runs, left = values[:whole].reshape(-1, _RUN), np.empty_like(values)
        amplitudes = runs @ self._fit
        np.subtract(runs, amplitudes @ self._waves, out=left[:whole].reshape(-1, _RUN))
        last = values[-_RUN:] - (values[-_RUN:] @ self._fit) @ self._waves
        left[whole:] = last[_RUN - (len(values) - whole) :]
        return left, amplitudes

    def follow(self, spectrum: Array, left_power: float) -> bool:
        """After `remove`, with the power spectrum of what is left. Says if a spur is new."""
        turns = np.sum(self._amplitudes[1:] * self._amplitudes[:-1].conj(), axis=0)
        slips = np.angle(turns * np.exp(-2j * np.pi * self._frequencies * _RUN))
        refined = self._frequencies + slips / (2 * np.pi * _RUN)
        alive = np.mean(abs(self._amplitudes) ** 2, axis=0) > _FADED_SHARE * left_power
        frequencies = [0.0, *refined[1:][alive[1:]]]

        peak = int(spectrum.argmax())
        apart = abs((np.array(frequencies) - peak / len(spectrum) + 0.5) % 1 - 0.5).min()
        stands_out = spectrum[peak] > _NEW_SHARE * spectrum.sum() and apart > 1 / _RUN
        if found := bool(stands_out and len(frequencies) <= _MOST_SPURS):
            frequencies.append(peak / len(spectrum))
        if found or len(self._frequencies) > 1:
            self._set(np.array(frequencies))
        return found
