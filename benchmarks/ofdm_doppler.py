"""Delivered packets against Doppler, beside stock OFDM. Writes docs/figures/doppler.*"""

from typing import Any

import numpy as np
from gnuradio import digital, gr, otfsisac
from gnuradio.blocks import vector_sink_b
from gnuradio.otfsisac.display.plots import draw_curves, mean_and_error, new_figure, save

from .figures import FIGURES
from flowgraphs import packet_source, packets_in, random_packets, run, source, through

SAMPLE_RATE, CARRIER, SNR_DB = 960e3, 4e9, 25
PACKETS = random_packets([100] * 100)
FRAME = otfsisac.Frame(code="ldpc")


def _delivered(samples: Any, receiver: Any, doppler_hz: float, seed: int) -> float:
    channel = otfsisac.channel_simulator(
        FRAME,
        snr_db=SNR_DB,
        profile="EVA",
        speed_kmh=3.6 * doppler_hz * 299_792_458 / CARRIER,
        sample_rate=SAMPLE_RATE,
        carrier=CARRIER,
        seed=seed,
    )
    top, sink = gr.top_block(), vector_sink_b()
    top.connect(source(np.pad(samples / np.std(samples), 2000)), channel, receiver, sink)
    run(top)
    return len(set(packets_in(sink)) & set(PACKETS)) / len(PACKETS)


def main() -> None:
    stock = {"packet_length_tag_key": "packet_len", "bps_payload": 2, "scramble_bits": True}
    links = {
        "OTFS, coded": (otfsisac.transmitter(FRAME), lambda: otfsisac.receiver(FRAME)),
        "stock OFDM, uncoded": (digital.ofdm_tx(**stock), lambda: digital.ofdm_rx(**stock)),
    }
    rows = []
    for name, (sender, receiver) in links.items():
        samples = through(packet_source(PACKETS), sender)
        print(f"{name}: {8 * 100 * len(PACKETS) / len(samples):.2f} payload bits a sample")
        for doppler_hz in (10, 50, 100, 200, 500, 1000, 2000, 2500, 3000, 3500, 4000):
            shares = (_delivered(samples, receiver(), doppler_hz, seed) for seed in range(10))
            rows.append(
                {"curve": name, "doppler_hz": doppler_hz, **mean_and_error("delivered", shares)}
            )
    figure, (axes,) = new_figure(width=7)
    draw_curves(
        axes,
        rows,
        ("doppler_hz", "Largest Doppler (Hz)"),
        ("delivered", "Share of packets delivered"),
    )
    axes.set(xscale="log", title=f"EVA at 960 kS/s, {SNR_DB} dB SNR, 100-byte packets, QPSK")
    save(figure, rows, FIGURES / "doppler")
