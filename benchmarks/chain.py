"""The whole chain against stock OFDM, each block's share, and the latency of a packet."""

import threading
import time
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, digital, gr, otfsisac, pdu

PACKET_BYTES = 400


def _packets(count: int) -> tuple[Any, ...]:
    data = np.random.default_rng(0).integers(256, size=1000 * PACKET_BYTES)
    return (
        blocks.vector_source_b(data.tolist(), True),
        blocks.head(1, count * PACKET_BYTES),
        blocks.stream_to_tagged_stream(1, 1, PACKET_BYTES, "packet_len"),
    )


def _thread_seconds() -> dict[str, tuple[str, int]]:
    """Linux names each block's thread after it."""
    threads = {}
    for task in Path("/proc/self/task").iterdir():
        try:
            name = (task / "comm").read_text().strip().rstrip("0123456789")
            threads[task.name] = name, int((task / "schedstat").read_text().split()[0])
        except OSError:
            continue
    return threads


def _run(
    sender: Any, receiver: Any, packets: int, radar: Any = None
) -> tuple[float, int, Counter[str]]:
    """Samples per second, packets lost, and nanoseconds per sample by thread name."""
    top, samples, received = gr.top_block(), blocks.null_sink(8), blocks.null_sink(1)
    # ofdm_rx would take ofdm_tx's length tags for its own.
    top.connect(*_packets(packets), sender, blocks.tag_gate(8), receiver, received)
    top.connect(sender, samples)
    if radar:
        top.connect(sender, radar)
        top.connect((sender, 1), (radar, 1))
    before, threads = _thread_seconds(), {}
    waiter, started = threading.Thread(target=top.wait, daemon=True), time.perf_counter()
    top.start()
    waiter.start()
    while waiter.is_alive():
        threads |= _thread_seconds()
        waiter.join(0.05)
        if time.perf_counter() > started + 60:
            top.stop()
            raise TimeoutError("the flowgraph did not end by itself")
    seconds, count = time.perf_counter() - started, samples.nitems_read(0)
    shares: Counter[str] = Counter()
    for task, (name, nanoseconds) in threads.items():
        shares[name] += 0 if task in before else nanoseconds / count
    return count / seconds, packets - received.nitems_read(0) // PACKET_BYTES, shares


def _latencies_ms(frame: Any) -> list[float]:
    """Lone packets, from the message that becomes one to its last byte out."""
    top, entry, out = gr.top_block(), pdu.pdu_to_tagged_stream(gr.types.byte_t), blocks.null_sink(1)
    top.connect(entry, otfsisac.transmitter(frame), otfsisac.receiver(frame), out)
    top.start()
    times = []
    for count in range(1, 42):
        time.sleep(0.05)
        packet = pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(PACKET_BYTES, [count] * PACKET_BYTES))
        started = time.perf_counter()
        entry.to_basic_block()._post(pmt.intern("pdus"), packet)
        while out.nitems_read(0) < count * PACKET_BYTES and time.perf_counter() < started + 5:
            time.sleep(0.0002)
        times.append(1e3 * (time.perf_counter() - started))
    top.stop()
    top.wait()
    return times[1:]


def main() -> None:
    frame, ours, stock = otfsisac.Frame(), [], []
    for _ in range(5):
        radar = otfsisac.radar(frame, sample_rate=20e6, carrier=5.8e9)
        ours.append(_run(otfsisac.transmitter(frame), otfsisac.receiver(frame), 10_000, radar))
        ofdm_tx = digital.ofdm_tx(packet_length_tag_key="packet_len", bps_payload=2)
        ofdm_rx = digital.ofdm_rx(packet_length_tag_key="packet_len", bps_payload=2)
        stock.append(_run(ofdm_tx, ofdm_rx, 4000))
    print(f"Whole chain, {PACKET_BYTES}-byte packets, median of {len(ours)}")
    for name, runs in {"transmitter, receiver, radar": ours, "ofdm_tx into ofdm_rx": stock}.items():
        runs.sort(key=lambda run: run[0])
        lost = sum(run[1] for run in runs)
        print(f"  {name:28} {runs[len(runs) // 2][0] / 1e6:5.1f} MS/s, {lost} packets lost in all")
    (rate, _, shares), (stock_rate, _, _) = ours[len(ours) // 2], stock[len(stock) // 2]
    total, times = sum(shares.values()), _latencies_ms(frame)
    print(f"  {'ratio':28} {rate / stock_rate:5.1f}")
    print(f"  {'latency of a lone packet':28} {np.median(times):5.1f} ms, at most {max(times):.0f}")
    print(f"  {'processor time':28} {total:5.1f} ns a sample, of which:")
    for name, nanoseconds in shares.most_common(8):
        print(f"    {name:26} {nanoseconds:5.1f} ns {nanoseconds / total:4.0%}")
