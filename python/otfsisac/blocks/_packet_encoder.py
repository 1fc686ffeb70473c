import time
from collections import deque
from collections.abc import Callable

import numpy as np
import pmt

from ..dsp import _checks as check
from ..dsp._checks import Array
from ..dsp._framer import frames_per_batch
from ..dsp.link import MAX_PACKET, ConvolutionalCodec, Splitter
from ..dsp.waveform import Frame, check_frame
from .gateway import FlushingBlock


class packet_encoder(FlushingBlock):
    """Tagged packets of 1 to 65,535 bytes in; whole frames of Gray labels out.

    One idle frame follows the last packet, to carry it through the filters of any channel.
    idle_frames: fill gaps in the traffic, so that a radio never runs dry.
    min_frames: when the input ends, go on with idle frames until so many have been sent.
    """

    def __init__(
        self,
        frame: Frame,
        *,
        length_tag: str = "packet_len",
        idle_frames: bool = False,
        min_frames: int = 0,
    ) -> None:
        self._codec = ConvolutionalCodec(check_frame(frame))
        self._min_frames = check.integer("min_frames", min_frames, 0, 1 << 50)
        super().__init__([np.uint8], [np.uint8])
        self._length_tag, self._fill = length_tag, bool(idle_frames)
        self._batch = frames_per_batch(frame.length)
        # A packet waits behind every idle frame made before it. Told how many frames have left the
        # transmitter, the encoder stays just ahead of that instead of filling all the buffers.
        self._frames_sent: Callable[[], int] = self.frames
        self._reset()

    def _reset(self) -> None:
        super()._reset()
        self._splitter = Splitter(self._codec.frame_bytes)
        self._waiting: deque[bytes] = deque()  # frames
        self._packet, self._missing = bytearray(), 0

    def frames(self) -> int:
        """How many have been made, idle ones included."""
        return self._splitter.frames

    def _busy(self) -> bool:
        if self._waiting:
            return True
        return self._splitter.frames < self._min_frames if self._ended else self._fill

    def _take(self, inputs: list[Array]) -> list[int]:
        used = 0 if self._waiting else self._read_packets(inputs[0])
        if not self._waiting and not used and self._busy():
            self._add_idle_frames()
        if count := min(len(self._waiting), self._batch):
            frames = b"".join([self._waiting.popleft() for _ in range(count)])
            self._emit(self._codec.encode(np.frombuffer(frames, np.uint8).reshape(count, -1)))
        return [used]

    def _add_idle_frames(self) -> None:
        if self._ended:
            count = min(self._batch, self._min_frames - self.frames())
        elif self.frames() - self._frames_sent() <= self._batch:
            count = self._batch
        else:
            count = 0
            time.sleep(0.002)
        self._waiting.extend(self._splitter.idle() for _ in range(count))

    def _read_packets(self, data: Array) -> int:
        data = data[: self._batch * self._codec.frame_bytes]
        starts = dict(self._tags(0, self._length_tag, len(data)))
        bounds = sorted({0, *starts, len(data)})
        for start, end in zip(bounds, bounds[1:], strict=False):
            if start in starts:
                self._begin_packet(starts[start])
            count = min(self._missing, end - start)
            self._packet += data[start : start + count].tobytes()
            self._missing -= count
            if count and not self._missing:
                self._close_packet()
            if count < end - start:
                text = f"dropped bytes that lie in no valid {self._length_tag} packet"
                self._warn("untagged", text, end - start - count)
        return len(data)

    def _begin_packet(self, value: object) -> None:
        self._close_packet()
        length = pmt.to_python(value)
        if isinstance(length, int) and 0 < length <= MAX_PACKET:
            self._missing = length
        else:
            self._warn("length", f"a packet's length is {length!r}; it must be 1 to {MAX_PACKET}")

    def _close_packet(self) -> None:
        if self._missing:
            self._warn("short", "sent a packet that was shorter than its tag said")
        if self._packet:
            self._waiting.extend(self._splitter.split(bytes(self._packet)))
        self._packet, self._missing = bytearray(), 0

    def _end(self) -> None:
        self._close_packet()
        self._waiting.append(self._splitter.idle())
