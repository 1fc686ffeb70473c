"""The radar: from an echo and its filter to maps and detections."""

from ._axes import FRAMES_PER_MAP, WINDOWS, MapAxes, describe, map_axes, unclean_warning
from ._cfar import Cells, cfar
from ._correlation import correlate
from ._integration import integrate
from ._lock_watch import usable_frames
from ._pairing import Pairing, check_loop_delay
from ._targets import PFA, Detection, TargetFinder

__all__ = [
    "Cells",
    "Detection",
    "FRAMES_PER_MAP",
    "MapAxes",
    "PFA",
    "Pairing",
    "TargetFinder",
    "WINDOWS",
    "cfar",
    "check_loop_delay",
    "correlate",
    "describe",
    "integrate",
    "map_axes",
    "unclean_warning",
    "usable_frames",
]
