"""Radar targets in physical units."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from .. import _checks as check
from .._units import LIGHT_SPEED_MPS
from ..waveform import MAX_DELAY, MAX_PATHS
from ._propagation import Ray


class Target(NamedTuple):
    """A point target. Velocity is positive when approaching; at 0 dB the echo has gain 1."""

    range_m: float
    velocity_mps: float
    level_db: float


def as_targets(targets: Iterable[Any], sample_rate: float) -> tuple[Target, ...]:
    try:
        given = [Target(*target) for target in targets]
    except TypeError:
        raise ValueError(
            f"targets is {targets!r}; it must list (range_m, velocity_mps, level_db)"
        ) from None
    check.integer("the number of targets", len(given), 0, MAX_PATHS)
    farthest = MAX_DELAY * LIGHT_SPEED_MPS / (2 * sample_rate)
    return tuple(
        Target(
            check.number("a target's range_m", range_m, 0, farthest),
            check.number("a target's velocity_mps", velocity_mps, -1e5, 1e5),
            check.number("a target's level_db", level_db, -300, 100),
        )
        for range_m, velocity_mps, level_db in given
    )


def echo_rays(
    targets: Iterable[Target], sample_rate: float, carrier: float, moving: bool = True
) -> list[Ray]:
    rays = []
    for range_m, velocity_mps, level_db in targets:
        seconds, closing = 2 * range_m / LIGHT_SPEED_MPS, 2 * velocity_mps / LIGHT_SPEED_MPS
        gain = complex(10 ** (level_db / 20) * np.exp(-2j * np.pi * (carrier * seconds % 1)))
        drift = -closing if moving else 0.0
        rays.append(Ray(gain, seconds * sample_rate, closing * carrier / sample_rate, drift))
    return rays
