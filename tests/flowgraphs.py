"""Helpers that build and run flowgraphs the way a user's script would."""

import threading
import time
from contextlib import contextmanager

import numpy as np
import pmt
from gnuradio import blocks, gr, otfsisac

RADIO = {"sample_rate": 20e6, "carrier": 5.8e9}


def run(top, timeout=120, max_items=10_000_000):
    top.start(max_items)
    waiter = threading.Thread(target=top.wait, daemon=True)
    waiter.start()
    waiter.join(timeout)
    if waiter.is_alive():
        top.stop()
        waiter.join(10)
        raise TimeoutError("the flowgraph did not end by itself")


def random_packets(lengths, seed=0):
    rng = np.random.default_rng(seed)
    return [rng.bytes(length) for length in lengths]


def tag(offset, key, value):
    return gr.tag_utils.python_to_tag((int(offset), pmt.intern(key), value, pmt.PMT_F))


def packet_source(packets):
    starts = np.cumsum([0, *map(len, packets)])
    tags = [tag(at, "packet_len", pmt.from_long(len(p))) for at, p in zip(starts, packets)]
    return blocks.vector_source_b(list(b"".join(packets)), False, 1, tags)


def packets_in(sink):
    data = bytes(sink.data())
    tags = [t for t in sink.tags() if pmt.symbol_to_string(t.key) == "packet_len"]
    return [data[t.offset : t.offset + pmt.to_long(t.value)] for t in tags]


def source(values, tags=()):
    values = np.asarray(values)
    make = blocks.vector_source_b if values.dtype == np.uint8 else blocks.vector_source_c
    return make(values.tolist(), False, 1, list(tags))


def listen(top, block, port):
    """Returns a function that gives the messages so far, as Python values."""
    store = blocks.message_debug()
    top.msg_connect(block, port, store, "store")
    return lambda: [pmt.to_python(store.get_message(i)) for i in range(store.num_messages())]


def through(values, *chain, outputs="c", max_items=10_000_000):
    """Runs values through blocks, and returns one array for each letter of `outputs`."""
    top = gr.top_block()
    top.connect(values if hasattr(values, "to_basic_block") else source(values), *chain)
    sinks = [getattr(blocks, f"vector_sink_{kind}")() for kind in outputs]
    for port, sink in enumerate(sinks):
        top.connect((chain[-1], port), sink)
    run(top, max_items=max_items)
    arrays = [np.array(sink.data()) for sink in sinks]
    return arrays if len(arrays) > 1 else arrays[0]


def transmit(frame, packets=(), **options):
    """The samples and the filter stream."""
    return through(packet_source(packets), otfsisac.transmitter(frame, **options), outputs="cc")


def receive(frame, samples, *channel, max_items=10_000_000, **options):
    top, sink = gr.top_block(), blocks.vector_sink_b()
    top.connect(source(samples), *channel, otfsisac.receiver(frame, **options), sink)
    run(top, max_items=max_items)
    return packets_in(sink)


def sense(frame, echo_chain, *, frames=64, transmitter=None, ports=("detections",), **options):
    """Sends idle frames through `echo_chain` into a radar, and returns each port's messages."""
    top = gr.top_block()
    sender = otfsisac.transmitter(frame, min_frames=frames + 1, **(transmitter or {}))
    radar = otfsisac.radar(frame, **{**RADIO, **options})
    top.connect(packet_source([]), sender, *echo_chain, radar)
    top.connect((sender, 1), (radar, 1))
    if options.get("cancel"):
        top.connect(sender, (radar, 2))
    heard = [listen(top, radar, port) for port in ports]
    run(top)
    return [messages() for messages in heard] if len(ports) > 1 else heard[0]()


def matches(detections, targets, range_m=2.0, velocity_mps=1.5):
    """Whether there is exactly one detection at each target, and no other."""
    near = [
        [
            abs(found["range_m"] - target[0]) <= range_m
            and abs(found["velocity_mps"] - target[1]) <= velocity_mps
            for found in detections
        ]
        for target in targets
    ]
    return len(detections) == len(targets) and all(sum(row) == 1 for row in near)


def watch(frame, streams, port="detections", **options):
    """Runs arrays or sources into a radar, and returns the messages of one port or of several."""
    top, radar = gr.top_block(), otfsisac.radar(frame, **{**RADIO, "lossless": True, **options})
    for number, stream in enumerate(streams):
        top.connect(
            stream if hasattr(stream, "to_basic_block") else source(stream), (radar, number)
        )
    heard = [listen(top, radar, name) for name in ([port] if isinstance(port, str) else port)]
    run(top)
    return heard[0]() if isinstance(port, str) else [messages() for messages in heard]


@contextmanager
def running(top):
    top.start()
    try:
        yield
    finally:
        top.stop()
        top.wait()


def eventually(test, seconds=60):
    deadline = time.monotonic() + seconds
    while not test():
        assert time.monotonic() < deadline, f"line {test.__code__.co_firstlineno} never held"
        time.sleep(0.02)
