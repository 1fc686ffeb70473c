"""A hierarchical block that passes message ports through."""

import weakref
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ._lifetime import hold_in_flowgraph


class Hierarchy(gr.hier_block2):
    def __init__(self, inputs: Sequence[Any], outputs: Sequence[Any], name: str = "") -> None:
        super().__init__(name or type(self).__name__, _signature(inputs), _signature(outputs))

    def to_basic_block(self) -> Any:
        hold_in_flowgraph(self)
        return self._impl.to_basic_block()

    def _pass_in(self, block: Any, *ports: str, inner: Any = None) -> None:
        for port in ports:
            self.message_port_register_hier_in(port)
            self._join(self.to_basic_block(), inner or block.to_basic_block(), port, block)

    def _pass_in_also(self, block: Any, port: str, inner: Any) -> None:
        self._join(self.to_basic_block(), inner, port, block)

    def _pass_out(self, block: Any, *ports: str, inner: Any = None) -> None:
        for port in ports:
            self.message_port_register_hier_out(port)
            self._join(inner or block.to_basic_block(), self.to_basic_block(), port, block)

    def _join(self, source: Any, sink: Any, port: str, block: Any) -> None:
        edge = source, pmt.intern(port), sink, pmt.intern(port)
        self.primitive_msg_connect(*edge)
        weakref.finalize(block, _take_apart, self._impl, edge).atexit = False


def _take_apart(hierarchy: Any, edge: tuple[Any, ...]) -> None:
    """A message edge makes GNU Radio's hierarchy own itself, which would leak all its buffers."""
    with suppress(RuntimeError):  # for an input, it removes the edge and then complains
        hierarchy.primitive_msg_disconnect(*edge)
    hierarchy.disconnect_all()


def _signature(types: Sequence[Any]) -> Any:
    sizes = [np.dtype(kind).itemsize for kind in types]
    return gr.io_signature.makev(len(sizes), len(sizes), sizes or [0])
