"""Sensing at a remote receiver whose crystal is off, in random scenes."""

import numpy as np
from gnuradio.otfsisac import dsp
from remote import TUNING, received

from flowgraphs import matches, random_packets

_SCENES = 60


def _trial(seed: int) -> tuple[int, int, bool, float]:
    """Movers missed, ghosts, whether the data is whole, and the floor."""
    rng, packets = np.random.default_rng(seed), random_packets([500] * 40, seed)
    frame = dsp.Frame(samples_per_symbol=2, code=("ldpc", "convolutional")[seed % 2])
    # A far echo lies beyond the equaliser, and is noise to the link.
    static = [(rng.uniform(25, 55), 0, rng.uniform(-20, -8)), (rng.uniform(90, 170), 0, -20)]
    movers = [(rng.uniform(20, 180), sign * rng.uniform(20, 100), -50) for sign in (1, -1)]
    sent = dsp.transmit(frame, packets, min_frames=131)[0]
    heard = received(sent, static + movers, rng.uniform(-20, 20), seed=seed)
    missed = ghosts = 0
    for result in (maps := dsp.bistatic_maps(frame, heard, **TUNING)):
        found = [[one._asdict()] for one in result.detections]
        missed += sum(not any(matches(one, [mover], 4, 2) for one in found) for mover in movers)
        known = [(0, 0), *static, *movers]
        ghosts += sum(not any(matches(one, [echo], 4, 2) for echo in known) for one in found)
    missed += 2 * (2 - len(maps))
    return missed, ghosts, dsp.receive(frame, heard) == packets, np.median(maps[0].power_db)


def main() -> None:
    missed, ghosts, whole, floors_db = np.transpose([_trial(seed) for seed in range(_SCENES)])
    print(f"{_SCENES} scenes of two maps: 30 dB SNR, up to 20 ppm, two movers at -50 dB")
    print(f"  {missed.sum():.0f} of {4 * _SCENES} movers missed, {ghosts.sum():.0f} ghosts")
    print(f"  the data is whole in {whole.sum():.0f}; the median cell is at", end=" ")
    print(f"{floors_db.min():.0f} to {floors_db.max():.0f} dB")
