"""Channels, scenes and the flaws of a radio. Neither link nor radar uses this room."""

from ._fading import DELAY_SPREAD_NS, PROFILES, doppler_hz, fading_paths, profile_taps
from ._flaws import PRESETS, Flaws, ReceiveSide, TransmitSide, as_flaws
from ._front_end import FrontEnd
from ._propagation import Propagation, Ray, gaussian, rays_of
from ._scene import Target, as_targets, echo_rays
from ._simulators import Channel, Scene, Simulator, simulate_channel, simulate_echo

__all__ = [
    "Channel",
    "DELAY_SPREAD_NS",
    "Flaws",
    "FrontEnd",
    "PRESETS",
    "PROFILES",
    "Propagation",
    "Ray",
    "ReceiveSide",
    "Scene",
    "Simulator",
    "Target",
    "TransmitSide",
    "as_flaws",
    "as_targets",
    "doppler_hz",
    "echo_rays",
    "fading_paths",
    "gaussian",
    "profile_taps",
    "rays_of",
    "simulate_channel",
    "simulate_echo",
]
