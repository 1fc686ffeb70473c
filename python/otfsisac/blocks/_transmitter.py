from collections.abc import Iterable

import numpy as np

from ..dsp.link import Transmitter
from ..dsp.waveform import Frame, Path, check_frame
from .shared import DesignControls, PacketInput


class transmitter(PacketInput, DesignControls):
    """Tagged bytes in; samples of mean power 1 on output 0, the radar's filter on output 1.

    Output 1 has one value per symbol, and may stay unconnected. The options, setters and message
    ports (`channel` in, `design` out) are those of `packet_encoder` and `waveform_optimizer`.
    """

    def __init__(
        self,
        frame: Frame,
        *,
        length_tag: str = "packet_len",
        idle_frames: bool = False,
        min_frames: int = 0,
        paths: Iterable[Path] | None = None,
        matched_filter: bool = False,
        threads: int = 1,
    ) -> None:
        self._frame = check_frame(frame)
        super().__init__(frame, [np.complex64] * 2, length_tag, idle_frames, min_frames)
        self._transmitter = Transmitter(
            frame, self._listener, paths=paths, matched_filter=matched_filter, threads=threads
        )
        self._encoder = self._transmitter.encoder
        self._control(self._transmitter.designer)
        self._reset()

    def _reset(self) -> None:
        self._transmitter.restart()
        super()._reset()

    def _send(self) -> None:
        samples, filters = self._transmitter.pull()
        tags = self._frame_tags.take(len(filters) // self._frame.length, self._frame.span)
        self._emit(samples, filters, tags=tags)
