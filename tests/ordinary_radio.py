"""A flawed full-duplex radio in NumPy and SciPy, written apart from the package to check it.

Levels are relative to a leakage of 0 dB. The signal needs two samples a symbol or more.
"""

import numpy as np
from scipy import fft, signal

from model import noise

LIGHT_SPEED = 299_792_458.0
ALL_FLAWS = {
    "tx_image_db": -40,
    "backoff_db": 6,
    "phase_noise_deg": 1.0,
    "filter_ripple_db": 0.5,
    "rx_image_db": -35,
    "notch": 1e-5,
    "dc_db": -25,
    "spur_db": -30,
}


def random_flaws(rng):
    low_and_high = [
        (-45, -30),
        (5, 10),
        (0.3, 1.3),
        (0.1, 1),
        (-45, -30),
        (-6, -4),
        (-40, -15),
        (-45, -20),
    ]
    flaws = {name: rng.uniform(*limits) for name, limits in zip(ALL_FLAWS, low_and_high)}
    return flaws | {"notch": 10 ** flaws["notch"]}


def reflect(x, targets, sample_rate, carrier):
    """Delays are applied in frequency, so they are exact. Ranges stay as they are."""
    size = fft.next_fast_len(len(x) + 8192)
    spectrum, by_speed = fft.fft(x, size), {}
    bins = np.arange(1024), 1024 * np.arange(size // 1024 + 1) - size // 2
    for range_m, speed, level_db in targets:
        seconds = 2 * range_m / LIGHT_SPEED
        gain = 10 ** (level_db / 20) * np.exp(-2j * np.pi * carrier * seconds)
        fine, coarse = (np.exp(-2j * np.pi * part * sample_rate / size * seconds) for part in bins)
        by_speed[speed] = by_speed.get(speed, 0) + np.outer(gain * coarse, fine).ravel()[:size]
    turns = 2 * carrier / LIGHT_SPEED * np.arange(len(x)) / sample_rate
    return sum(
        fft.ifft(spectrum * fft.ifftshift(paths))[: len(x)] * np.exp(2j * np.pi * speed * turns)
        for speed, paths in by_speed.items()
    )


def echo_of(sent, targets, flaws, *, sample_rate, carrier, noise_db=-55, seed=0):
    rng, n = np.random.default_rng(seed), np.arange(len(sent))

    def gain(name):
        return 10 ** (flaws.get(name, -np.inf) / 20) * np.exp(2j * np.pi * rng.random())

    def oscillator():
        """Lorentzian phase noise, 100 kHz wide."""
        shape = 1 / (1 + 1j * fft.rfftfreq(len(n)) * sample_rate / 100e3)
        phase = fft.irfft(fft.rfft(rng.normal(size=len(n))) * shape, len(n))
        return np.exp(1j * np.radians(flaws.get("phase_noise_deg", 0)) * phase / phase.std())

    x = sent + gain("tx_image_db") * np.conj(sent)
    load = abs(x) ** 2 / 10 ** (flaws.get("backoff_db", np.inf) / 10)
    x = x * (1 + load**2) ** -0.25 * np.exp(0.15j * load / (1 + load))
    y = reflect(x * oscillator(), targets, sample_rate, carrier) * oscillator()
    if "filter_ripple_db" in flaws:
        y = signal.sosfilt(signal.cheby1(5, flaws["filter_ripple_db"], 0.7, output="sos"), y)
    y = y + gain("rx_image_db") * y.conj()
    corner = 2 * np.pi * flaws.get("notch", 0)
    y = y - signal.lfilter([0, corner], [1, corner - 1], y)
    spur = gain("spur_db") * np.exp(2j * np.pi * rng.uniform(-0.2, 0.2) * n)
    return y + gain("dc_db") + spur + noise(len(n), 10 ** (noise_db / 10), seed + 1000)


def floor_db(result):
    """The mean power that the map's median cell implies."""
    return 10 * np.log10(np.median(abs(result.cells) ** 2) / np.log(2))
