"""Ten minutes of the whole chain at full speed, behind a flawed radio that keeps overflowing."""

import os
import time
from collections import Counter
from pathlib import Path

import pmt
from gnuradio import blocks, gr, otfsisac

from flowgraphs import RADIO

MINUTES = 10


def _megabytes() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20


def main() -> None:
    frame, top = otfsisac.Frame(samples_per_symbol=2, code="ldpc", papr_db=6), gr.top_block()
    sender = otfsisac.transmitter(frame, adapt=True, sample_rate=20e6, threads=2)
    receiver = otfsisac.receiver(frame, detector="iterative", threads=2)
    radar = otfsisac.radar(frame, **RADIO, cancel=True, threads=2)
    flawed = otfsisac.transmit_emulator(sample_rate=20e6, flaws="b210")
    scene = otfsisac.echo_simulator([(70, 30, -50)], **RADIO, leakage_db=0, moving=False)
    overflows = [(index * 20_000_000, 12_345) for index in range(1, 1000)]
    radio = otfsisac.radio_emulator(
        sample_rate=20e6, loop_delay=2_000_000, overflows=overflows, flaws="b210"
    )
    packets, status = (
        blocks.stream_to_tagged_stream(1, 1, 400, "packet_len"),
        blocks.message_debug(),
    )
    top.connect(blocks.vector_source_b(list(range(251)), True), packets, sender, flawed, scene)
    top.connect(scene, blocks.multiply_const_cc(0.2), radio, receiver, blocks.null_sink(1))
    for port, stream in enumerate([radio, (sender, 1), sender]):
        top.connect(stream, (radar, port))
    top.msg_connect(receiver, "quality", sender, "quality")
    top.msg_connect(radar, "detections", otfsisac.tracker(), "detections")
    top.msg_connect(radar, "profiles", otfsisac.micro_doppler(), "profiles")
    top.msg_connect(radar, "status", status, "store")
    top.start()
    for minute in range(1, MINUTES + 1):
        time.sleep(60)
        print(f"minute {minute:2}: {_megabytes():.0f} MB, {receiver.counts()}", flush=True)
    started = time.perf_counter()
    top.stop()
    top.wait()
    print(f"stopped in {time.perf_counter() - started:.2f} s")
    events = (pmt.to_python(status.get_message(i))["event"] for i in range(status.num_messages()))
    print(f"{sender.frames() * frame.span / 1e9:.1f} billion samples, last at {sender.rate()}")
    print(f"the radar's status: {dict(Counter(events))}")
