import time
from collections.abc import Iterable
from dataclasses import replace
from threading import Lock
from typing import Any

import numpy as np
import pmt

from ..dsp import _checks as check
from ..dsp._checks import Array
from ..dsp._framer import Framer, finite_frames, frames_per_batch
from ..dsp.waveform import (
    MAX_THREADS,
    REPORT,
    Frame,
    Path,
    advance,
    as_paths,
    check_frame,
    check_retuned,
    cyclic_taps,
    designer_for,
)
from .gateway import StreamBlock, to_message

_CALL_S = 0.05  # slow designs come in small batches, so that changes and stop() act soon


class waveform_optimizer(StreamBlock):
    """OTFS frames (MN samples) in; the designed sequence with its prefix, and its filter, out.

    The two outputs run sample for sample. Every filter has a main lobe of MN + cp.

    paths: the channel, if the transmitter knows it. Its phases run on from the stream's first
        sample, as in `channel_simulator`.
    matched_filter: send the matched filter instead, for comparison.
    threads: spreads frames over threads; the output does not depend on it.

    Message port `channel` takes a demodulator's `paths` message, or a list of paths. Those are a
    measurement, and hold as they are for every frame. Port `design` gives what each frame
    achieved: its number and the figures of `dsp.Design`. Setters act from the next frame on.
    """

    def __init__(
        self,
        frame: Frame,
        *,
        paths: Iterable[Path] | None = None,
        matched_filter: bool = False,
        threads: int = 1,
    ) -> None:
        self._frame = check_frame(frame)
        self._designer = designer_for(frame, bool(matched_filter))
        self._threads = check.integer("threads", threads, 1, MAX_THREADS)
        self._channel = self._checked(paths), True
        super().__init__([np.complex64], [np.complex64, np.complex64])
        self._changing = Lock()
        self._add_input_port("channel", self._on_channel)
        self._add_output_port("design")
        self._reset()

    def _reset(self) -> None:
        super()._reset()
        self._framer = Framer(self._frame.size, np.complex64)
        self._frames = 0
        self._batch = 1
        self._worst_db = -np.inf

    def peak_sidelobe_db(self) -> float:
        """The highest sidelobe in the zone of any frame so far."""
        return float(self._worst_db)

    def _change(self, **settings: Any) -> None:
        with self._changing:
            self._designer = replace(self._designer, **settings)
            self._batch = 1

    def set_frame(self, frame: Frame) -> None:
        """Takes over the design settings of a frame that is otherwise the same."""
        with self._changing:
            self._designer = designer_for(check_retuned(self._frame, frame), self._designer.matched)
            self._batch = 1

    def set_rho(self, rho: float) -> None:
        self._change(rho=rho)

    def set_snr_loss_db(self, snr_loss_db: float) -> None:
        self._change(snr_loss_db=snr_loss_db)

    def set_papr_db(self, papr_db: float) -> None:
        self._change(papr_db=papr_db)

    def set_matched_filter(self, matched_filter: bool) -> None:
        self._change(matched=bool(matched_filter))

    def set_paths(self, paths: Iterable[Path] | None) -> None:
        self._channel, self._batch = (self._checked(paths), True), 1

    def _checked(self, paths: Iterable[Any] | None) -> tuple[Path, ...] | None:
        if paths is None:
            return None
        checked = as_paths(paths)
        cyclic_taps(checked, self._frame.size)  # refuses what the frame cannot hold
        return checked

    def _on_channel(self, message: Any) -> None:
        try:
            value = pmt.to_python(message)
            paths = value["paths"] if isinstance(value, dict) else value
            self._channel, self._batch = (self._checked(paths or None), False), 1
        except (ValueError, KeyError) as error:
            self._warn("channel", f"ignored a channel message: {error}")

    def _take(self, inputs: list[Array]) -> list[int]:
        samples = inputs[0][: self._framer.room(self._batch)]
        if len(frames := self._framer(samples)):
            started = time.perf_counter()
            self._design(frames)
            affordable = int(len(frames) * _CALL_S / (time.perf_counter() - started))
            most = max(frames_per_batch(self._frame.length), self._threads)
            self._batch = max(self._threads, min(affordable, most))
        return [len(samples)]

    def _design(self, frames: Array) -> None:
        usable = finite_frames(frames)
        if not usable.all():
            frames = np.where(usable[:, None], frames, 0)
            self._warn("nan", "sent silence for a frame with NaN or infinity", int((~usable).sum()))
        sent, filters, reports = self._run_designer(frames)
        sent[~usable] = filters[~usable] = 0
        self._emit(sent, filters)

        numbers, reports = self._frames + np.flatnonzero(usable), reports[usable]
        self._frames += len(frames)
        self._worst_db = reports["peak_sidelobe_db"].max(initial=self._worst_db)
        if len(missed := reports[~reports["converged"]]):
            text = (
                f"a design missed its goal: peak sidelobe {missed[0]['peak_sidelobe_db']:.0f} dB, "
                f"loss {missed[0]['snr_loss_db']:.2f} dB, {missed[0]['iterations']} iterations"
            )
            self._warn("missed", text, len(missed))
        if self._heard("design"):
            for number, report in zip(numbers.tolist(), reports.tolist(), strict=True):
                figures = dict(zip(REPORT.names or (), report, strict=True))
                self._publish("design", to_message({"frame": number, **figures}))

    def _run_designer(self, frames: Array) -> tuple[Array, ...]:
        designer, frame, (paths, running) = self._designer, self._frame, self._channel
        if paths is None or not running or not any(path.doppler for path in paths):
            return designer(frames, paths, self._threads)
        starts = (self._frames + np.arange(len(frames))) * frame.length + frame.cp
        designs = [
            designer(samples[None], advance(paths, start, frame.size))
            for samples, start in zip(frames, starts.tolist(), strict=True)
        ]
        return tuple(np.concatenate(parts) for parts in zip(*designs, strict=True))
