"""Five targets, two of which cross, as a radar with misses and false alarms would report them."""

from typing import NamedTuple

import numpy as np
from gnuradio.otfsisac import dsp

BINS = {"range_bin_m": 7.5, "velocity_bin_mps": 1.0}
ERRORS = 1.5, 0.2  # of a detection: metres, and metres a second
STEP_S, MAPS, DETECTED = 0.05, 160, 0.85
# Range, velocity and acceleration. The first two meet after 4 s.
_STARTS = np.array([(120, 10, 0), (48, -8, 0), (170, 15, -1), (20, -3, -1.5), (100, 0, 0)])


class Scan(NamedTuple):
    time_s: float
    truth: np.ndarray  # (targets, 2)
    detections: list


def scans(seed):
    rng = np.random.default_rng(seed)
    start, speed, change = _STARTS.T
    for time_s in STEP_S * np.arange(MAPS):
        truth = np.c_[start - speed * time_s - change * time_s**2 / 2, speed + change * time_s]
        seen = (truth + rng.normal(size=truth.shape) * ERRORS)[rng.random(5) < DETECTED]
        false = rng.uniform([0, -32], [190, 32], (rng.poisson(1), 2))
        places = rng.permutation(np.concatenate([seen, false]))
        yield Scan(time_s, truth, [dsp.Detection(*place, 20, -50) for place in places])


class Outcome(NamedTuple):
    swaps: int  # changes of the id that a target has
    longest_false: int  # maps
    range_error: float  # rms, over that of the detections
    held: float  # the share of the time that a target has a track


def follow(seed):
    tracker, ids, false, errors = dsp.Tracker(**BINS), [[] for _ in _STARTS], {}, []
    for scan in scans(seed):
        for track in tracker.update(scan.time_s, scan.detections):
            misses = (track[1:3] - scan.truth) / [5, 1.5]
            target = np.linalg.norm(misses, axis=1).argmin()
            if np.linalg.norm(misses[target]) > 1:
                false[track.id] = false.get(track.id, 0) + 1
                continue
            ids[target].append(track.id)
            errors.append(track.range_m - scan.truth[target, 0])
    return Outcome(
        sum(np.count_nonzero(np.diff(one)) for one in ids),
        max(false.values(), default=0),
        np.sqrt(np.mean(np.square(errors))) / ERRORS[0],
        len(errors) / (MAPS * len(_STARTS)),
    )
