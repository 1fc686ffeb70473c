import math

import numpy as np

from ..dsp import _checks as check
from ..dsp._checks import Array
from ..dsp._framer import frames_per_batch
from ..dsp.link import make_synchronizer
from ..dsp.waveform import Frame, check_frame
from ._reporting import REPORT_FRAMES, due
from .gateway import FlushingBlock, to_message


class synchronizer(FlushingBlock):
    """Bare samples in; whole frames of MN + cp symbols out, without carrier and DC offset.

    With pulse shaping, the input comes from the matched filter, at the full sample rate.
    Message port `sync`, every `report_frames` frames: `sample` (where the frame starts), `snr_db`,
    `carrier_offset` (cycles per sample), `clock_offset_ppm`, `dc_offset` and `locks`.
    """

    def __init__(self, frame: Frame, *, report_frames: int = REPORT_FRAMES) -> None:
        self._frame = check_frame(frame)
        self._report_frames = check.integer("report_frames", report_frames, 1, 1 << 40)
        self._kernel = make_synchronizer(frame)
        super().__init__([np.complex64], [np.complex64])
        self._add_output_port("sync")
        self._reset()

    def _reset(self) -> None:
        super()._reset()
        self._kernel = make_synchronizer(self._frame)
        self._frames = self._locks = self._bad_samples = 0
        self._anchor = 0, 0.0  # the frame number and start that the clock is measured from

    def _take(self, inputs: list[Array]) -> list[int]:
        samples = inputs[0][: frames_per_batch(self._frame.length) * self._span]
        self._push(samples, flush=None)
        return [len(samples)]

    @property
    def _span(self) -> int:
        return self._frame.length * self._frame.samples_per_symbol

    def _stall(self) -> None:
        self._push(np.zeros(0, np.complex64), flush=0)

    def _end(self) -> None:
        self._push(np.zeros(0, np.complex64), flush=self._frame.training // 2)

    def _push(self, samples: Array, flush: int | None) -> None:
        frames, arrivals = self._kernel.push(samples, flush)
        self._emit(frames)
        if bad := self._kernel.bad_samples - self._bad_samples:
            self._bad_samples += bad
            self._warn("nan", "replaced NaN or infinite samples by zeros", bad)

        reported = due(self._frames, len(frames), self._report_frames)
        for index in sorted({*reported, *np.flatnonzero(arrivals[:, -1]).tolist()}):
            start, carrier, signal, noise, dc_real, dc_imag, acquired = arrivals[index].tolist()
            if acquired:
                self._locks, self._anchor = self._locks + 1, (self._frames + index, start)
            if index in reported:
                nominal = (self._frames + index - self._anchor[0]) * self._span
                status = {
                    "sample": int(start),
                    "snr_db": 10
                    * math.log10((signal + 1e-300) / (noise + 1e-12 * signal + 1e-300)),
                    "carrier_offset": carrier / self._frame.samples_per_symbol,
                    "clock_offset_ppm": 1e6 * (start - self._anchor[1] - nominal) / max(nominal, 1),
                    "dc_offset": complex(dc_real, dc_imag),
                    "locks": self._locks,
                }
                self._publish("sync", to_message(status))
        self._frames += len(frames)
