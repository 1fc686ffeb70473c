"""The LDPC decoder beside published curves, its speed, and the SNR that each rate needs."""

import time

import numpy as np
from gnuradio.otfsisac import dsp
from gnuradio.otfsisac.dsp.waveform import CODE_RATES, MODULATIONS, needed_db
from links import PUBLISHED_648_540, ldpc_words, white_noise_loss, word_errors


def _least_snr_db(frame: dsp.Frame) -> float:
    """For 1 % of the frames lost, in steps of 0.2 dB."""
    snr_db = needed_db(frame.modulation, frame.code_rate) - 0.6
    while white_noise_loss(frame, snr_db, size=None, count=1000).lost > 0.01:
        snr_db += 0.2
    return snr_db


def main() -> None:
    print("Words lost by the (648, 540) code with BPSK and 20 rounds, beside AFF3CT's sum-product")
    for ebn0_db, published in PUBLISHED_648_540.items():
        ours = word_errors(648, "5/6", ebn0_db, 200_000)
        print(f"  {ebn0_db} dB: {ours:.1e}; theirs {published:.1e}")
    print("The decoder on one core, in words of 1,944 bits, 1 dB over their need")
    for rate, ebn0_db in ("1/2", 2.5), ("5/6", 4.7):
        code, data, soft_bits = ldpc_words(1944, rate, ebn0_db, 5000, np.random.default_rng(0))
        started = time.perf_counter()
        code.decode(soft_bits, 20, False)
        print(f"  rate {rate}: {8e-6 * data.size / (time.perf_counter() - started):.0f} Mb/s")
    print("The SNR for 1 % of default frames lost: blind receiver, no peak limit, by code rate")
    for modulation in MODULATIONS:
        frames = (
            dsp.Frame(modulation=modulation, code="ldpc", code_rate=rate, papr_db=100)
            for rate in CODE_RATES
        )
        print(
            f"  {modulation:7}", *(f"{_least_snr_db(frame):5.1f}" for frame in frames), flush=True
        )
