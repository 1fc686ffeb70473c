"""A block that hands each message to Python."""

from collections.abc import Callable
from typing import Any

import pmt

from ._block import Block, failures


class MessageSink(Block):
    def __init__(self, handle: Callable[[Any], None], port: str = "in") -> None:
        super().__init__()
        self._handle, self._port = handle, port
        self._add_input_port(port, self._on_message)

    def _on_message(self, message: Any) -> None:
        try:
            self._handle(message)
        except Exception as error:  # left to GNU Radio, it would end this block's thread
            failures.append(error)
            self._warn("message", f"could not handle a message: {error!r}")

    def stop(self) -> bool:
        # The sender's last messages can arrive together with its "done".
        while not self.empty_p(pmt.intern(self._port)):
            self._on_message(self.delete_head_nowait(pmt.intern(self._port)))
        return super().stop()
