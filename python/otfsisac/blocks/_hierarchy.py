"""What the hierarchical blocks share."""

from typing import Any

from gnuradio import filter as gr_filter
from gnuradio import gr

from ..dsp._frame import Frame
from ..dsp._pulse import root_raised_cosine
from ._base import Block
from ._stream import signature


class Hierarchy(gr.hier_block2):
    def __init__(self, inputs: list[Any], outputs: list[Any]) -> None:
        super().__init__(type(self).__name__, signature(inputs), signature(outputs))

    def _pass_out(self, block: Block, *ports: str) -> None:
        for port in ports:
            self.message_port_register_hier_out(port)
            self.msg_connect(block, port, self, port)


def shaping_filter(frame: Frame) -> list[Any]:
    """No block, or one."""
    step = frame.samples_per_symbol
    return [gr_filter.interp_fir_filter_ccf(step, root_raised_cosine(frame))] if step > 1 else []


def matched_filter(frame: Frame) -> list[Any]:
    """No block, or one. It keeps the sample rate, so that time tags keep their exact place."""
    step = frame.samples_per_symbol
    return [gr_filter.fft_filter_ccf(1, root_raised_cosine(frame) / step)] if step > 1 else []
