import numpy as np

from ..dsp.waveform import Frame
from ._demodulator import demodulator
from ._packet_decoder import packet_decoder
from ._reporting import REPORT_FRAMES
from ._shaping import matched_filter
from ._synchronizer import synchronizer
from .gateway import Hierarchy


class receiver(Hierarchy):
    """Bare samples in; intact packets out, as tagged bytes.

    The options and message ports are those of `synchronizer` (`sync`), `demodulator` (`paths`,
    `symbols`) and `packet_decoder` (`counts`).
    """

    def __init__(
        self,
        frame: Frame,
        *,
        length_tag: str = "packet_len",
        detector: str = "lmmse",
        report_frames: int = REPORT_FRAMES,
    ) -> None:
        super().__init__([np.complex64], [np.uint8])
        self._synchronizer = synchronizer(frame, report_frames=report_frames)
        self._demodulator = demodulator(frame, detector=detector, report_frames=report_frames)
        self._decoder = packet_decoder(frame, length_tag=length_tag, report_frames=report_frames)
        self.connect(self, *matched_filter(frame), self._synchronizer, self._demodulator)
        self.connect(self._demodulator, self._decoder, self)
        self.connect((self._demodulator, 1), (self._decoder, 1))
        self._pass_out(self._synchronizer, "sync")
        self._pass_out(self._demodulator, "paths", "symbols")
        self._pass_out(self._decoder, "counts")

    def set_frame(self, frame: Frame) -> None:
        """Follows a change of the transmitter's design settings."""
        self._demodulator.set_frame(frame)
        self._decoder.set_frame(frame)

    def counts(self) -> dict[str, int]:
        """`frames`, `frames_failed`, `packets` and `packets_lost` so far."""
        return self._decoder.counts()
