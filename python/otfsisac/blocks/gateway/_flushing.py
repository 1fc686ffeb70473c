"""Blocks that can finish their last frame."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr, pdu

from ...dsp._checks import Array
from ._block import Sink
from ._hierarchy import Hierarchy
from ._stream import CHUNK, StreamBlock

_WAKE_MS = 20


class _OptionalSink(Sink):
    """A null sink whose input may stay unconnected."""

    def __init__(self, kind: Any) -> None:
        super().__init__(kind, optional=True)
        self.message_port_register_in(pmt.intern("end"))  # unconnected, it ends only by message

    def _take(self, items: Array) -> None:
        pass


class _Watcher:
    """Shares an input, to tell how much has arrived on it and whether it has ended.

    A sink that ends tells the blocks that listen to it, and a block with only message ports then
    counts as finished. A flowgraph that is merely stopped does neither.
    """

    def __init__(self, kind: Any, optional: bool) -> None:
        self.sink = _OptionalSink(kind) if optional else blocks.null_sink(np.dtype(kind).itemsize)
        self.sink.message_port_register_out(pmt.intern("done"))
        self.relay = pdu.pdu_remove(pmt.PMT_NIL)

    def news(self) -> tuple[int, bool]:
        ended = self.relay.finished()
        return self.sink.nitems_read(0), ended


class FlushingBlock(StreamBlock):
    """Learns when its input pauses or ends, and can still produce then.

    GNU Radio ends a block that waits for a finished input, and tells Python nothing beforehand. So
    this one connects as a small hierarchy. It waits on an extra input that stays silent, which any
    change on the real ones interrupts, and it sees those through sinks that share them.

    The last `optional` inputs, and all outputs, may stay unconnected. With no input connected, the
    block's input ends when the sender on the message port `_ending_port` does.
    """

    _first_input = 1  # after the silent one
    _pause_s = 0.02
    _ending_port: str | None = None
    # These inputs get a buffer of their own, and leave the one that they read as small as it is.
    _shielded_inputs: tuple[int, ...] = ()

    def __init__(
        self, inputs: Sequence[Any], outputs: Sequence[Any], optional: int = 0, chunk: int = CHUNK
    ) -> None:
        ports = 1 + len(inputs)
        signature = gr.gateway.py_io_signature(ports - optional, ports, [np.uint8, *inputs])
        # The scheduler would not call a block without outputs while it has no input.
        super().__init__(signature, outputs or [np.uint8], chunk)
        if hasattr(self, "set_blkd_input_timer_value"):  # early 3.10 releases wait 250 ms
            self.set_blkd_input_timer_value(_WAKE_MS)
        self.message_port_register_out(pmt.intern("done"))
        self.message_port_register_in(pmt.intern("wake"))
        self._types = inputs, outputs
        self._watchers = [
            _Watcher(kind, port >= len(inputs) - optional) for port, kind in enumerate(inputs)
        ]
        self._relay = pdu.pdu_remove(pmt.PMT_NIL)
        self._wrapper: Any = None

    def to_basic_block(self) -> Any:
        inner = super().to_basic_block()
        if self._wrapper is None:
            self._wrapper = self._wrap(inner)
        return self._wrapper.to_basic_block()

    def _wrap(self, inner: Any) -> Hierarchy:
        inputs, outputs = self._types
        outer = Hierarchy(inputs, outputs, type(self).__name__)
        silent = pdu.pdu_to_tagged_stream(gr.types.byte_t)
        outer.connect(silent, (inner, 0))
        outer.msg_connect(inner, "done", silent, "pdus")  # so that it ends when this block does
        for port, watcher in enumerate(self._watchers):
            feed: Any = outer, port
            if port in self._shielded_inputs:
                outer.connect(feed, feed := blocks.copy(np.dtype(inputs[port]).itemsize))
            outer.connect(feed, (inner, 1 + port))
            outer.connect(feed, watcher.sink)
            if isinstance(watcher.sink, _OptionalSink):
                outer.msg_connect(inner, "done", watcher.sink, "end")
            outer.msg_connect(watcher.sink, "done", watcher.relay, "pdus")
            outer.msg_connect(watcher.relay, "pdus", inner, "wake")
        outer.connect(
            inner, blocks.null_sink(np.dtype(outputs[0] if outputs else np.uint8).itemsize)
        )
        for port in range(len(outputs)):
            outer.connect((inner, port), (outer, port))
        outer._pass_in(self, *self._message_inputs, inner=inner)
        if self._ending_port:
            outer.msg_connect(inner, "done", self._relay, "pdus")
            outer._pass_in_also(self, self._ending_port, self._relay.to_basic_block())
        outer._pass_out(self, *self._message_outputs, inner=inner)
        return outer

    def _reset(self) -> None:
        super()._reset()
        self._ended = False
        self._pauses_at: float | None = None
        self._may_wait = False
        self._news: list[tuple[int, bool]] = []  # as of the last call
        self._over = [False] * len(self._watchers)

    def _end(self) -> None:
        """The input is over."""

    def _pause(self) -> None:
        """No input has come for `_pause_s`."""

    def _expect_pause(self) -> None:
        self._pauses_at = time.monotonic() + self._pause_s

    def _watch(self, ports: int) -> list[tuple[int, bool]]:
        if not ports and self._ending_port:
            return [(0, self._relay.finished())]
        return [watcher.news() for watcher in self._watchers[:ports]]

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        # After each wait comes a call to work, to see what has changed.
        waits = self._may_wait and self._watch(ninputs - 1) == self._news
        self._may_wait = False
        return [int(waits)] + [0] * (ninputs - 1)

    def _advance(self, inputs: list[Array]) -> bool:
        # The scheduler looked at the inputs before this call, so only older news is safe to use.
        connected = inputs[1:]
        older, self._news = self._news, self._watch(len(connected))
        inputs = connected + [np.zeros(0, kind) for kind in self._types[0][len(connected) :]]
        for port, (_, ended) in enumerate(older):
            self._over[port] = ended and not len(inputs[port])

        if any(map(len, inputs)) and self._consume(inputs):
            self._expect_pause()
        elif self._queue:
            pass
        elif not self._ended and all(self._over):
            self._ended = True
            self._end()
        elif self._busy():
            self._consume(inputs)
        elif self._ended:
            return False
        elif self._pauses_at is not None and time.monotonic() > self._pauses_at:
            self._pauses_at = None
            self._pause()
        else:
            self._may_wait = older == self._news
        return True
