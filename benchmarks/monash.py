"""The detectors beside the curves of Thaj and Viterbo's MRC package (Monash University)."""

import numpy as np
from gnuradio.otfsisac import dsp

M, N, EMPTY_ROWS = 64, 16, 4
DELAYS = (0, 0, 0, 0, 0, 1, 1, 2, 2)
POWERS_DB = np.array([0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9])
THEIRS = {
    ("lmmse", 10): 3.1e-2,
    ("lmmse", 15): 3.3e-3,
    ("iterative", 10): 1.7e-2,
    ("iterative", 15): 8e-4,
}


def bit_error_rate(detector: str, snr_db: float, frames: int) -> tuple[float, float]:
    """EVA at 500 km/h, QPSK, known channel. Returns the mean and its standard error."""
    rng, variance = np.random.default_rng(0), 10 ** (-snr_db / 10)
    powers = 10 ** (POWERS_DB / 10) / np.sum(10 ** (POWERS_DB / 10))
    mask, n = np.arange(M)[:, None].repeat(N, axis=1) < M - EMPTY_ROWS, np.arange(M * N)
    rates = []
    for _ in range(frames):
        gains = rng.normal(size=18).view(complex) * np.sqrt(powers / 2)
        paths = list(map(dsp.Path, gains, DELAYS, 1.977 * np.cos(2 * np.pi * rng.random(9))))
        grid = rng.choice(dsp.constellation("qpsk"), (M, N)) * mask
        sent = dsp.modulate(grid)
        received = rng.normal(size=2 * M * N).view(complex) * np.sqrt(variance / 2)
        for gain, delay, doppler in paths:
            received += (
                gain * np.exp(2j * np.pi * doppler * (n - delay) / (M * N)) * np.roll(sent, delay)
            )
        cells = dsp.equalize(received, M, paths, variance, detector=detector, data_mask=mask)
        rates.append(np.mean(cells[mask].view(float) * grid[mask].view(float) < 0))
    return float(np.mean(rates)), float(np.std(rates) / np.sqrt(frames))


def main() -> None:
    print("Bit errors on the Monash set-up, 6,000 frames a point")
    for (detector, snr_db), theirs in THEIRS.items():
        rate, error = bit_error_rate(detector, snr_db, 6000)
        print(f"  {detector:10} {snr_db} dB  {rate:.2e} ± {error:.1e}   theirs {theirs:.1e}")
