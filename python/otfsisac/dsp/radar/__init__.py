"""The radar: from an echo and its filter to maps and detections."""

from ._axes import MapAxes
from ._cfar import Cells, cfar
from ._correlation import correlate
from ._map_maker import MadeMap, MapMaker
from ._options import FRAMES_PER_MAP, PFA, WINDOW, RadarOptions, check_radar_options
from ._radar import Detector, Radar, radar_maps
from ._radar_map import RadarMap, radar_map
from ._targets import Detection, TargetFinder

__all__ = [
    "Cells",
    "Detection",
    "Detector",
    "FRAMES_PER_MAP",
    "MadeMap",
    "MapAxes",
    "MapMaker",
    "PFA",
    "Radar",
    "RadarMap",
    "RadarOptions",
    "TargetFinder",
    "WINDOW",
    "cfar",
    "check_radar_options",
    "correlate",
    "radar_map",
    "radar_maps",
]
