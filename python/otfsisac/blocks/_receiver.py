import numpy as np

from ..dsp._checks import Array
from ..dsp._listener import REPORT_FRAMES
from ..dsp.link import Receiver
from ..dsp.waveform import Frame
from .gateway import read_hertz_tag
from .shared import PacketOutput


class receiver(PacketOutput):
    """Bare samples in; intact packets out, as tagged bytes.

    The options and message ports are those of `synchronizer` (`sync`), `demodulator` (`paths`,
    `symbols`) and `packet_decoder` (`counts`). Port `status` says that frames decode ("locked"),
    or why none does ("silent", with a `cause`).
    """

    def __init__(
        self,
        frame: Frame,
        *,
        length_tag: str = "packet_len",
        detector: str = "lmmse",
        report_frames: int = REPORT_FRAMES,
    ) -> None:
        super().__init__([np.complex64], length_tag)
        self._receiver = Receiver(
            frame, self._listener, detector=detector, report_frames=report_frames
        )
        self._decoder = self._receiver.decoder
        self._add_output_ports("sync", "paths", "symbols", "status")
        self._reset()

    def _reset(self) -> None:
        super()._reset()
        self._receiver.restart()

    def set_frame(self, frame: Frame) -> None:
        """Follows a change of the transmitter's design settings."""
        self._receiver.set_frame(frame)

    def _take(self, inputs: list[Array]) -> list[int]:
        samples = inputs[0][: self._receiver.batch]
        for _, value in self._tags(0, "rx_rate", len(samples)):
            self._receiver.silence.sample_rate = read_hertz_tag(value)
        self._deliver(self._receiver.push(samples))
        return [len(samples)]

    def _pause(self) -> None:
        self._deliver(self._receiver.pause())

    def _end(self) -> None:
        self._deliver(self._receiver.finish())
