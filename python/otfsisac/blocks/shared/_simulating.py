"""What the channel and the echo simulator share."""

import numpy as np

from ...dsp._checks import Array
from ...dsp.simulation import Simulator
from ..gateway import CHUNK, FlushingBlock


class Simulating(FlushingBlock):
    def __init__(self, simulator: Simulator) -> None:
        super().__init__([np.complex64], [np.complex64])
        self._simulator = simulator
        self._reset()

    def _reset(self) -> None:
        super()._reset()
        self._simulator.restart()

    def set_snr_db(self, snr_db: float | None) -> None:
        self._simulator.set_snr_db(snr_db)

    def set_sample_rate(self, sample_rate: float) -> None:
        self._simulator.change(sample_rate=sample_rate)

    def set_carrier(self, carrier: float) -> None:
        self._simulator.change(carrier=carrier)

    def _take(self, inputs: list[Array]) -> list[int]:
        self._emit(self._simulator(inputs[0][:CHUNK]))
        return [min(len(inputs[0]), CHUNK)]

    def _end(self) -> None:
        self._emit(self._simulator(np.zeros(0, np.complex64), last=True))
