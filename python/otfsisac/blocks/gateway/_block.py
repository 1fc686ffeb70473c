"""What every block shares: logging, message ports, restarts and errors."""

import traceback
from collections import Counter, deque
from collections.abc import Callable, Sequence
from typing import Any

import pmt
from gnuradio import gr

from ...dsp._checks import Array
from ._lifetime import hold_in_flowgraph

WORK_DONE, WORK_CALLED_PRODUCE = -1, -2

# What blocks failed with lately. Their threads can only log it; a command raises it.
failures: deque[Exception] = deque(maxlen=8)


class Block(gr.basic_block):
    """Subclasses set their state up in `_reset`, which runs again at every start."""

    def __init__(self, inputs: Sequence[Any] = (), outputs: Any = ()) -> None:
        super().__init__(type(self).__name__, inputs, outputs)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._log = gr.logger(f"otfsisac.{type(self).__name__}")
        self._troubles: Counter[str] = Counter()
        self._message_outputs: list[str] = []

    def _reset(self) -> None:
        pass

    def to_basic_block(self) -> Any:
        hold_in_flowgraph(self)
        return super().to_basic_block()

    def start(self) -> bool:
        # Also after lock() and unlock(): they empty GNU Radio's buffers, so frames begin anew.
        self._reset()
        return True

    def _warn(self, kind: str, text: str, count: int = 1) -> None:
        """Counts a trouble, and logs it each time the count doubles."""
        before = self._troubles[kind]
        self._troubles[kind] += count
        if before.bit_length() < self._troubles[kind].bit_length():
            self._log.warn(f"{text} ({self._troubles[kind]} so far)")

    def _step(self, inputs: list[Array], outputs: list[Array]) -> int:
        raise NotImplementedError

    def general_work(self, inputs: list[Array], outputs: list[Array]) -> int:
        try:
            return self._step(inputs, outputs)
        except Exception as error:  # left to GNU Radio, it would hang the flowgraph
            failures.append(error)
            self._log.error(traceback.format_exc())
            return WORK_DONE

    def _tags(self, port: int, key: str, count: int) -> list[tuple[int, Any]]:
        """(index into this call's input, value), in order."""
        tags = self.get_tags_in_window(port, 0, count, pmt.intern(key))
        first = self.nitems_read(port)
        return sorted(((tag.offset - first, tag.value) for tag in tags), key=lambda tag: tag[0])

    def _add_output_port(self, name: str) -> None:
        self.message_port_register_out(pmt.intern(name))
        self._message_outputs.append(name)

    def _add_input_port(self, name: str, handler: Callable[[Any], None]) -> None:
        self.message_port_register_in(pmt.intern(name))
        self.set_msg_handler(pmt.intern(name), handler)

    def _heard(self, port: str) -> bool:
        return not pmt.is_null(self.message_subscribers(pmt.intern(port)))

    def _publish(self, port: str, message: Any) -> None:
        self.message_port_pub(pmt.intern(port), message)


class Sink(Block):
    """One stream in, all of which it takes."""

    def __init__(self, kind: Any) -> None:
        super().__init__([kind])

    def _take(self, items: Array) -> None:
        raise NotImplementedError

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1]

    def _step(self, inputs: list[Array], outputs: list[Array]) -> int:
        self._take(inputs[0])
        self.consume(0, len(inputs[0]))
        return 0
