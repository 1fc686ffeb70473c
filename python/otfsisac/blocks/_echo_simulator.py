from collections.abc import Iterable

from ..dsp import _checks as check
from ..dsp.simulation import Ray, Target, as_targets, echo_rays
from ..dsp.waveform import ROLLOFF
from ._propagator import Propagator


class echo_simulator(Propagator):
    """The transmitted samples in; their echo from point targets out.

    targets: (range_m, velocity_mps, level_db) each, at the stream's start.
    snr_db: per sample, for a 0 dB target. None adds no noise.
    leakage_db: the direct path from transmitter to receiver, at range 0. None leaves it out.
    moving: ranges change with the velocities. A target that reaches range 0 is gone.
    rolloff: an off-grid delay stands for a raised-cosine pulse, end to end. 0 is a sinc, cut off
        16 samples to each side.
    """

    def __init__(
        self,
        targets: Iterable[Target],
        *,
        sample_rate: float,
        carrier: float,
        snr_db: float | None = None,
        leakage_db: float | None = None,
        moving: bool = True,
        rolloff: float = ROLLOFF,
        seed: int = 0,
    ) -> None:
        self._sample_rate = check.hertz("sample_rate", sample_rate)
        self._carrier, self._moving = check.hertz("carrier", carrier), bool(moving)
        self._leakage = []
        if leakage_db is not None:
            self._leakage = [Target(0, 0, check.number("leakage_db", leakage_db, -300, 100))]
        super().__init__(self._rays_of(targets), snr_db, rolloff, seed)
        self._restart_rays = True

    def _rays_of(self, targets: Iterable[Target]) -> list[Ray]:
        scene = [*self._leakage, *as_targets(targets, self._sample_rate)]
        return echo_rays(scene, self._sample_rate, self._carrier, self._moving)

    def set_targets(self, targets: Iterable[Target]) -> None:
        """The new ranges are those of this moment."""
        self._rays = self._rays_of(targets)
