"""Packets in; samples and the radar's filter out."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from .. import _checks as check
from .._checks import Array
from .._listener import Listener, Troubles
from ..waveform import Frame, PulseShaper, StreamDesigner, modulate_labels
from ._packet_stages import PacketEncoder
from ._packets import MAX_PACKET


class Transmitter:
    """Add packets to `encoder`, and pull while it has frames waiting."""

    def __init__(self, frame: Frame, listener: Listener, **design_options: Any) -> None:
        self._frame = frame
        self.encoder = PacketEncoder(frame)
        self.designer = StreamDesigner(frame, listener, **design_options)
        self.restart()

    def restart(self) -> None:
        self.encoder.restart()
        self.designer.restart()
        self._shaper = PulseShaper(self._frame)

    def pull(self) -> tuple[Array, Array]:
        """The samples and the filter of the next few frames."""
        labels = self.encoder.take(self.designer.batch)
        sent, filters = self.designer(modulate_labels(self._frame, labels))
        return self._shaper(sent.ravel()), filters.ravel()


def transmit(
    frame: Frame,
    packets: Iterable[bytes],
    *,
    min_frames: int = 0,
    paths: Iterable[Any] | None = None,
    matched_filter: bool = False,
    threads: int = 1,
) -> tuple[Array, Array]:
    """Packets of 1 to 65,535 bytes to (samples, filter), as the `transmitter` block sends them.

    The samples have mean power 1. The filter has one value for each symbol. One idle frame follows
    the last packet, to carry it through the filters of any channel.

    min_frames: go on with idle frames until there are so many.
    paths: the channel, if the transmitter knows it.
    matched_filter: give the matched filter instead of the designed one, for comparison.
    threads: spreads frames over threads; the result does not depend on it.
    """
    troubles = Troubles()
    sender = Transmitter(
        frame, troubles, paths=paths, matched_filter=matched_filter, threads=threads
    )
    encoder, least = sender.encoder, check.integer("min_frames", min_frames, 0, 1 << 50)
    check.within_limit(f"min_frames of {least:,}", least * frame.span)
    if isinstance(packets, bytes | bytearray | str):
        raise ValueError("packets is one string of bytes; it must be a list of them, as in [data]")
    for index, packet in enumerate(packets):
        encoder.add(_as_bytes(f"packet {index}", packet))
        check.within_limit("the signal of these packets", (encoder.frames + 1) * frame.span)
    encoder.add_idle(max(1, least - encoder.frames))

    samples = np.empty((encoder.frames, frame.span), np.complex64)
    filters = np.empty((encoder.frames, frame.length), np.complex64)
    while encoder.waiting:
        first, parts = sender.designer.frames, sender.pull()
        for whole, part in zip((samples, filters), parts, strict=True):
            whole[first : sender.designer.frames] = part.reshape(-1, whole.shape[1])
    troubles.warn()
    return samples.ravel(), filters.ravel()


def _as_bytes(name: str, packet: Any) -> bytes:
    values = np.asarray(bytearray(packet) if isinstance(packet, bytes) else packet)
    check.integer(f"the length of {name}", values.size, 1, MAX_PACKET)
    if (
        values.ndim != 1
        or values.dtype.kind not in "iu"
        or not 0 <= values.min() <= values.max() < 256
    ):
        raise ValueError(f"{name} is {packet!r:.60}; it must be bytes, or numbers from 0 to 255")
    return values.astype(np.uint8).tobytes()
