"""The mathematics of gr-otfsisac, on NumPy arrays. Nothing here imports GNU Radio."""

from .link import equalize
from .radar import cfar, correlate
from .simulation import Target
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
    "Design",
    "Frame",
    "Path",
    "Target",
    "Zone",
    "cfar",
    "constellation",
    "correlate",
    "demodulate",
    "design",
    "design_filter",
    "equalize",
    "modulate",
]
