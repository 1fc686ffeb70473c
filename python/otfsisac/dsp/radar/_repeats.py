"""Finds the ghosts that repeated training makes of echoes beyond the map.

A target adds to its cell evenly all through a frame. A ghost comes from the training words alone,
each with another phase. So the two differ in the correlations beside zero Doppler, which the
filter keeps as clean as the map itself.
"""

import numpy as np

from .._checks import Array
from ._correlator import Correlator

_UNLIKE_NOISE = 10  # of a sum of two exponential powers: a target fails once in 2,000 times
_UNLIKE_TARGET = 0.08  # of the cell's power
_WORTH_TESTING = 8  # times the map's median power


class RepeatTest:
    """column_dopplers: in the frame's bins. cycle: the Doppler, in bins, of one turn a frame."""

    def __init__(self, correlator: Correlator, column_dopplers: Array, cycle: float) -> None:
        # The middle bin, then what is new in the two beside it, with noise of equal power.
        order = [1, 0, 2]
        covariance = correlator.response(correlator.dopplers).T[np.ix_(order, order)]
        self._whiten = np.linalg.inv(np.linalg.cholesky(covariance))[:, order]
        # A target faster than the map spans is still a target.
        aliases = column_dopplers + cycle * np.array([0, -1, 1])[:, None]
        signatures = correlator.response(aliases) @ self._whiten.T
        self._expected = signatures[..., 1:] / (signatures[..., :1] + 1e-9)

    def __call__(self, maps: Array) -> Array:
        """From (rows, columns, 3), the flat indices of the cells that are no target's."""
        parts = maps @ self._whiten.T
        power = parts.real**2 + parts.imag**2
        rows, columns = np.nonzero(power[..., 0] > _WORTH_TESTING * np.median(power[..., 0]))
        floors = np.median(power[..., 1:], axis=(0, 1))
        if maps.shape[1] >= 32:  # phase noise raises a strong echo's row
            floors = np.maximum(floors, np.median(power[..., 1:], axis=1)[rows])

        tested = parts[rows, columns]
        misfit = abs(tested[:, 1:] - self._expected[:, columns] * tested[:, :1]) ** 2
        unlike_noise = np.sum(misfit / (floors / np.log(2) + 1e-300), axis=-1) > _UNLIKE_NOISE
        unlike_target = misfit.sum(-1) > _UNLIKE_TARGET * power[rows, columns, 0]
        return (rows * maps.shape[1] + columns)[(unlike_noise & unlike_target).all(0)]
