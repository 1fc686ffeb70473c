"""The NumPy baselines: Algorithm 1 with SQUAREM, and the nulling filter by a dense solve."""

import numpy as np
import scipy.linalg
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Vector = NDArray[np.complex128]


class Algorithm1:
    """For a frame without a prefix, and a dense channel matrix. A point is x, then h."""

    def __init__(self, s: Vector, channel: Vector, delay: int, doppler: int, rho: float) -> None:
        self.s, self.channel, self.delay, self.rho, self.size = s, channel, delay, rho, len(s)
        self.tones = tones(self.size, doppler)
        self.wanted = np.zeros((2 * delay + 1, 2 * doppler + 1))
        self.wanted[delay, doppler] = self.size * 10 ** (-1 / 20)
        self.sensing_bound = self.size**2 * (2 * doppler + 1)
        self.link_bound = np.linalg.norm(channel, 2) ** 2

    def _misses(self, x: Vector, h: Vector) -> Vector:
        return (lags(x, self.delay) * h.conj()) @ self.tones - self.wanted

    def objective(self, point: Vector) -> float:
        x, h = point.reshape(2, -1)
        radar, link = np.linalg.norm(self._misses(x, h)), np.linalg.norm(self.channel @ x - self.s)
        return float(self.rho * radar**2 + (1 - self.rho) * link**2)

    def _feasible(self, point: Vector) -> Vector:
        x, h = point.reshape(2, -1)
        return np.concatenate([np.exp(1j * np.angle(x)), h / np.linalg.norm(h) * self.size**0.5])

    def _update(self, point: Vector) -> Vector:
        x, h = point.reshape(2, -1)
        pull = np.einsum("ln,ln->n", lags(x, self.delay), self._misses(x, h).conj() @ self.tones.T)
        h = h - pull / self.sensing_bound
        h *= self.size**0.5 / np.linalg.norm(h)

        push = np.zeros(self.size + 2 * self.delay, complex)
        for first, row in enumerate(self._misses(x, h) @ self.tones.conj().T * h):
            push[first : first + self.size] += row
        link = ((self.channel @ x - self.s).conj() @ self.channel).conj()
        gradient = self.rho * push[self.delay : -self.delay] + (1 - self.rho) * link
        bound = self.rho * self.sensing_bound + (1 - self.rho) * self.link_bound
        return np.concatenate([np.exp(1j * np.angle(x - gradient / bound)), h])

    def solve(self, iterations: int = 1000) -> Vector:
        point = self._feasible(np.tile(np.exp(1j * np.angle(self.s @ self.channel.conj())), 2))
        value = self.objective(point)
        for _ in range(iterations):
            first = self._update(point) - point
            second = self._update(point + first) - point - 2 * first
            length = np.linalg.norm(first) / np.linalg.norm(second)
            while True:
                trial = self._feasible(point + 2 * length * first + length**2 * second)
                if (reached := self.objective(trial)) <= value or abs(length - 1) < 1e-9:
                    break
                length = (length + 1) / 2
            point, value = trial, reached
        return point


def lags(x: Vector, delay: int) -> Vector:
    return sliding_window_view(np.pad(x, delay), len(x))


def tones(size: int, doppler: int) -> Vector:
    return np.exp(-2j * np.pi * np.outer(range(size), range(-doppler, doppler + 1)) / size)


def dense_filter(x: Vector, delay: int, tone_table: Vector) -> Vector:
    """Builds the Gram matrix of the zone's shifts with BLAS, and solves it with LAPACK."""
    shifts = (lags(x, delay)[:, None] * tone_table.T).reshape(-1, len(x))
    gram = scipy.linalg.blas.zherk(1, shifts.T, trans=2)
    wanted = np.arange(len(shifts)) == len(shifts) // 2
    return (
        scipy.linalg.cho_solve(scipy.linalg.cho_factor(gram, check_finite=False), wanted + 0j)
        @ shifts
    )
