from dataclasses import replace
from typing import Any

import numpy as np
import pmt

from ..dsp._checks import Array
from ..dsp.radar import PFA, Cells, MapAxes, TargetFinder
from ._radar_correlator import MAP_TAG
from .gateway import Sink, to_message


class cfar_detector(Sink):
    """The maps of a `radar_correlator` in; one detection per target out, as messages.

    pfa, kind, guard, train: as in `dsp.cfar`. The window defaults to one that suits the map.

    Port `detections`, for each map: `index`, `time_s`, and `detections`, strongest first, each with
    `range_m`, `velocity_mps`, `snr_db` and `level_db`. Port `map` adds the axes `range_m` and
    `velocity_mps`, and `power_db`, flat, with velocity running fastest.
    """

    def __init__(
        self,
        *,
        pfa: float = PFA,
        kind: str = "os",
        guard: Cells | None = None,
        train: Cells | None = None,
    ) -> None:
        self._finder = TargetFinder(pfa, kind, guard, train)
        super().__init__(np.complex64)
        self._add_output_port("detections")
        self._add_output_port("map")
        self._reset()

    def _reset(self) -> None:
        self._axes: MapAxes | None = None
        self._parts: list[Array] = []
        self._known: tuple[Any, MapAxes] | None = None
        self._maps = 0

    def _take(self, cells: Array) -> None:
        start = 0
        for index, value in self._tags(0, MAP_TAG, len(cells)):
            self._collect(cells[start:index])
            start, self._axes, self._parts = index, self._read_axes(value), []
        self._collect(cells[start:])

    def _read_axes(self, value: Any) -> MapAxes:
        fixed, range_zero, time_s = (pmt.tuple_ref(value, index) for index in range(3))
        if not self._known or not pmt.eq(fixed, self._known[0]):  # reading a dict is slow
            self._known = fixed, MapAxes(**pmt.to_python(fixed))
        return replace(
            self._known[1], range_zero=pmt.to_double(range_zero), time_s=pmt.to_double(time_s)
        )

    def _collect(self, cells: Array) -> None:
        if (axes := self._axes) is None:
            if len(cells):
                self._warn("untagged", f"ignored cells that follow no {MAP_TAG} tag", len(cells))
            return
        self._parts.append(cells.copy())
        if sum(map(len, self._parts)) >= axes.rows * axes.columns:
            whole = np.concatenate(self._parts)[: axes.rows * axes.columns]
            self._axes = None
            self._detect(whole.reshape(axes.rows, axes.columns), axes)

    def _detect(self, cells: Array, axes: MapAxes) -> None:
        found = {
            "index": self._maps,
            "time_s": axes.time_s,
            "detections": self._finder(cells, axes),
        }
        self._maps += 1
        message = to_message(found)
        self._publish("detections", message)
        if self._heard("map"):
            picture = {
                "range_m": axes.range_m(np.arange(axes.rows)),
                "velocity_mps": axes.velocity_mps(np.arange(axes.columns)),
                "power_db": 20 * np.log10(np.maximum(abs(cells), 1e-15)),
            }
            self._publish("map", pmt.dict_update(message, to_message(picture)))
