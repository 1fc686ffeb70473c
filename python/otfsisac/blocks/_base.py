"""What every block shares: logging, message ports, restarts and errors."""

import traceback
from collections import Counter, deque
from collections.abc import Callable, Sequence
from typing import Any

import pmt
from gnuradio import gr

from ..dsp._checks import Array

WORK_DONE, WORK_CALLED_PRODUCE = -1, -2

# A flowgraph does not own its Python blocks, and crashes if one is collected while it runs.
_in_use: set[Any] = set()

# What blocks failed with lately. Their threads can only log it; a command raises it.
failures: deque[Exception] = deque(maxlen=8)


class Block(gr.basic_block):
    """Subclasses set their state up in `_reset`, which runs again when a flowgraph starts anew."""

    def __init__(self, inputs: Sequence[Any] = (), outputs: Any = ()) -> None:
        super().__init__(type(self).__name__, inputs, outputs)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._log = gr.logger(f"otfsisac.{type(self).__name__}")
        self._troubles: Counter[str] = Counter()
        self._message_outputs: list[str] = []
        self._has_input = bool(inputs)
        _in_use.add(self)

    def _reset(self) -> None:
        pass

    def start(self) -> bool:
        _in_use.add(self)
        # After lock() and unlock() the stream goes on, and so must the state.
        if self._has_input and self.nitems_read(0) == 0:
            self._reset()
        return True

    def stop(self) -> bool:
        _in_use.discard(self)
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

    def _tags(self, port: int, key: str, count: int) -> list[Any]:
        tags = self.get_tags_in_window(port, 0, count, pmt.intern(key))
        return sorted(tags, key=lambda tag: tag.offset)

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
