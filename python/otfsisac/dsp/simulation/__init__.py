"""Channels, scenes and the flaws of a radio. Neither link nor radar uses this room."""

from ._fading import DELAY_SPREAD_NS, PROFILES, doppler_hz, fading_paths, profile_taps
from ._front_end import FrontEnd
from ._propagation import Propagation, Ray, gaussian, rays_of
from ._scene import Target, as_targets, echo_rays

__all__ = [
    "DELAY_SPREAD_NS",
    "FrontEnd",
    "PROFILES",
    "Propagation",
    "Ray",
    "Target",
    "as_targets",
    "doppler_hz",
    "echo_rays",
    "fading_paths",
    "gaussian",
    "profile_taps",
    "rays_of",
]
