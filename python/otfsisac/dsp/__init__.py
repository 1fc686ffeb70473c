"""The whole system on NumPy arrays. Nothing here imports GNU Radio.

The names below are the public ones. The rooms that they come from are for the package itself.
"""

from .cancellation import Cancellation, cancel
from .link import equalize, receive, transmit
from .radar import Detection, RadarMap, cfar, correlate, radar_maps
from .simulation import Flaws, Target, simulate_channel, simulate_echo
from .waveform import (
    Design,
    Frame,
    Path,
    Zone,
    constellation,
    demodulate,
    design,
    design_filter,
    modulate,
)

__all__ = [
    "Cancellation",
    "Design",
    "Detection",
    "Flaws",
    "Frame",
    "Path",
    "RadarMap",
    "Target",
    "Zone",
    "cancel",
    "cfar",
    "constellation",
    "correlate",
    "demodulate",
    "design",
    "design_filter",
    "equalize",
    "modulate",
    "radar_maps",
    "receive",
    "simulate_channel",
    "simulate_echo",
    "transmit",
]
