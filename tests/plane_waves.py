"""Echoes at a line of antennas, as plane waves that owe nothing to the module's array code."""

import numpy as np
from gnuradio.otfsisac import dsp

from model import noise

FRAME, TUNING = dsp.Frame(samples_per_symbol=2), {"sample_rate": 40e6, "carrier": 5.8e9}
SENT, FILTERS = dsp.transmit(FRAME, [], min_frames=67)


def echoes_of(targets, antennas=4, snr_db=50, spacing=0.5, seed=0):
    rng = np.random.default_rng(seed)
    echoes = np.outer(np.exp(2j * np.pi * rng.random(antennas)), SENT)
    for *target, angle_deg in targets:
        leads = 2 * np.pi * spacing * np.sin(np.radians(angle_deg)) * np.arange(antennas)
        echoes += np.outer(np.exp(1j * leads), dsp.simulate_echo(SENT, [target], **TUNING))
    return echoes + noise(echoes.size, 10 ** (-snr_db / 10), seed).reshape(antennas, -1)


def found_in(echoes, **options):
    return dsp.radar_maps(FRAME, echoes, FILTERS, **TUNING, **options)[-1].detections
