"""Four antennas behind the canceller: the error of the angle, and two targets in one cell."""

import numpy as np
from gnuradio.otfsisac import dsp
from plane_waves import SENT, TUNING, echoes_of, found_in

_SCENES = 40


def _errors_deg(seed: int) -> list[float]:
    """NaN for a mover that has no detection or no angle."""
    rng = np.random.default_rng(seed)
    movers = [
        (
            rng.uniform(near, near + 35),
            rng.choice([-1, 1]) * rng.uniform(20, 100),
            -60,
            rng.uniform(-55, 55),
        )
        for near in (25, 85, 145)
    ]
    radio = {"leakage_db": 0, "snr_db": 55, "antennas": 4, "flaws": "b210", "seed": seed}
    found = found_in(
        dsp.simulate_echo(SENT, [*movers, (400, 0, -15)], **TUNING, **radio),
        sent=SENT,
        loop_delay="leakage",
    )
    errors = []
    for range_m, velocity_mps, _, angle_deg in movers:
        near = (
            one for one in found if abs(one[0] - range_m) < 4 and abs(one[1] - velocity_mps) < 3
        )
        measured = next((one.angle_deg for one in near), None)
        errors.append(np.nan if measured is None else abs(measured - angle_deg))
    return errors


def _pair_miss_deg(seed: int) -> tuple[float, float]:
    """How far apart the two are, and the angle's distance from the nearer one, or NaN."""
    rng = np.random.default_rng(seed)
    angles = rng.uniform(-55, 55, 2)
    pair = [(100 + rng.random(), 40, -50 - rng.uniform(0, 10), angle) for angle in angles]
    given = [
        one.angle_deg for one in found_in(echoes_of(pair, seed=seed)) if one.angle_deg is not None
    ]
    return np.ptp(angles), abs(angles - given[0]).min() if given else np.nan


def main() -> None:
    errors = np.ravel([_errors_deg(seed) for seed in range(_SCENES)])
    print(f"{len(errors)} movers at -60 dB within ±55 degrees, three a scene, on the b210 preset")
    print(f"  {np.isnan(errors).sum()} without an angle; the others are off by", end=" ")
    print(f"{np.sqrt(np.nanmean(errors**2)):.2f} degrees rms, {np.nanmax(errors):.1f} at most")
    apart, misses = np.transpose([_pair_miss_deg(seed) for seed in range(200)])
    print("200 pairs in one cell, up to 10 dB apart")
    for name, chosen in ("under 25", apart < 25), ("25 or more", apart >= 25):
        given = misses[chosen & ~np.isnan(misses)]
        print(
            f"  {chosen.sum()} are {name} degrees apart: {len(given)} get an angle, "
            f"at most {given.max(initial=0):.1f} degrees from one of the two"
        )
