"""The weakest target found beside strong echoes. Also draws docs/figures/maps.png."""

from functools import cache
from itertools import product

import numpy as np
from gnuradio import gr, otfsisac
from gnuradio.otfsisac.display.plots import draw_map, new_figure
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from tests.flowgraphs import RADIO, listen, matches, run, sense, source, through, transmit

from .ofdm_doppler import FIGURES

Samples = NDArray[np.complex128]

FRAME = otfsisac.Frame()
CLUTTER = [(2, 0, 0), (19.5, 0, -6)]
SCENES = {"static clutter": CLUTTER, "strong mover": [(2, 0, 0), (19.5, -35, -6)]}
WEAK = 70, 30
SEEDS = 3


@cache
def _sent(matched: bool) -> list[Samples]:
    return transmit(FRAME, min_frames=65, matched_filter=matched)


def _cancel_clutter(echo: Samples) -> Samples:
    """Least squares over the whole map, on the transmitted samples at delays -16 to 31."""
    shifts = sliding_window_view(np.pad(_sent(True)[0], (31, 16)), 48)
    return echo - shifts @ np.linalg.solve(shifts.conj().T @ shifts, echo @ shifts.conj())


def _found(
    method: str, strong: list[tuple[float, ...]], impaired: bool, level_db: int, seed: int
) -> bool:
    samples, filters = _sent(method != "designed")
    scene = otfsisac.echo_simulator([*strong, (*WEAK, level_db)], **RADIO, snr_db=50, seed=seed)
    echo = through(samples, scene) * 0.3
    if impaired:
        echo = through(echo, otfsisac.radio_emulator(sample_rate=20e6, loop_delay=0, seed=seed))
    top, radar = gr.top_block(), otfsisac.radar(FRAME, **RADIO, loop_delay=0)
    top.connect(source(_cancel_clutter(echo) if method == "cancelled" else echo), radar)
    top.connect(source(filters), (radar, 1))
    heard = listen(top, radar, "detections")
    run(top)
    return any(matches([found], [WEAK], 3.75, 2) for found in heard()[0]["detections"])


def _weakest(method: str, strong: list[tuple[float, ...]], impaired: bool) -> int:
    found, missed = -10, -110
    while found - missed > 1:
        level_db = (found + missed) // 2
        if all(_found(method, strong, impaired, level_db, seed) for seed in range(SEEDS)):
            found = level_db
        else:
            missed = level_db
    return found


def _draw_maps() -> None:
    figure, panels = new_figure(2, height=3.7)
    for axes, matched in zip(panels, (True, False), strict=True):
        scene = otfsisac.echo_simulator([*CLUTTER, (*WEAK, -70)], **RADIO, snr_db=50)
        picture = sense(FRAME, [scene], transmitter={"matched_filter": matched}, ports=("map",))[0]
        draw_map(axes, picture, floor_db=-105)
        axes.set_title("Matched filter" if matched else "Designed filter")
    figure.savefig(FIGURES / "maps.png")


def main() -> None:
    _draw_maps()
    methods = "designed", "matched", "cancelled"
    print(f"{'Weakest level found (dB)':28}", *(f"{method:>10}" for method in methods))
    for impaired, (name, strong) in product((False, True), SCENES.items()):
        levels = (f"{_weakest(method, strong, impaired):10}" for method in methods)
        print(f"  {name + ', emulator' * impaired:26}", *levels, flush=True)
