"""An echo and its filter in; maps with their detections out."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Array
from .._listener import Listener, Troubles
from ..waveform import Frame
from ._axes import MapAxes
from ._map_maker import MapMaker
from ._options import RadarOptions
from ._radar_map import RadarMap, radar_map
from ._targets import Detection, TargetFinder

Detector = Callable[[RadarMap], Iterable[Detection]]


class Radar:
    """Marks, and questions about room, go to `maker`."""

    def __init__(
        self,
        frame: Frame,
        sample_rate: float,
        carrier: float,
        options: RadarOptions,
        listener: Listener,
        detector: Detector | None = None,
    ) -> None:
        if detector is not None and not callable(detector):
            raise ValueError(f"detector is {detector!r}; it must be a function of a map")
        self.finder = TargetFinder(options.pfa, options.kind, options.guard, options.train)
        self.maker = MapMaker(frame, sample_rate, carrier, options, listener)
        self._detector = detector
        # A window that does not fit the map is refused now, not in the running stream.
        axes = self.maker.axes
        self.finder(np.zeros((axes.rows, axes.columns), complex), axes)

    def push(self, *streams: Array) -> list[RadarMap]:
        return [self._detect(*made) for made in self.maker.push(*streams)]

    def finish(self) -> list[RadarMap]:
        return [self._detect(*made) for made in self.maker.finish()]

    def _detect(self, cells: Array, axes: MapAxes) -> RadarMap:
        result = radar_map(cells, axes, self.finder(cells, axes))
        if self._detector is None:
            return result
        theirs = [Detection(*map(float, found)) for found in self._detector(result)]
        return replace(result, detections=theirs)


def radar_maps(
    frame: Frame,
    echo: ArrayLike,
    filter: ArrayLike,
    *,
    sample_rate: float,
    carrier: float,
    detector: Detector | None = None,
    **options: Any,
) -> list[RadarMap]:
    """The range-velocity maps of an echo, as the `radar` block makes them.

    echo: samples at `sample_rate`. filter: one value for each symbol, as from `transmit`.
    carrier: in Hz. It ties Doppler to velocity.
    detector: your own function from a `RadarMap` to the detections that replace its own.

    The options, with their defaults:

    frames_per_map (64): frames integrated coherently. With 1, Doppler is resolved within the frame,
        out to `max_velocity_mps`, as in the paper.
    window ("blackman-harris"): across those frames.
    max_range_m: as far as the zone keeps clean.
    remove_clutter (False): subtract what does not move.
    loop_delay ("auto"): samples from a filter value to its echo at range 0. "leakage" takes the
        direct leakage as range 0, and locks again after a break. "auto" takes 0 while the echo
        lies within the map.
    pfa (1e-7), kind ("os"), guard, train: as in `cfar`. The window suits the map.

    If there is no map, or no echo in it, a warning names the cause.
    """
    troubles = Troubles()
    chosen = RadarOptions(**{**options, "lossless": True})
    radar = Radar(frame, sample_rate, carrier, chosen, troubles, detector)
    streams, maps = [check.stream("echo", echo), check.stream("filter", filter)], []
    frames = min(len(streams[0]) // frame.span, len(streams[1]) // frame.length)
    while any(offered := [len(stream) for stream in streams]):
        counts = radar.maker.room(offered, [not count for count in offered])
        maps += radar.push(*(stream[:count] for stream, count in zip(streams, counts, strict=True)))
        streams = [stream[count:] for stream, count in zip(streams, counts, strict=True)]
    maps += radar.finish()

    if any(one.detections for one in maps):
        troubles.texts.pop("silent", None)
    if not maps and "silent" not in troubles.texts:
        needed = radar.maker.axes.frames_per_map
        troubles.trouble("short", f"no map: it takes {needed} frames in a row, of these {frames}")
    troubles.texts.update(zip(radar.maker.cautions, radar.maker.cautions, strict=True))
    troubles.warn()
    return maps
