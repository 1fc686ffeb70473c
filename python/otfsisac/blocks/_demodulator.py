from collections.abc import Iterable

import numpy as np
import pmt

from ..dsp import _checks as check
from ..dsp._checks import Array
from ..dsp._framer import Framer, finite_frames, frames_per_batch
from ..dsp.link import (
    ChannelEstimate,
    check_detector,
    estimate_channel,
    fit_paths,
    with_estimate,
    with_paths,
    without_equalizer,
)
from ..dsp.waveform import (
    Frame,
    Path,
    advance,
    as_paths,
    check_frame,
    check_retuned,
    cyclic_taps,
    find_constellation,
    training_of,
)
from ._reporting import REPORT_FRAMES, due
from .gateway import StreamBlock, to_message

_SHOWN_SYMBOLS = 1024


class demodulator(StreamBlock):
    """Aligned frames (MN + cp) in; the data symbols and their soft bits out.

    Soft bits are log P(1) / P(0), with the envelope's distortion and gain loss counted in.

    detector: "lmmse", "iterative", or "none" for the paper's receiver, which does not equalise.
    paths, noise_variance: the known channel, as `channel_simulator` applies it, for frames without
        training. Frames with training have their channel estimated.

    Message ports, every `report_frames` frames: `paths` (the estimate, which can feed an
    optimizer's `channel` port) and `symbols` (a PDU for a constellation sink).
    """

    def __init__(
        self,
        frame: Frame,
        *,
        detector: str = "lmmse",
        paths: Iterable[Path] | None = None,
        noise_variance: float = 0.01,
        report_frames: int = REPORT_FRAMES,
    ) -> None:
        self._frame, self._detector = check_frame(frame), check_detector(detector)
        self._paths = None if paths is None else as_paths(paths)
        self._noise = check.number("noise_variance", noise_variance, 0, 1e30)
        self._report_frames = check.integer("report_frames", report_frames, 1, 1 << 40)
        if self._paths:
            cyclic_taps(self._paths, frame.size)  # refuses what the frame cannot hold
            if frame.training or detector == "none":
                raise ValueError(
                    'paths needs a frame with training=0 and a detector other than "none"'
                )
        super().__init__([np.complex64], [np.complex64, np.float32])
        self._add_output_port("paths")
        self._add_output_port("symbols")
        self._reset()

    def _reset(self) -> None:
        super()._reset()
        self._framer = Framer(self._frame.length, np.complex64)
        self._frames = 0

    def set_frame(self, frame: Frame) -> None:
        """Follows a change of the transmitter's design settings."""
        self._frame = check_retuned(self._frame, frame)

    def _take(self, inputs: list[Array]) -> list[int]:
        # Wide channels and iterating cost far more a frame; keep such calls short too.
        cost = max(1, self._frame.training // 32) * (4 if self._detector == "iterative" else 1)
        samples = inputs[0][: self._framer.room(frames_per_batch(self._frame.length * cost))]
        if len(frames := self._framer(samples)):
            self._demodulate(frames)
        return [len(samples)]

    def _demodulate(self, frames: Array) -> None:
        usable = finite_frames(frames)
        if not usable.all():
            frames = np.where(usable[:, None], frames, 0)
            self._warn("nan", "erased a frame with NaN or infinity", int((~usable).sum()))
        channel = None
        if self._frame.training and (self._detector != "none" or self._heard("paths")):
            channel = estimate_channel(training_of(self._frame), frames)
        symbols, variance = self._detect(frames, channel)
        symbols[~usable] = 0
        soft_bits = find_constellation(self._frame.modulation).soft_bits(symbols, variance[:, None])
        soft_bits[~usable] = 0
        self._emit(symbols, soft_bits)

        for index in due(self._frames, len(frames), self._report_frames):
            if channel and self._heard("paths"):
                paths = fit_paths(self._frame, channel, index)
                self._publish("paths", to_message({"frame": self._frames + index, "paths": paths}))
            if self._heard("symbols"):
                shown = to_message(symbols[index].ravel()[:_SHOWN_SYMBOLS])
                self._publish("symbols", pmt.cons(pmt.make_dict(), shown))
        self._frames += len(frames)

    def _detect(self, frames: Array, channel: ChannelEstimate | None) -> tuple[Array, Array]:
        frame = self._frame
        if channel and self._detector != "none":
            return with_estimate(frame, frames, channel, self._detector)
        if not self._paths:
            return without_equalizer(frame, frames)
        results = []
        for number, samples in enumerate(frames, self._frames):
            paths = advance(self._paths, number * frame.length + frame.cp, frame.size)
            results.append(with_paths(frame, samples, paths, self._noise, self._detector))
        symbols, variance = zip(*results, strict=True)
        return np.concatenate(symbols), np.concatenate(variance)
