from dataclasses import replace

import numpy as np

from ..dsp._checks import Array
from ..dsp.radar import FRAMES_PER_MAP, PFA, WINDOW, Cells, Detector, Radar, RadarOptions
from ..dsp.waveform import Frame
from .shared import EchoInput, MapOutput


class radar(EchoInput, MapOutput):
    """Echo on input 0, the transmitter's filter on input 1; detections out, as messages.

    The options and message ports are those of `radar_correlator` (`status`, `health`) and
    `cfar_detector` (`detections`, `map`).

    detector: your own function from a `dsp.RadarMap` to the detections that replace its own.
    """

    def __init__(
        self,
        frame: Frame,
        sample_rate: float,
        carrier: float,
        *,
        frames_per_map: int = FRAMES_PER_MAP,
        window: str = WINDOW,
        max_range_m: float | None = None,
        max_velocity_mps: float | None = None,
        velocity_resolution_mps: float | None = None,
        maps_per_second: float | None = None,
        remove_clutter: bool = False,
        cancel: bool = False,
        loop_delay: float | str = "auto",
        lossless: bool = False,
        pfa: float = PFA,
        kind: str = "os",
        guard: Cells | None = None,
        train: Cells | None = None,
        detector: Detector | None = None,
    ) -> None:
        super().__init__([np.complex64] * (3 if cancel else 2), [])
        options = RadarOptions(
            frames_per_map=frames_per_map,
            window=window,
            max_range_m=max_range_m,
            max_velocity_mps=max_velocity_mps,
            velocity_resolution_mps=velocity_resolution_mps,
            maps_per_second=maps_per_second,
            remove_clutter=remove_clutter,
            cancel=cancel,
            loop_delay=loop_delay,
            lossless=lossless,
            pfa=pfa,
            kind=kind,
            guard=guard,
            train=train,
        )
        self._radar = Radar(frame, sample_rate, carrier, options, self._listener, detector)
        self._feed(self._radar.maker)
        self._add_map_ports()
        self._reset()

    def _reset(self) -> None:
        super()._reset()
        self._maps = 0

    def set_pfa(self, pfa: float) -> None:
        self._radar.finder = replace(self._radar.finder, pfa=pfa)

    def _push(self, streams: list[Array]) -> None:
        for result in self._radar.push(*streams):
            self._publish_map(result)

    def _end(self) -> None:
        for result in self._radar.finish():
            self._publish_map(result)
