"""The stages between packets and the symbols of frames."""

from collections import deque
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from .. import _checks as check
from .._checks import Array
from .._listener import REPORT_FRAMES, Listener
from ..waveform import Frame, check_frame, check_retuned
from ._convolutional import ConvolutionalCodec
from ._packets import Joiner, Packet, Splitter


class Note(NamedTuple):
    """Something of the caller's that travels with a packet, such as a stream tag."""

    frame: int  # counted from the stream's start
    at_end: bool  # it belongs to the frame's last item, not its first
    content: Any


class PacketEncoder:
    """Queues packets as frames, and gives those out as Gray labels."""

    def __init__(self, frame: Frame) -> None:
        self._codec = ConvolutionalCodec(check_frame(frame))
        self.frame_bytes = self._codec.frame_bytes
        self.restart()

    def restart(self) -> None:
        self._splitter = Splitter(self.frame_bytes)
        self._queue: deque[bytes] = deque()
        self.notes: deque[Note] = deque()
        self.ends_idle = False

    @property
    def frames(self) -> int:
        """How many have been made, idle ones included."""
        return self._splitter.frames

    @property
    def waiting(self) -> int:
        return len(self._queue)

    def add(self, packet: bytes, at_start: Any = None, at_end: Any = None) -> None:
        if at_start:
            self.notes.append(Note(self.frames, False, at_start))
        self._queue.extend(self._splitter.split(packet))
        if at_end:
            self.notes.append(Note(self.frames - 1, True, at_end))
        self.ends_idle = False

    def add_idle(self, count: int) -> None:
        self._queue.extend(self._splitter.idle() for _ in range(count))
        self.ends_idle |= count > 0

    def take(self, most: int) -> Array:
        """Labels (frames, data_symbols) of up to `most` waiting frames."""
        frames = [self._queue.popleft() for _ in range(min(most, self.waiting))]
        return self._codec.encode(
            np.frombuffer(b"".join(frames), np.uint8).reshape(len(frames), -1)
        )


class PacketDecoder:
    """Tells `counts` every `report_frames` frames."""

    def __init__(
        self, frame: Frame, listener: Listener, report_frames: int = REPORT_FRAMES
    ) -> None:
        self._frame, self._codec = frame, ConvolutionalCodec(check_frame(frame))
        self._report_frames = check.integer("report_frames", report_frames, 1, 1 << 40)
        self._listener = listener
        self.restart()

    def restart(self) -> None:
        self._joiner = Joiner()

    def set_frame(self, frame: Frame) -> None:
        self._codec = ConvolutionalCodec(check_retuned(self._frame, frame))

    def counts(self) -> dict[str, int]:
        return asdict(self._joiner.counts)

    @property
    def intact_frames(self) -> int:
        return self._joiner.counts.frames - self._joiner.counts.frames_failed

    @property
    def inside_packet(self) -> bool:
        return self._joiner.inside_packet

    def __call__(self, symbols: Array, soft_bits: Array) -> list[Packet]:
        """From (frames, data_symbols) and (frames, data_symbols * bits), the packets they end."""
        with np.errstate(invalid="ignore", over="ignore"):  # such frames fail their CRC
            frames, good = self._codec.decode(symbols, soft_bits)
        counts, packets = self._joiner.counts, []
        for frame, intact in zip(frames, good.tolist(), strict=True):
            counts.frames += 1
            counts.frames_failed += not intact
            if intact and (packet := self._joiner.add(frame.tobytes())):
                packets.append(packet)
            if counts.frames % self._report_frames == 0:
                self.report()
        return packets

    def report(self) -> None:
        self._listener.tell("counts", self.counts())
