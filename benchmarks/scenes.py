"""The radar behind an ordinary radio: each flaw, random streets, and rooms with people."""

from concurrent.futures import ProcessPoolExecutor
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from gnuradio.otfsisac import dsp

from ordinary_radio import ALL_FLAWS, echo_of, floor_db, random_flaws

FRAME = dsp.Frame(samples_per_symbol=2)
OUTDOORS = {"sample_rate": 40e6, "carrier": 5.8e9}
INDOORS = {"sample_rate": 4e6, "carrier": 2.45e9}
LEAKAGE, WALL, BUILDING, MOVER = (0.3, 0, 0), (19.5, 0, -20), (400, 0, -15), (70, 30, -70)
Scene = list[tuple[float, float, float]]


class Score(NamedTuple):
    missed: int
    ghosts: int
    floor_db: float
    velocity_error: float


@cache
def sent(frames: int, matched: bool = False) -> tuple[Any, Any]:
    return dsp.transmit(FRAME, [], min_frames=frames, matched_filter=matched)


def maps_of(
    echo: Any, radio: dict[str, float], cancel: bool = True, matched: bool = False, **options: Any
) -> list[Any]:
    samples, taps = sent(len(echo) // FRAME.span, matched)
    return dsp.radar_maps(
        FRAME, echo, taps, **radio, sent=samples, cancel=cancel, loop_delay="leakage", **options
    )


def score(result: Any, scene: Scene) -> Score:
    """A mover counts within a bin. A static ghost lies over a bin and a half from every echo."""
    range_bin, velocity_bin = np.diff(result.range_m[:2])[0], np.diff(result.velocity_mps[:2])[0]

    def near(found: Any, target: tuple[float, ...]) -> bool:
        in_range = abs(found.range_m - target[0]) < range_bin * (1 if target[1] else 1.5)
        return bool(in_range and abs(found.velocity_mps - target[1]) < velocity_bin)

    hits = [[one for one in result.detections if near(one, mover)] for mover in scene if mover[1]]
    speeds = [mover[1] for mover in scene if mover[1]]
    errors = [
        abs(own[0].velocity_mps - speed) for own, speed in zip(hits, speeds, strict=True) if own
    ]
    ghosts = sum(not any(near(one, target) for target in scene) for one in result.detections)
    twins = sum(len(own) - 1 for own in hits if own)
    return Score(hits.count([]), ghosts + twins, floor_db(result), max(errors, default=0))


def with_flaws(scene: Scene, flaws: dict[str, float], cancel: bool = True) -> Score:
    echo = echo_of(sent(131)[0], scene, flaws, **OUTDOORS)
    return score(maps_of(echo, OUTDOORS, cancel)[-1], scene)


def street(seed: int) -> Score:
    """40 static echoes of -50 to -15 dB out to 900 m, and two movers at -70 dB."""
    rng = np.random.default_rng(seed)
    scene = [LEAKAGE, *((rng.uniform(10, 900), 0, rng.uniform(-50, -15)) for _ in range(40))]
    scene += [(rng.uniform(30, 180), sign * rng.uniform(20, 100), -70) for sign in (1, -1)]
    echo = echo_of(sent(131)[0], scene, random_flaws(rng), **OUTDOORS, seed=seed)
    return score(maps_of(np.pad(echo, (rng.integers(FRAME.span), 0)), OUTDOORS)[-1], scene)


def room(seed: int, **options: Any) -> Score:
    """Ten static echoes within 15 m, and people at +0.5 and -1.2 m/s and -50 dB."""
    rng = np.random.default_rng(seed)
    scene = [LEAKAGE, *((rng.uniform(1, 15), 0, rng.uniform(-35, -10)) for _ in range(10))]
    scene += [(rng.uniform(2, 8), speed, -50) for speed in (0.5, -1.2)]
    echo = echo_of(sent(300)[0], scene, ALL_FLAWS, **INDOORS, seed=seed)
    (result,) = maps_of(echo, INDOORS, velocity_resolution_mps=0.2, max_velocity_mps=4, **options)
    return score(result, scene)


def main() -> None:
    near = [LEAKAGE, WALL, MOVER]
    cases = {"none": (near, {}), "a building at 400 m": ([*near, BUILDING], {})}
    cases |= {f"{name} = {value}": (near, {name: value}) for name, value in ALL_FLAWS.items()}
    print(f"{'Floor (dB)':28} without the canceller, with it")
    for name, case in (cases | {"all of them": ([*near, BUILDING], ALL_FLAWS)}).items():
        off, on = (with_flaws(*case, cancel) for cancel in (False, True))
        floors = f"{off.floor_db:6.0f} {on.floor_db:6.0f}"
        print(f"  {name:26} {floors}; {on.missed} missed, {on.ghosts} ghosts")

    with ProcessPoolExecutor() as pool:
        for name, trial, count in ("streets", street, 100), ("rooms", room, 30):
            missed, ghosts, depths, errors = zip(*pool.map(trial, range(count)), strict=True)
            print(
                f"{count} {name}: {sum(missed)} of {2 * count} movers missed, {sum(ghosts)} "
                f"ghosts, floors {min(depths):.0f} to {max(depths):.0f} dB, "
                f"velocities within {max(errors):.3f} m/s"
            )
