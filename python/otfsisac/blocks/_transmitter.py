from collections.abc import Iterable

import numpy as np

from ..dsp.waveform import Frame, Path
from ._modulator import modulator
from ._packet_encoder import packet_encoder
from ._shaping import shaping_filter
from ._waveform_optimizer import waveform_optimizer
from .gateway import Hierarchy


class transmitter(Hierarchy):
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
        super().__init__([np.uint8], [np.complex64, np.complex64])
        self._encoder = packet_encoder(
            frame, length_tag=length_tag, idle_frames=idle_frames, min_frames=min_frames
        )
        self._modulator = modulator(frame)
        self._optimizer = waveform_optimizer(
            frame, paths=paths, matched_filter=matched_filter, threads=threads
        )
        optimizer = self._optimizer
        self._encoder._frames_sent = lambda: optimizer.nitems_written(0) // frame.length
        self.connect(self, self._encoder, self._modulator, self._optimizer)
        self.connect(self._optimizer, *shaping_filter(frame), self)
        self.connect((self._optimizer, 1), (self, 1))
        self._pass_in(self._optimizer, "channel")
        self._pass_out(self._optimizer, "design")

        self.set_frame = self._optimizer.set_frame
        self.set_rho = self._optimizer.set_rho
        self.set_snr_loss_db = self._optimizer.set_snr_loss_db
        self.set_papr_db = self._optimizer.set_papr_db
        self.set_paths = self._optimizer.set_paths
        self.set_matched_filter = self._optimizer.set_matched_filter
        self.peak_sidelobe_db = self._optimizer.peak_sidelobe_db
        self.frames = self._encoder.frames
