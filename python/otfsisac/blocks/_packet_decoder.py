from dataclasses import asdict

import numpy as np
import pmt

from ..dsp import _checks as check
from ..dsp._checks import Array
from ..dsp._framer import Framer, frames_per_batch
from ..dsp.link import ConvolutionalCodec, Joiner
from ..dsp.waveform import Frame, check_frame, check_retuned
from ._reporting import REPORT_FRAMES
from .gateway import FlushingBlock, to_message


class packet_decoder(FlushingBlock):
    """The demodulator's symbols and soft bits in; intact packets out, as tagged bytes.

    Each packet carries `length_tag` and `packet_num`. Message port `counts` gives `frames`,
    `frames_failed`, `packets` and `packets_lost`, every `report_frames` frames and at the end.
    """

    def __init__(
        self, frame: Frame, *, length_tag: str = "packet_len", report_frames: int = REPORT_FRAMES
    ) -> None:
        self._frame, self._codec = frame, ConvolutionalCodec(check_frame(frame))
        self._report_frames = check.integer("report_frames", report_frames, 1, 1 << 40)
        super().__init__([np.complex64, np.float32], [np.uint8])
        self._keys = pmt.intern(length_tag), pmt.intern("packet_num")
        self._add_output_port("counts")
        self._reset()

    def _reset(self) -> None:
        super()._reset()
        self._symbols = Framer(self._frame.data_symbols, np.complex64)
        self._soft_bits = Framer(self._codec.coded_bits, np.float32)
        self._joiner = Joiner()

    def counts(self) -> dict[str, int]:
        return asdict(self._joiner.counts)

    def set_frame(self, frame: Frame) -> None:
        """Follows a change of the transmitter's design settings."""
        self._frame = check_retuned(self._frame, frame)
        self._codec = ConvolutionalCodec(frame)

    def _take(self, inputs: list[Array]) -> list[int]:
        bits = self._frame.bits_per_symbol
        room = self._symbols.room(frames_per_batch(self._frame.data_symbols))
        used = min(len(inputs[0]), len(inputs[1]) // bits, room)
        symbols, soft_bits = (
            self._symbols(inputs[0][:used]),
            self._soft_bits(inputs[1][: used * bits]),
        )
        if len(symbols):
            with np.errstate(invalid="ignore", over="ignore"):  # such frames fail their CRC
                self._join(*self._codec.decode(symbols, soft_bits))
        return [used, used * bits]

    def _join(self, frames: Array, good: Array) -> None:
        counts = self._joiner.counts
        for frame, intact in zip(frames, good.tolist(), strict=True):
            counts.frames += 1
            counts.frames_failed += not intact
            if intact and (packet := self._joiner.add(frame.tobytes())):
                number, data = packet
                values = pmt.from_long(len(data)), pmt.from_long(number)
                tags = [(0, key, value) for key, value in zip(self._keys, values, strict=True)]
                self._emit(np.frombuffer(data, np.uint8), tags=tags)
            if counts.frames % self._report_frames == 0:
                self._publish("counts", to_message(self.counts()))

    def _end(self) -> None:
        self._publish("counts", to_message(self.counts()))
