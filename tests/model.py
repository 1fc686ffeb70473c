"""The paper's model in dense matrices, written apart from the package to check it."""

import numpy as np


def qpsk(shape, seed=0):
    return np.exp(2j * np.pi * (np.random.default_rng(seed).integers(4, size=shape) + 0.5) / 4)


def noise(count, power=1.0, seed=0):
    return np.random.default_rng(seed).normal(size=2 * count).view(complex) * np.sqrt(power / 2)


def otfs_matrix(m, n):
    """s = (F_N^H kron I_M) vec(X)"""
    inverse = np.exp(2j * np.pi * np.outer(range(n), range(n)) / n) / np.sqrt(n)
    return np.kron(inverse, np.eye(m))


def raised_cosine(t, rolloff=0.35):
    """In the form that has no singular points."""
    t = np.asarray(t, float)
    return np.sinc(t) * np.pi / 4 * (np.sinc(rolloff * t + 0.5) + np.sinc(rolloff * t - 0.5))


def channel_matrix(paths, size):
    n, matrix = np.arange(size), np.zeros((size, size), complex)
    for gain, delay, doppler in paths:
        turns = gain * np.exp(2j * np.pi * doppler * (n - delay) / size)
        for tap in range(int(delay) - 16, int(delay) + 17):
            matrix[n, (n - tap) % size] += turns * raised_cosine(tap - delay)
    return matrix


def propagate(samples, paths, size):
    n, out = np.arange(len(samples)), 0
    for gain, delay, doppler in paths:
        delayed = np.convolve(samples, raised_cosine(np.arange(-200, 201) - delay))[200:-200]
        out = out + gain * np.exp(2j * np.pi * doppler * (n - delay) / size) * delayed
    return out


def three_paths(seed):
    rng = np.random.default_rng(seed)
    gains = noise(3, seed=seed + 1000)
    delays = [0, *rng.permutation([1, 2, 3])[:2]]
    return list(zip(gains / np.linalg.norm(gains), delays, rng.integers(-2, 3, 3)))


def shifts(x, delays, dopplers, period):
    """Column (l, k) is x[n + l] exp(-j 2 pi k n / period)."""
    n = np.arange(len(x))
    padded = np.pad(x, len(x))
    columns = [
        padded[n + lag + len(x)] * np.exp(-2j * np.pi * k * n / period)
        for lag in delays
        for k in dopplers
    ]
    return np.array(columns).T


def measure(grid, result, zone, paths=None, rho=0.5, snr_loss_db=1.0):
    s = otfs_matrix(*grid.shape) @ grid.ravel("F")
    x, h = result.sequence, result.filter
    sent = np.concatenate([x[2 * len(x) - len(h) :], x])
    cells = h.conj() @ shifts(sent, zone.delays, zone.dopplers, len(x))
    weights = np.ones(zone.cells) if zone.weights is None else np.ravel(zone.weights)
    centre = zone.cells // 2
    main, sides, weights = cells[centre], np.delete(cells, centre), np.delete(weights, centre)
    power = abs(sides[weights > 0] / main) ** 2
    error = np.sum(abs((x if paths is None else channel_matrix(paths, len(x)) @ x) - s) ** 2)
    sensing = weights @ abs(sides) ** 2 + abs(main - len(h) * 10 ** (-snr_loss_db / 20)) ** 2
    return {
        "mean_sidelobe_db": 10 * np.log10(power.mean()),
        "peak_sidelobe_db": 10 * np.log10(power.max()),
        "snr_loss_db": 20 * np.log10(np.linalg.norm(h) * np.linalg.norm(sent) / abs(main)),
        "interference": error / len(x),
        "objective": rho * sensing + (1 - rho) * error,
    }


def qpsk_bit_errors(cells, grid):
    return np.mean([(cells.real > 0) != (grid.real > 0), (cells.imag > 0) != (grid.imag > 0)])
