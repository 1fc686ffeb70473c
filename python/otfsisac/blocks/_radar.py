from collections.abc import Mapping
from typing import Any

import numpy as np

from ..dsp.radar import FRAMES_PER_MAP, PFA, WINDOWS, Cells
from ..dsp.waveform import Frame
from ._cfar_detector import cfar_detector
from ._radar_correlator import radar_correlator
from ._shaping import matched_filter
from .gateway import Hierarchy


class radar(Hierarchy):
    """Echo on input 0, the transmitter's filter on input 1; detections out, as messages.

    The options and message ports are those of `radar_correlator` (`status`) and `cfar_detector`
    (`detections`, `map`).
    """

    def __init__(
        self,
        frame: Frame,
        sample_rate: float,
        carrier: float,
        *,
        frames_per_map: int = FRAMES_PER_MAP,
        window: str = WINDOWS[0],
        max_range_m: float | None = None,
        max_velocity_mps: float | None = None,
        remove_clutter: bool = False,
        loop_delay: float | str = "auto",
        lossless: bool = False,
        pfa: float = PFA,
        kind: str = "os",
        guard: Cells | None = None,
        train: Cells | None = None,
    ) -> None:
        super().__init__([np.complex64, np.complex64], [])
        self._detector = cfar_detector(pfa=pfa, kind=kind, guard=guard, train=train)
        self._correlator = radar_correlator(
            frame,
            sample_rate=sample_rate,
            carrier=carrier,
            frames_per_map=frames_per_map,
            window=window,
            max_range_m=max_range_m,
            max_velocity_mps=max_velocity_mps,
            remove_clutter=remove_clutter,
            loop_delay=loop_delay,
            lossless=lossless,
        )
        # A window that does not fit the map is refused now, not in the running flowgraph.
        axes = self._correlator._axes
        self._detector._finder(np.zeros((axes.rows, axes.columns)), axes)

        self.connect(self, *matched_filter(frame), self._correlator, self._detector)
        self.connect((self, 1), (self._correlator, 1))
        self._pass_out(self._correlator, "status")
        self._pass_out(self._detector, "detections", "map")
        self.describe = self._correlator.describe


def check_radar_options(options: Any) -> dict[str, Any]:
    """Fills in the defaults, so that a recording does not depend on those of a later release."""
    defaults = dict(radar.__init__.__kwdefaults__ or {})
    del defaults["lossless"]
    if not isinstance(options, Mapping) or not set(options) <= set(defaults):
        raise ValueError(f"the radar's options are {options!r}; allowed are {', '.join(defaults)}")
    return {**defaults, **options}
