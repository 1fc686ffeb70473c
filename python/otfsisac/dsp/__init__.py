"""The mathematics of gr-otfsisac, on NumPy arrays. Nothing here imports GNU Radio."""

from ._constellation import constellation
from ._correlation import correlate
from ._design import Design, design
from ._equalizer import equalize
from ._false_alarm import cfar
from ._filter_design import design_filter
from ._frame import Frame
from ._otfs import demodulate, modulate
from ._paths import Path
from ._scene import Target
from ._zone import Zone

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
