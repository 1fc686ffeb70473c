"""The oscillators' phase noise, measured on the static echoes that it turns."""

import numpy as np

from .._checks import Array
from .._kernels import kernels
from ._long_filter import LongFilter, at_lag

_WIDTHS = (2, 4, 8, 16, 32, 64)  # symbols to each side
_TRIED_ON = 8192  # symbols
_SENDER_WIDTHS = 6  # times as wide, because far echoes are weaker than the leakage


class PhaseNoise:
    def __init__(self) -> None:
        self._width = 4

    def choose_width(self, error: Array, model: Array) -> None:
        """Takes the window that removes most."""
        across, power = _parts(error[:_TRIED_ON], model[:_TRIED_ON])

        def removed(width: int) -> float:
            phase = _smoothed(across, power, width)
            return max(float(phase @ across), 0) ** 2 / (float(phase**2 @ power) + 1e-300)

        self._width = max(_WIDTHS, key=removed)

    def common(self, error: Array, model: Array) -> Array:
        """Both oscillators' phase, for each symbol: Im(error conj(model)) / |model|^2, smoothed.

        It fades to zero where it would remove nothing.
        """
        across, power = _parts(error, model)
        phase = _smoothed(across, power, self._width)
        trust = float(phase @ across) / (float(phase**2 @ power) + 1e-300)
        return phase * np.float32(np.clip(trust, 0, 1.2))

    def of_far_echoes(
        self, error: Array, symbols: Array, echoes: LongFilter, model: Array
    ) -> Array:
        """What `common` leaves: a far echo left the sender when that had an older phase.

        A sender's phase p adds j (echoes * (p symbols) - p model). This takes one smoothed step of
        steepest descent on p.
        """
        slope = _parts(echoes.backward(error), symbols)[0]
        at_lag(slope, 0)[:] -= _parts(error, model)[0]
        phase = _smooth(slope, _SENDER_WIDTHS * self._width).real
        added = echoes.forward(symbols * phase) - model * at_lag(phase, 0)
        along = np.vdot(added, error).imag / (np.vdot(added, added).real + 1e-36)
        return added * np.complex64(1j * along)


def _parts(error: Array, model: Array) -> tuple[Array, Array]:
    return error.imag * model.real - error.real * model.imag, model.real**2 + model.imag**2


def _window(width: int) -> Array:
    """A symbol's own error has no part in its phase. Otherwise every target would lose a share."""
    side = np.linspace(1, 0, width, endpoint=False) ** 2
    return (np.concatenate([side[::-1], [0], side]) / (2 * side.sum())).astype(np.float32)


def _smooth(values: Array, width: int) -> Array:
    return kernels.decimate(np.pad(values, width), _window(width), 1)


def _smoothed(across: Array, power: Array, width: int) -> Array:
    """Both go through one complex filter."""
    both = np.empty(len(power), np.complex64)
    both.real, both.imag = across, power
    both = _smooth(both, width)
    return both.real / (both.imag + np.float32(0.01 * power.mean() + 1e-36))
