"""Blocks that take any amount of input, queue their output, and can finish their last frame."""

import time
from collections import deque
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr, pdu

from ..dsp._checks import Array
from ._base import WORK_CALLED_PRODUCE, WORK_DONE, Block

Tag = tuple[int, Any, Any]  # offset, key, value

CHUNK = 1 << 18  # items a call; Python's cost per call vanishes beside this many
_STALL_S = 0.02


class StreamBlock(Block):
    """Any frame fits any buffer. Outputs after the first may stay unconnected."""

    def __init__(self, inputs: Sequence[Any], outputs: Sequence[Any]) -> None:
        super().__init__(inputs, gr.gateway.py_io_signature(1, len(outputs), outputs))
        # One fixed request also spares the scheduler's halving calls to forecast(), and makes it
        # enlarge the buffers on both sides to two chunks.
        self.set_output_multiple(CHUNK)
        self.set_max_noutput_items(CHUNK)
        self._ports = len(outputs)

    def _reset(self) -> None:
        self._queues: list[deque[Array]] = [deque() for _ in range(self._ports)]
        self._queued_tags: deque[Tag] = deque()
        self._emitted = 0

    def _take(self, inputs: list[Array]) -> Sequence[int]:
        """Processes input, and returns how much of each port it used."""
        raise NotImplementedError

    def _busy(self) -> bool:
        """Whether `_take` has work to do even without input."""
        return False

    def _emit(self, *outputs: Array, tags: Iterable[Tag] = ()) -> None:
        """Tags go on output 0, at offsets from the first item given here."""
        self._queued_tags.extend((self._emitted + at, key, value) for at, key, value in tags)
        self._emitted += outputs[0].size
        for queue, items in zip(self._queues, outputs, strict=False):
            if items.size:
                queue.append(items.reshape(-1))

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if any(self._queues) or self._busy() else 1] * ninputs

    def _step(self, inputs: list[Array], outputs: list[Array]) -> int:
        if not any(self._queues) and not self._advance(inputs):
            return WORK_DONE
        self._drain(outputs)
        return WORK_CALLED_PRODUCE

    def _advance(self, inputs: list[Array]) -> bool:
        """Returns False when the block is done."""
        self._consume(inputs)
        return True

    def _consume(self, inputs: list[Array]) -> bool:
        counts = self._take(inputs)
        for port, count in enumerate(counts):
            self.consume(port, count)
        return any(counts)

    def _drain(self, outputs: list[Array]) -> None:
        for queue in self._queues[len(outputs) :]:
            queue.clear()
        for port, (queue, out) in enumerate(zip(self._queues, outputs, strict=False)):
            filled = 0
            while queue and filled < len(out):
                items = queue.popleft()
                count = min(len(items), len(out) - filled)
                out[filled : filled + count] = items[:count]
                filled += count
                if count < len(items):
                    queue.appendleft(items[count:])
            if port == 0 and self._queued_tags:
                end = self.nitems_written(0) + filled
                while self._queued_tags and self._queued_tags[0][0] < end:
                    self.add_item_tag(0, *self._queued_tags.popleft())
            self.produce(port, filled)


class FlushingBlock(StreamBlock):
    """Learns when its input pauses or ends, and can still produce then.

    GNU Radio ends a block that waits for a finished input, and tells Python nothing beforehand. So
    this one connects as a small hierarchy. It waits on an extra input that stays silent, which any
    change on the real ones interrupts, and it sees their end in null sinks that share them.
    """

    def __init__(self, inputs: Sequence[Any], outputs: Sequence[Any]) -> None:
        super().__init__([*inputs, np.uint8], outputs)
        self.set_blkd_input_timer_value(round(1e3 * _STALL_S))
        self.message_port_register_out(pmt.intern("done"))
        self._types = inputs, outputs
        self._watchers = [blocks.null_sink(np.dtype(kind).itemsize) for kind in inputs]
        self._wrapper: Any = None

    def to_basic_block(self) -> Any:
        if self._wrapper is None:
            inner, (inputs, outputs) = super().to_basic_block(), self._types
            outer = gr.hier_block2(type(self).__name__, signature(inputs), signature(outputs))
            for port, watcher in enumerate(self._watchers):
                outer.connect((outer, port), (inner, port))
                outer.connect((outer, port), watcher)
            silent = pdu.pdu_to_tagged_stream(gr.types.byte_t)
            outer.connect(silent, (inner, len(inputs)))
            outer.msg_connect(inner, "done", silent, "pdus")  # so that it ends when this block does
            for port in range(len(outputs)):
                outer.connect((inner, port), (outer, port))
            for name in self._message_outputs:
                outer.message_port_register_hier_out(name)
                outer.msg_connect(inner, name, outer, name)
            self._wrapper = outer
        return self._wrapper.to_basic_block()

    def _reset(self) -> None:
        super()._reset()
        self._ended = False
        self._stalls_at: float | None = None
        self._idle_at: list[int] | None = None  # how far each input reached when work ran out

    def _end(self) -> None:
        """The input is over."""

    def _stall(self) -> None:
        """The input has paused."""

    def _is_over(self, port: int) -> bool:
        watcher = self._watchers[port]
        return bool(watcher.detail().done()) and watcher.nitems_read(0) == self.nitems_read(port)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        # After each wait comes a call to work, to see what has changed.
        reached, self._idle_at = self._idle_at, None
        waits = reached and all(
            watcher.nitems_read(0) <= count
            for watcher, count in zip(self._watchers, reached, strict=True)
        )
        return [0] * len(self._watchers) + [int(bool(waits))]

    def _advance(self, inputs: list[Array]) -> bool:
        inputs = inputs[:-1]
        if any(map(len, inputs)) and self._consume(inputs):
            self._stalls_at = time.monotonic() + _STALL_S
        elif any(self._queues):
            pass
        elif not self._ended and all(map(self._is_over, range(len(inputs)))):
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
            self._idle_at = [self.nitems_read(i) + len(items) for i, items in enumerate(inputs)]
        return True


def signature(types: Sequence[Any]) -> Any:
    sizes = [np.dtype(kind).itemsize for kind in types]
    return gr.io_signature.makev(len(sizes), len(sizes), sizes or [0])
