"""Packets through GNU Radio's own channels, and 100 million samples that hold none."""

import resource
import time
from typing import Any

import numpy as np
from gnuradio import analog, blocks, channels, otfsisac

from flowgraphs import packet_source, random_packets, receive, through, transmit
from model import noise

FRAME = otfsisac.Frame()


def _nothing(name: str, source: Any) -> None:
    started, receiver = time.perf_counter(), otfsisac.receiver(FRAME)
    delivered = through(source, blocks.head(8, 10**8), receiver, outputs="b")
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"  {name:6} {len(delivered)} bytes, {receiver.counts()['frames']} frames, "
        f"{100 / (time.perf_counter() - started):.0f} MS/s, peak memory so far {megabytes:.0f} MB"
    )


def main() -> None:
    print("100 million samples without a signal")
    _nothing("noise", analog.noise_source_c(analog.GR_GAUSSIAN, 1, 1))
    _nothing("zeros", blocks.null_source(8))
    _nothing("tone", analog.sig_source_c(1, analog.GR_COS_WAVE, 0.0123, 1))

    packets = random_packets([500] * 1000)
    signal = transmit(FRAME, packets)[0]
    fading = 1e6, 1e-3, 20, 0.1, 1e3, 8, 100
    paths = [1.0, 2.1, 3.3], [1, 0.5, 0.3], 8, 0.05, 1
    print("Of 1,000 packets of 500 bytes, at constant envelope")
    for name, channel in {
        "channel_model": channels.channel_model(0.1, 0.03, 1.00002, [1, 0, 0.4j, -0.2], 1),
        "dynamic_channel_model, Rice": channels.dynamic_channel_model(*fading, True, 4, *paths),
        "dynamic_channel_model, Rayleigh": channels.dynamic_channel_model(
            *fading, False, 0, *paths
        ),
    }.items():
        print(f"  {name:32} {len(set(receive(FRAME, signal, channel)) & set(packets))} arrive")

    bursts = []
    for seed, burst in enumerate(signal[: -FRAME.length].reshape(len(packets), -1)):
        taps = noise(8, seed=seed)
        bursts += [np.convolve(burst, taps / np.linalg.norm(taps)), np.zeros(seed % 300)]
    stream = np.concatenate(bursts)
    arrived = set(receive(FRAME, stream + noise(len(stream), 10**-2.5))) & set(packets)
    print(f"  {'new 8 taps each, 25 dB':32} {len(arrived)} arrive")

    print("Peak-to-average power after shaping, at 4 samples a symbol")
    for rolloff in (0.2, 0.35, 0.5):
        frame = otfsisac.Frame(samples_per_symbol=4, rolloff=rolloff)
        power = abs(through(packet_source(packets[:100]), otfsisac.transmitter(frame))) ** 2
        print(f"  roll-off {rolloff:<4} {10 * np.log10(power.max() / power.mean()):.1f} dB")
