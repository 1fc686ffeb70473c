"""Ten minutes of the whole chain at full speed, behind an emulated radio that keeps overflowing."""

import os
import time
from pathlib import Path

from gnuradio import blocks, gr, otfsisac

from flowgraphs import RADIO

MINUTES = 10


def _megabytes() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20


def main() -> None:
    frame, top = otfsisac.Frame(), gr.top_block()
    sender, receiver = otfsisac.transmitter(frame), otfsisac.receiver(frame)
    radar, status = otfsisac.radar(frame, **RADIO), blocks.message_debug()
    scene = otfsisac.echo_simulator([(70, 30, -50)], **RADIO, leakage_db=0, moving=False)
    overflows = [(index * 50_000_000, 12_345) for index in range(1, 1000)]
    radio = otfsisac.radio_emulator(sample_rate=20e6, loop_delay=2_000_000, overflows=overflows)
    packets = blocks.stream_to_tagged_stream(1, 1, 400, "packet_len")
    top.connect(blocks.vector_source_b(list(range(251)), True), packets, sender, scene)
    top.connect(scene, blocks.multiply_const_cc(0.3), radio, receiver, blocks.null_sink(1))
    top.connect(radio, radar)
    top.connect((sender, 1), (radar, 1))
    top.msg_connect(radar, "status", status, "store")
    top.start()
    for minute in range(1, MINUTES + 1):
        time.sleep(60)
        print(f"minute {minute:2}: {_megabytes():.0f} MB, {receiver.counts()}", flush=True)
    started = time.perf_counter()
    top.stop()
    top.wait()
    print(f"stopped in {time.perf_counter() - started:.2f} s")
    print(f"{status.num_messages()} locks and dropped maps")
