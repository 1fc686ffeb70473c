"""What a remote receiver with a crystal of its own gets, made without the module's simulators."""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import resample

from model import noise

TUNING = {"sample_rate": 40e6, "carrier": 5.8e9}
_LIGHT, _FINE = 299_792_458, 8


def received(sent, scene, ppm, snr_db=30, seed=0):
    """scene: each echo's half extra path, half the rate at which that shortens, and level."""
    rng, padded = np.random.default_rng(seed), np.pad(sent, (3000, 5000 + -len(sent) % 4096 + 192))
    signal = CubicSpline(
        np.arange(_FINE * len(padded)) / _FINE, resample(padded, _FINE * len(padded))
    )
    times = np.arange(len(padded) - 200) * (1 + 1e-6 * ppm) + rng.random()
    cycles, total = TUNING["carrier"] / TUNING["sample_rate"], 0
    for range_m, velocity_mps, level_db in [(0, 0, 0), *scene]:
        delay = 2 * (range_m * TUNING["sample_rate"] - velocity_mps * times) / _LIGHT
        turns = rng.random() - cycles * (delay + 1e-6 * ppm * times)
        total += (
            10 ** (level_db / 20) * signal((times - delay).clip(0)) * np.exp(2j * np.pi * turns)
        )
    return 0.2 * (total + noise(len(times), 10 ** (-snr_db / 10), seed) + 0.01)
