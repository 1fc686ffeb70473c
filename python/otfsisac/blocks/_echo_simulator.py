from collections.abc import Iterable

from ..dsp.simulation import Scene, Target
from ..dsp.waveform import ROLLOFF
from .shared import Simulating


class echo_simulator(Simulating):
    """The transmitted samples in; their echo from point targets out.

    The arguments are those of `dsp.simulate_echo`.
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
        scene = {"targets": targets, "leakage_db": leakage_db, "moving": moving}
        super().__init__(
            Scene(snr_db, rolloff, seed, **scene, sample_rate=sample_rate, carrier=carrier)
        )

    def set_targets(self, targets: Iterable[Target]) -> None:
        """The new ranges are those of this moment."""
        self._simulator.change(targets=targets)
