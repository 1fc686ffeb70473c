import numpy as np

from ..dsp.link import encoder_for
from ..dsp.waveform import Frame
from .shared import PacketInput


class packet_encoder(PacketInput):
    """Packets of 1 to 65,535 bytes in, tagged or on port `pdus`; whole frames of Gray labels out.

    One idle frame follows the last packet before a pause or the end, to carry it through any
    filter. Tags on a packet's first byte go to its first item out, and later ones to its last.
    So does a PDU's metadata.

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
        self._encoder = encoder_for(frame)
        super().__init__(frame, [np.uint8], length_tag, idle_frames, min_frames)
        self._reset()

    def _reset(self) -> None:
        self._encoder.restart()
        super()._reset()

    def _send(self) -> None:
        labels = self._encoder.take(self._batch)
        self._emit(labels, tags=self._frame_tags.take(*labels.shape))
