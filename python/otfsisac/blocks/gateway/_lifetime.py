"""Keeps a Python block alive for as long as the flowgraph that it is connected in."""

import inspect
from typing import Any

from gnuradio import gr

_DEPTH = 6  # calls between connect() and here


def hold_in_flowgraph(block: Any) -> None:
    """Called from `to_basic_block`.

    A flowgraph owns only a block's C++ half, so `top.connect(a, receiver(frame), b)` would crash
    once Python collects the other. GNU Radio does not say who connects a block; the stack does.
    """
    call = inspect.currentframe()
    for _ in range(_DEPTH):
        if (call := call and call.f_back) is None:
            return
        owner = call.f_locals.get("self") if call.f_code.co_name == "wrapped" else None
        if isinstance(owner, gr.hier_block2):
            if owner is not block:
                vars(owner).setdefault("_otfsisac_blocks", set()).add(block)
            return
