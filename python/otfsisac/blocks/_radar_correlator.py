import numpy as np
import pmt

from ..dsp._checks import Array
from ..dsp.radar import (
    FRAMES_PER_MAP,
    WINDOWS,
    Pairing,
    check_loop_delay,
    describe,
    integrate,
    map_axes,
    unclean_warning,
    usable_frames,
)
from ..dsp.waveform import Frame, check_frame
from .gateway import CHUNK, FlushingBlock, read_time_tag, to_message

MAP_TAG = "map_axes"
_ECHO, _FILTER = 0, 1


class radar_correlator(FlushingBlock):
    """Echo on input 0 and filter on input 1; each complex range-velocity map out, row by row.

    A `map_axes` tag, for `cfar_detector`, starts each map. With pulse shaping, the echo comes
    from the matched filter.

    frames_per_map: frames integrated coherently, under `window`. With 1, Doppler is resolved within
        the frame, out to `max_velocity_mps`, as in the paper.
    max_range_m: by default, as far as the zone keeps clean.
    remove_clutter: subtract what does not move.
    loop_delay: samples from a filter sample to its echo at range 0. "leakage" takes the direct
        leakage as range 0, and locks again after an overflow or underrun. "auto" does the same on a
        radio, but takes 0 while the echo has no `rx_rate` tag and lies within the map.
    lossless: for files. Make the stream that is ahead wait, instead of forgetting its oldest part.

    Message port `status` gives `event` ("locked" or "dropped") and `text`.
    """

    def __init__(
        self,
        frame: Frame,
        *,
        sample_rate: float,
        carrier: float,
        frames_per_map: int = FRAMES_PER_MAP,
        window: str = WINDOWS[0],
        max_range_m: float | None = None,
        max_velocity_mps: float | None = None,
        remove_clutter: bool = False,
        loop_delay: float | str = "auto",
        lossless: bool = False,
    ) -> None:
        self._frame, self._sample_rate = check_frame(frame), sample_rate
        self._axes = map_axes(
            frame, sample_rate, carrier, frames_per_map, window, max_range_m, max_velocity_mps
        )
        if remove_clutter and frames_per_map < 2:
            raise ValueError("remove_clutter needs frames_per_map of 2 or more")
        self._loop_delay = check_loop_delay(loop_delay)
        super().__init__([np.complex64, np.complex64], [np.complex64])
        self._remove_clutter, self._lossless = bool(remove_clutter), bool(lossless)
        self._fixed_axes = to_message(vars(self._axes))
        self._add_output_port("status")
        self._reset()
        self._log.info(self.describe())
        if warning := unclean_warning(frame, self._axes):
            self._log.warn(warning)

    def describe(self) -> str:
        """The resolution and limits of this configuration."""
        return describe(self._frame, self._axes)

    def _reset(self) -> None:
        super()._reset()
        self._pairing = Pairing(
            self._frame, self._axes, self._sample_rate, self._loop_delay, self._report
        )
        self._epoch: int | None = None  # whole seconds, kept apart so that doubles stay exact

    def _report(self, event: str, text: str) -> None:
        if event == "dropped":
            self._warn(event, f"dropped a map: {text}")
        else:
            self._log.info(f"locked: {text}")
        self._publish("status", to_message({"event": event, "text": text}))

    def _held_back(self, counts: list[int]) -> int | None:
        """The port that is far ahead while the other can catch up."""
        ahead = [backlog > self._pairing.limit // 2 for backlog in self._pairing.backlogs()]
        if ahead[_ECHO] == ahead[_FILTER]:
            return None
        other = ahead.index(False)
        return 1 - other if counts[other] or (self._lossless and not self._over[other]) else None

    def _take(self, inputs: list[Array]) -> list[int]:
        step = self._frame.samples_per_symbol
        counts = [min(len(inputs[_ECHO]), CHUNK * step), min(len(inputs[_FILTER]), CHUNK)]
        if (held := self._held_back(counts)) is not None:
            counts[held] = 0

        if self._tags(_ECHO, "rx_rate", counts[_ECHO]):
            self._pairing.expect_radio()
        for index, value in self._tags(_ECHO, "rx_time", counts[_ECHO]):
            if stamp := read_time_tag(value):
                self._epoch = stamp[0] if self._epoch is None else self._epoch
                self._pairing.stamp(
                    (self.nitems_read(_ECHO) + index) / step, stamp[0] - self._epoch + stamp[1]
                )
        self._pairing.echo.append(
            inputs[_ECHO][-self.nitems_read(_ECHO) % step : counts[_ECHO] : step]
        )
        self._pairing.filters.append(inputs[_FILTER][: counts[_FILTER]])
        self._make_maps(last=False)
        return counts

    def _end(self) -> None:
        self._make_maps(last=True)

    def _make_maps(self, last: bool) -> None:
        self._pairing.filters_over = self._over[_FILTER]
        with np.errstate(invalid="ignore", over="ignore"):
            for run in self._pairing.runs(last=last):
                if bad := int((~usable_frames(run.cells)).sum()):
                    self._warn("nan", "left out a frame that was empty or held NaN", bad)
                cells, axes = integrate(run, self._axes, self._frame.length, self._remove_clutter)
                time_s = pmt.from_double(axes.time_s + (self._epoch or 0))
                value = pmt.make_tuple(self._fixed_axes, pmt.from_double(axes.range_zero), time_s)
                self._emit(cells, tags=[(0, pmt.intern(MAP_TAG), value)])
