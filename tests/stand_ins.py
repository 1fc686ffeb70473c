"""Runs the otfsisac command with stand-ins for gr-uhd and gr-iio, which never open a device.

Each call is checked against the signature of the real binding, and printed. The sink loops back
into the source.
"""

import re
import sys
import types

from gnuradio import blocks, gr, iio, otfsisac, uhd
from gnuradio.otfsisac.cli import main

PYTHON_TYPES = {"int": int, "float": (int, float), "str": str, "bool": bool, "List[bool]": list}


def check_call(real, name, arguments):
    """One of the overloads in pybind11's docstring must take these arguments."""
    for overload in re.findall(rf"{name}\(self: [^,)]+,? ?(.*)\) ->", getattr(real, name).__doc__):
        parameters = re.findall(r"\w+: ([^=,]+?)( = [^,]*)?(?:, |$)", overload)
        required = sum(not default for _, default in parameters)
        fits = all(
            isinstance(value, PYTHON_TYPES[kind])
            if kind in PYTHON_TYPES
            else type(value).__name__ in kind
            or "Supports" in kind
            or "Sequence" in kind
            or "list" in kind
            for value, (kind, _) in zip(arguments, parameters)
        )
        if required <= len(arguments) <= len(parameters) and fits:
            return
    raise TypeError(f"{real.__name__}.{name} does not take {arguments}")


def shown(value):
    return (value.target_freq, value.rf_freq) if hasattr(value, "rf_freq") else value


def stand_in(real, label, make_block):
    class StandIn:
        def __init__(self, *arguments):
            check_call(real, "__init__", arguments)
            if "missing" in arguments[0]:
                raise RuntimeError("No devices found")
            print(label, "opened", repr(arguments[0]))
            self.block = make_block()

        def to_basic_block(self):
            return self.block.to_basic_block()

        def __getattr__(self, name):
            if not name.startswith("set_"):
                raise AttributeError(name)

            def call(*arguments):
                check_call(real, name, arguments)
                print(label, name, *map(shown, arguments))

            return call

    return StandIn


class Loop:
    """What goes into `sink` comes out of `source`. Without a sink, noise does."""

    def __init__(self, transmits):
        self.sink = blocks.throttle(8, 2e6)
        self.source = otfsisac.radio_emulator(sample_rate=4e6, loop_delay=777, time_tags=False)
        self.transmits = transmits

    def connect(self, top):
        if not self.transmits:
            top.connect(blocks.null_source(8), self.sink)
        top.connect(self.sink, blocks.multiply_const_cc(0.5), self.source)


if __name__ == "__main__":
    loop = Loop("--tx-gain" in sys.argv)
    start = gr.top_block.start
    gr.top_block.start = lambda top: (loop.connect(top), start(top))
    sys.modules["gnuradio.uhd"] = types.SimpleNamespace(
        usrp_source=stand_in(uhd.uhd_python.usrp_source, "source", lambda: loop.source),
        usrp_sink=stand_in(uhd.uhd_python.usrp_sink, "sink", lambda: loop.sink),
        stream_args=uhd.stream_args,
        tune_request=uhd.tune_request,
    )
    assert callable(iio.get_pluto_uri)
    sys.modules["gnuradio.iio"] = types.SimpleNamespace(
        fmcomms2_source_fc32=stand_in(iio.fmcomms2_source_fc32, "source", lambda: loop.source),
        fmcomms2_sink_fc32=stand_in(iio.fmcomms2_sink_fc32, "sink", lambda: loop.sink),
        get_pluto_uri=lambda: "usb:1.2.5",
    )
    sys.exit(main())
