"""Blocks that can finish their last frame."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr, pdu

from ...dsp._checks import Array
from ._hierarchy import Hierarchy
from ._stream import StreamBlock

_STALL_S = 0.02


class FlushingBlock(StreamBlock):
    """Learns when its input pauses or ends, and can still produce then.

    GNU Radio ends a block that waits for a finished input, and tells Python nothing beforehand. So
    this one connects as a small hierarchy. It waits on an extra input that stays silent, which any
    change on the real ones interrupts, and it sees their end in null sinks that share them.
    """

    def __init__(self, inputs: Sequence[Any], outputs: Sequence[Any]) -> None:
        super().__init__([*inputs, np.uint8], outputs)
        if hasattr(self, "set_blkd_input_timer_value"):  # early 3.10 releases wait 250 ms
            self.set_blkd_input_timer_value(round(1e3 * _STALL_S))
        self.message_port_register_out(pmt.intern("done"))
        self._types = inputs, outputs
        self._watchers = [blocks.null_sink(np.dtype(kind).itemsize) for kind in inputs]
        self._wrapper: Any = None

    def to_basic_block(self) -> Any:
        inner = super().to_basic_block()
        if self._wrapper is None:
            inputs, outputs = self._types
            outer = Hierarchy(inputs, outputs, type(self).__name__)
            for port, watcher in enumerate(self._watchers):
                outer.connect((outer, port), (inner, port))
                outer.connect((outer, port), watcher)
            silent = pdu.pdu_to_tagged_stream(gr.types.byte_t)
            outer.connect(silent, (inner, len(inputs)))
            outer.msg_connect(inner, "done", silent, "pdus")  # so that it ends when this block does
            for port in range(len(outputs)):
                outer.connect((inner, port), (outer, port))
            outer._pass_out(self, *self._message_outputs, inner=inner)
            self._wrapper = outer
        return self._wrapper.to_basic_block()

    def _reset(self) -> None:
        super()._reset()
        self._ended = False
        self._stalls_at: float | None = None
        self._may_wait = False
        self._arrived = [0] * len(self._watchers)  # as of the last call
        self._finished = self._over = [False] * len(self._watchers)

    def _end(self) -> None:
        """The input is over."""

    def _stall(self) -> None:
        """The input has paused."""

    def _watch(self) -> list[int]:
        return [watcher.nitems_read(0) for watcher in self._watchers]

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        # After each wait comes a call to work, to see what has changed.
        waits, self._may_wait = self._may_wait and self._watch() == self._arrived, False
        return [0] * len(self._watchers) + [int(waits)]

    def _advance(self, inputs: list[Array]) -> bool:
        # The scheduler looked at the inputs before this call, so only older news is safe to use.
        inputs, arrived, finished = inputs[:-1], self._arrived, self._finished
        self._over = [done and not len(items) for done, items in zip(finished, inputs, strict=True)]
        self._finished = [watcher.detail().done() for watcher in self._watchers]
        self._arrived = self._watch()

        if any(map(len, inputs)) and self._consume(inputs):
            self._stalls_at = time.monotonic() + _STALL_S
        elif any(self._queues):
            pass
        elif not self._ended and all(self._over):
            self._ended = True
            self._end()
        elif self._busy():
            self._consume(inputs)
        elif self._ended:
            return False
        elif self._stalls_at is not None and time.monotonic() > self._stalls_at:
            self._stalls_at = None
            self._stall()
        else:
            self._may_wait = (arrived, finished) == (self._arrived, self._finished)
        return True
