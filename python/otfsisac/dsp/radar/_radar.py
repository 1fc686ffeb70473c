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
from ._map_maker import MadeMap, MapMaker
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
        return [self._detect(made) for made in self.maker.push(*streams)]

    def finish(self) -> list[RadarMap]:
        return [self._detect(made) for made in self.maker.finish()]

    def _detect(self, made: MadeMap) -> RadarMap:
        cells, axes, cancellation = made
        result = radar_map(cells, axes, self.finder(cells, axes), cancellation)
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
    sent: ArrayLike | None = None,
    detector: Detector | None = None,
    **options: Any,
) -> list[RadarMap]:
    """The range-velocity maps of an echo, as the `radar` block makes them.

    echo: samples at `sample_rate`. filter: one value for each symbol, as from `transmit`.
    carrier: in Hz. It ties Doppler to velocity.
    sent: the transmitted samples, at any level. With them, the canceller removes the radio's flaws
        and clutter beyond the zone. Static targets still show.
    detector: your own function from a `RadarMap` to the detections that replace its own.

    The options, with their defaults:

    frames_per_map (64): frames integrated coherently. With 1, Doppler is resolved within the frame,
        out to `max_velocity_mps`, as in the paper.
    velocity_resolution_mps: the width of a velocity bin. It chooses `frames_per_map`.
    window ("blackman-harris"): across those frames.
    max_range_m: as far as the zone keeps clean.
    max_velocity_mps: all that the frame rate allows. Less makes a narrower map.
    maps_per_second: one map after another. More makes them overlap.
    remove_clutter (False): subtract what does not move.
    loop_delay ("auto"): samples from a filter value to its echo at range 0. "leakage" takes the
        direct leakage as range 0, and locks again after a break. "auto" takes 0 while the echo
        lies within the map.
    pfa (1e-7), kind ("os"), guard, train: as in `cfar`. The window suits the map.

    If there is no map, or no echo in it, a warning names the cause.
    """
    troubles = Troubles()
    chosen = RadarOptions(**{"cancel": sent is not None, **options, "lossless": True})
    if chosen.cancel and sent is None:
        raise ValueError("cancel needs the transmitted samples; give them as sent=")
    radar = Radar(frame, sample_rate, carrier, chosen, troubles, detector)
    streams, maps = [check.stream("echo", echo), check.stream("filter", filter)], []
    if chosen.cancel and sent is not None:
        streams.append(check.stream("sent", sent))
    sizes = frame.span, frame.length, frame.span
    frames = min(len(stream) // size for stream, size in zip(streams, sizes, strict=False))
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
