"""What the channel and the echo simulator share."""

import numpy as np

from ..dsp import _checks as check
from ..dsp._checks import Array
from ..dsp.simulation import Propagation, Ray
from .gateway import CHUNK, FlushingBlock


class Propagator(FlushingBlock):
    def __init__(self, rays: list[Ray], snr_db: float | None, rolloff: float, seed: int) -> None:
        self._noise = check.noise_power("snr_db", snr_db)
        self._seed = check.integer("seed", seed, 0, 1 << 52)
        self._rolloff = check.number("rolloff", rolloff, 0, 1)
        super().__init__([np.complex64], [np.complex64])
        self._rays = rays
        self._restart_rays = False
        self._reset()

    def _reset(self) -> None:
        super()._reset()
        self._applied = self._rays
        self._propagation = Propagation(self._applied, self._noise, self._rolloff, self._seed)

    def set_snr_db(self, snr_db: float | None) -> None:
        self._noise = check.noise_power("snr_db", snr_db)

    def _take(self, inputs: list[Array]) -> list[int]:
        if self._applied is not self._rays:
            self._applied = self._rays
            self._propagation.set_rays(self._applied, restart=self._restart_rays)
        self._propagation.noise_power = self._noise
        self._emit(self._propagation(inputs[0][:CHUNK]))
        return [min(len(inputs[0]), CHUNK)]

    def _end(self) -> None:
        self._emit(self._propagation(np.zeros(0, np.complex64), last=True))
