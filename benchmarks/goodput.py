"""What the link carries, beside capacity and stock OFDM. Writes docs/figures/goodput.*"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from gnuradio import digital, gr
from gnuradio.blocks import vector_sink_b
from gnuradio.otfsisac import dsp
from gnuradio.otfsisac.display.plots import draw_curves, new_figure, save
from gnuradio.otfsisac.dsp.link import encoder_for
from gnuradio.otfsisac.dsp.waveform import CODE_RATES, MODULATIONS, needed_db
from links import adapting, quietly_received, through_air, white_noise_loss

from .figures import FIGURES
from flowgraphs import packet_source, packets_in, random_packets, run, source, through

RATES = [(name, rate) for name in MODULATIONS for rate in CODE_RATES if name != "16psk"]
_SHOWN = [
    ("qpsk", "1/2", 100, "lmmse", 1500, 3),
    ("qpsk", "1/2", 0, "iterative", 1500, 3.5),
    ("16qam", "3/4", 100, "lmmse", 1500, 12.5),
    ("64qam", "5/6", 100, "lmmse", 1500, 20),
    ("16qam", "3/4", 100, "lmmse", 64, 14),
]


def long_frame(modulation: str = "qpsk", rate: str = "1/2", papr_db: float = 100) -> dsp.Frame:
    return dsp.Frame(512, 16, modulation=modulation, code="ldpc", code_rate=rate, papr_db=papr_db)


def _goodput(frame: dsp.Frame, snr_db: float) -> float:
    """In a long run: the frames that end a transmission do not count."""
    encoder = encoder_for(frame)
    for _ in range(2000):
        encoder.add(bytes(1500))
    bits = 2000 * 1500 * 8 / (encoder.frames * frame.length)
    return bits * (1 - white_noise_loss(frame, snr_db, count=60).lost)


@cache
def best_fixed_rate(snr_db: float) -> float:
    near = [rate for rate in RATES if -0.9 < min(snr_db, 25) - needed_db(*rate) < 3]
    return max((_goodput(long_frame(*rate), snr_db) for rate in near), default=0)


def _format_1(snr_db: float) -> float:
    """Each packet starts a frame, so the long frame is not always the better one."""
    near = [name for name in MODULATIONS if -1 < min(snr_db, 25) - needed_db(name, "1/2") < 12]
    frames = (dsp.Frame(m, modulation=name, papr_db=100) for name in near for m in (128, 512))
    return max((_goodput(frame, snr_db) for frame in frames), default=0)


def _stock_ofdm(snr_db: float) -> float:
    packets, best = random_packets([500] * 60), 0.0  # its buffers refuse longer ones
    for bits in 1, 2, 3:
        stock = {"packet_length_tag_key": "packet_len", "bps_payload": bits, "scramble_bits": True}
        samples = through(packet_source(packets), digital.ofdm_tx(**stock))
        noisy = through_air(samples / np.std(samples), snr_db, np.random.default_rng(0))
        top, sink = gr.top_block(), vector_sink_b()
        top.connect(source(np.pad(noisy, (0, 8000))), digital.ofdm_rx(**stock), sink)
        run(top)
        best = max(best, 8 * 500 * len(set(packets_in(sink)) & set(packets)) / len(samples))
    return best


def _chart() -> None:
    curves: dict[str, Callable[[float], float]] = {
        "format 2 (LDPC)": best_fixed_rate,
        "format 1 (convolutional)": _format_1,
        "stock OFDM (uncoded, 500 bytes)": _stock_ofdm,
    }
    rows = [
        {"curve": name, "snr_db": snr_db, "bits": bits(snr_db), "bits_error": 0.0}
        for name, bits in curves.items()
        for snr_db in range(-2, 29, 1 if bits is best_fixed_rate else 2)
    ]
    figure, (axes,) = new_figure(width=7, height=4.4)
    snrs_db = np.linspace(-2, 28)
    axes.plot(snrs_db, np.log2(1 + 10 ** (snrs_db / 10)), "k:", label="capacity")
    draw_curves(axes, rows, ("snr_db", "SNR (dB)"), ("bits", "Payload bits delivered a symbol"))
    axes.set(title="The best rate at each SNR: white noise, 1,500-byte packets, no peak limit")
    save(figure, rows, FIGURES / "goodput")


def _loss_on_eva(frame: dsp.Frame, packets: Sequence[bytes], snr_db: float) -> tuple[float, float]:
    """And the payload bits sent a symbol."""
    samples, arrived = dsp.transmit(frame, packets, matched_filter=True)[0], 0
    fading: dict[str, Any] = {
        "profile": "EVA",
        "speed_kmh": 500,
        "sample_rate": 960e3,
        "carrier": 4e9,
    }
    for seed in range(20):
        faded = dsp.simulate_channel(frame, samples, snr_db=snr_db, seed=seed, **fading)
        arrived += len(quietly_received(frame, faded))
    return 1 - arrived / (20 * len(packets)), 8 * sum(map(len, packets)) / len(samples)


def _eva() -> None:
    print("EVA at 500 km/h, 960 kS/s, 4 GHz; default frame size, QPSK: the SNR for 1 % lost")
    for size, count in (1500, 40), (175, 200):
        for settings in {}, {"code": "ldpc"}, {"code": "ldpc", "code_rate": "2/3", "papr_db": 3}:
            frame, packets, snr_db = dsp.Frame(**settings), random_packets([size] * count), 11.5
            while (result := _loss_on_eva(frame, packets, snr_db))[0] > 0.01:
                snr_db += 0.5 + (result[0] > 0.08)
            print(
                f"  {size:5} bytes, {frame}, peak {frame.papr_db:g} dB: "
                f"{snr_db} dB, {result[1]:.3f} bits"
            )


def _adapting() -> None:
    print("An SNR that swings between 5 and 25 dB, with feedback 4 frames late")
    for period in 200, 1000:
        snrs_db = 15 + 10 * np.sin(2 * np.pi * np.arange(0, 1000, 4) / period)
        carried = sum(bits for bits, _ in adapting(long_frame(), snrs_db, 4))
        best = sum(best_fixed_rate(round(2 * snr_db) / 2) for snr_db in snrs_db)
        print(f"  in {period} frames: {carried / best:.0%} of the best fixed rate at each moment")


def main() -> None:
    print("512 x 16, white noise, a carrier offset, the blind receiver")
    for *rate, detector, size, snr_db in _SHOWN:
        frame = long_frame(*rate)
        lost, bits = white_noise_loss(frame, snr_db, size, 1_500_000 // size, detector)
        print(
            f"  {frame}, peak {frame.papr_db:g} dB, {detector}, {size} bytes, {snr_db} dB: "
            f"{1 - lost:.1%} delivered, {bits:.2f} bits a symbol"
        )
    _adapting()
    _eva()
    _chart()
