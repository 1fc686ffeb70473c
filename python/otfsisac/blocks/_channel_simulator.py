from collections.abc import Iterable

import numpy as np

from ..dsp import _checks as check
from ..dsp.simulation import DELAY_SPREAD_NS, Ray, doppler_hz, fading_paths, rays_of
from ..dsp.waveform import Frame, Path, as_paths, check_frame
from ._propagator import Propagator


class channel_simulator(Propagator):
    """Multipath and noise, continuous across frames. n counts from the stream's first sample.

    paths: in the frame's symbols and Doppler bins. By default, one path of gain 1.
    profile: instead of `paths`, "TDL-A" to "TDL-E", "EVA" or "ETU", which fade with `speed_kmh` at
        `sample_rate` and `carrier`. `delay_spread_ns` scales the TDL profiles.
    snr_db: per sample, for a signal and a channel of power 1. None adds no noise.

    An off-grid delay stands for the frame's raised-cosine pulse, end to end.
    """

    def __init__(
        self,
        frame: Frame,
        paths: Iterable[Path] | None = None,
        *,
        snr_db: float | None = None,
        profile: str | None = None,
        speed_kmh: float = 0.0,
        sample_rate: float = 20e6,
        carrier: float = 5.8e9,
        delay_spread_ns: float = DELAY_SPREAD_NS,
        seed: int = 0,
    ) -> None:
        self._frame = check_frame(frame)
        if profile is not None and paths is not None:
            raise ValueError("paths and profile are both given; give one of them")
        if profile is None and speed_kmh:
            raise ValueError(f"speed_kmh is {speed_kmh!r}, which needs a fading profile")
        if profile is not None:
            paths = fading_paths(
                profile,
                np.random.default_rng([check.integer("seed", seed, 0, 1 << 52), 1]),
                symbol_rate=check.hertz("sample_rate", sample_rate) / frame.samples_per_symbol,
                size=frame.size,
                max_doppler_hz=doppler_hz(speed_kmh, carrier),
                delay_spread_ns=delay_spread_ns,
            )
        # A shaped signal already has its pulse; this one is flat across that signal's band.
        rolloff = frame.rolloff if frame.samples_per_symbol == 1 else 0.3
        super().__init__(self._rays_of(paths), snr_db, rolloff, seed)

    def _rays_of(self, paths: Iterable[Path] | None) -> list[Ray]:
        checked = as_paths([Path(1, 0, 0)] if paths is None else paths)
        return rays_of(checked, self._frame.size, self._frame.samples_per_symbol)

    def set_paths(self, paths: Iterable[Path] | None) -> None:
        self._rays = self._rays_of(paths)
