"""When nothing comes, receiver and radar name the cause."""

import re

import numpy as np
import pytest
from gnuradio.otfsisac import Frame, dsp

from model import noise

SHAPED = Frame(samples_per_symbol=2)


def sent(frame=SHAPED):
    return dsp.transmit(frame, [b"x"], min_frames=200_000 // frame.span)[0]


def turned(samples, cycles):
    return samples * np.exp(2j * np.pi * cycles * np.arange(len(samples)))


FAULTS = {
    "zeros": ("no signal", lambda: np.zeros(200_000)),
    "noise": ("no signal", lambda: noise(200_000)),
    "a tone": ("no signal", lambda: turned(np.ones(200_000), 0.01) + noise(200_000, 0.01)),
    "nothing at all": ("no samples came", lambda: np.zeros(0)),
    "NaN": ("NaN", lambda: np.full(200_000, np.nan)),
    "conjugated": ("mirrored spectrum", lambda: sent().conj() + noise(len(sent()), 0.1)),
    "I and Q swapped": ("mirrored spectrum", lambda: 1j * sent().conj()),
    "tuned 11 % off": (r"carrier offset of \+11 %", lambda: turned(sent(), 0.11)),
    "tuned 30 % off": ("carrier offset of -30 %", lambda: turned(sent(), -0.3)),
    "another size": (
        "other frame settings.*2,096",
        lambda: sent(Frame(64, 16, samples_per_symbol=2)),
    ),
    "unshaped": ("other frame settings.*2,080", lambda: sent(Frame())),
    "a clipped interferer": (
        "clipping",
        lambda: noise(200_000).view(float).clip(-1, 1).view(complex),
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_receiver_and_radar_name_the_cause(fault):
    cause, make = FAULTS[fault]
    samples, taps = make(), dsp.transmit(SHAPED, [b"x"], min_frames=60)[1]
    with pytest.warns(UserWarning) as caught:
        assert dsp.receive(SHAPED, samples) == []
        dsp.radar_maps(SHAPED, samples, taps, sample_rate=4e6, carrier=2e9, loop_delay="leakage")
    for symptom in ("no frame decodes", "no echo"):
        (text,) = (str(w.message) for w in caught if str(w.message).startswith(symptom))
        assert re.search(cause, text), text


def test_a_burst_in_long_silence_is_the_part_that_gets_examined():
    burst = dsp.transmit(SHAPED, [b"x" * 500])[0].conj()
    with pytest.warns(UserWarning, match="mirrored"):
        dsp.receive(SHAPED, np.pad(burst, (70_000, 30_000)))


def test_the_receiver_names_the_senders_modulation():
    with pytest.warns(UserWarning, match="sender uses 16qam and this frame says qpsk"):
        dsp.receive(Frame(), sent(Frame(modulation="16qam", papr_db=4)))


def test_the_receiver_tells_clipping_from_a_weak_signal():
    frame = Frame(modulation="64qam", papr_db=9)
    samples = sent(frame).astype(complex)
    with pytest.warns(UserWarning, match="clipping"):
        dsp.receive(frame, samples.view(float).clip(-0.2, 0.2).view(complex))
    with pytest.warns(UserWarning, match="weak or distorted signal: frames arrive at 8 dB"):
        dsp.receive(frame, samples + noise(len(samples), 10**-0.8))


def test_the_radar_names_an_offset_that_a_receiver_would_follow():
    samples, taps = dsp.transmit(SHAPED, [], min_frames=70)
    with pytest.warns(UserWarning, match=r"carrier offset of \+1 %"):
        dsp.radar_maps(
            SHAPED, turned(samples, 0.01), taps, sample_rate=4e6, carrier=2e9, loop_delay="leakage"
        )
