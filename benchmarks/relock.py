"""The radar behind the radio emulator: random loop delays, overflows and underruns."""

from typing import NamedTuple

import numpy as np
from gnuradio import blocks, otfsisac

from flowgraphs import RADIO, matches, sense

FRAMES = 64 * 7


class Result(NamedTuple):
    maps: int
    wrong: int
    frames_to_relock: float  # from the end of a break to the start of the next map
    said_so: bool


def trial(seed: int, cancel: bool = False) -> Result:
    """Every second radio has no time tags; every fourth sends a shaped signal."""
    rng = np.random.default_rng(seed)
    frame = otfsisac.Frame(samples_per_symbol=1 + (seed % 8 >= 6))
    step = frame.samples_per_symbol
    span = frame.length * step
    target = step * rng.uniform(40, 170), rng.choice([-1, 1]) * rng.uniform(25, 60) / step, -40
    (first, second), (lost, pause) = (
        rng.integers([70, 240], [140, 300]),
        np.exp(rng.uniform(3, 12, 2)),
    )
    overflow = int(first * span + rng.integers(span)), int(lost)
    underrun = int(second * span + rng.integers(span)), int(pause)
    tagged = seed % 2 == 0
    radio = otfsisac.radio_emulator(
        sample_rate=RADIO["sample_rate"],
        overflows=[overflow],
        underruns=[underrun],
        time_tags=tagged,
        seed=seed,
    )
    scene = otfsisac.echo_simulator([target], **RADIO, leakage_db=0, seed=seed, moving=False)
    chain = scene, blocks.multiply_const_cc(0.3), radio
    maps, status = sense(
        frame,
        chain,
        frames=FRAMES,
        loop_delay="leakage",
        ports=("detections", "status"),
        cancel=cancel,
    )

    # Without tags, time counts the samples that arrived.
    starts = (
        np.array([message["time_s"] for message in maps]) * RADIO["sample_rate"] - radio.loop_delay
    )
    ends = np.array([sum(overflow), sum(underrun)]) - (0 if tagged else overflow[1])
    waits = [min(starts[starts > end - span], default=np.inf) - end for end in ends]
    return Result(
        len(maps),
        sum(not matches(message["detections"], [(0, 0), target], 2 * step) for message in maps),
        max(waits) / span,
        sum(message["event"] == "dropped" for message in status) >= 2,
    )


def main() -> None:
    print("120 runs, each with a loop delay of up to 100 ms, an overflow and an underrun")
    for cancel in False, True:
        maps, wrong, waits, said_so = zip(
            *(trial(seed, cancel) for seed in range(120)), strict=True
        )
        print(f"  with the canceller {'on' if cancel else 'off'}")
        print(f"    {sum(maps)} maps, {sum(wrong)} with a wrong, missing or extra detection")
        print(f"    the next map starts at most {max(waits):.1f} frames after a break")
        print(f"    {sum(said_so)} runs reported both breaks")
