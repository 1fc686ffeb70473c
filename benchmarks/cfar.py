"""Our ordered-statistic CFAR beside gr-radar's, on the same maps and window."""

from functools import partial

import numpy as np
from gnuradio import blocks, gr, radar
from gnuradio.otfsisac import dsp

from .timing import seconds
from flowgraphs import run

ROWS, COLUMNS, MAPS = 64, 64, 20
GUARD, TRAIN = (1, 1), (4, 4)


def _theirs(cells: list[complex], detect: bool) -> None:
    top, tagger = gr.top_block(), blocks.stream_to_tagged_stream(8, COLUMNS, ROWS, "packet_len")
    sink = (
        radar.os_cfar_2d_vc(COLUMNS, TRAIN, GUARD, 0.5, 25)
        if detect
        else blocks.null_sink(8 * COLUMNS)
    )
    top.connect(blocks.vector_source_c(cells, False, COLUMNS), tagger, sink)
    run(top)


def main() -> None:
    maps = np.random.default_rng(0).normal(size=(MAPS, ROWS, 2 * COLUMNS)).view(complex)
    cells = maps.ravel().tolist()
    theirs = seconds(partial(_theirs, cells, True), 3) - seconds(partial(_theirs, cells, False), 3)
    detect = partial(dsp.cfar, pfa=1e-7, guard=GUARD, train=TRAIN, kind="os")
    ours = seconds(lambda: [detect(abs(one) ** 2) for one in maps])
    print(f"Ordered-statistic CFAR, {ROWS} x {COLUMNS} cells, guard {GUARD}, train {TRAIN}")
    print(f"  dsp.cfar                   {1e3 * ours / MAPS:8.2f} ms a map")
    print(f"  gr-radar os_cfar_2d_vc     {1e3 * theirs / MAPS:8.2f} ms a map")
    print(f"  ratio                      {theirs / ours:8.0f}")
