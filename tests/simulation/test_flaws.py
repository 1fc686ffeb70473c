"""Each flaw of the emulator, measured on a tone or on noise."""

import numpy as np
import pytest
from gnuradio import otfsisac
from gnuradio.otfsisac import dsp
from scipy import signal

from flowgraphs import RADIO, through
from model import noise

N = np.arange(200_000)
TONE = np.exp(2j * np.pi * N / 40)


def flawed(samples, **flaws):
    return dsp.simulate_echo(samples, [(0, 0, 0)], **RADIO, flaws=dsp.Flaws(**flaws))


def line_db(samples, cycles):
    return 20 * np.log10(abs(np.mean(samples * np.exp(-2j * np.pi * cycles * N))))


def test_without_flaws_nothing_changes():
    np.testing.assert_allclose(flawed(TONE), TONE, atol=1e-6)


@pytest.mark.parametrize(
    ("flaw", "cycles"), [("tx_image_db", -1 / 40), ("rx_image_db", -1 / 40), ("dc_db", 0)]
)
def test_images_and_dc_have_their_level(flaw, cycles):
    assert line_db(flawed(TONE, **{flaw: -33}), cycles) == pytest.approx(-33, abs=0.01)


def test_the_spur_is_one_steady_tone():
    spectrum = abs(np.fft.fft(flawed(0 * TONE, spur_db=-30))) / len(N)
    assert 20 * np.log10(spectrum.max()) == pytest.approx(-30, abs=0.01)


def test_the_amplifier_saturates_at_its_back_off():
    assert abs(flawed(100 * TONE, backoff_db=6)) == pytest.approx(10**0.3, rel=1e-3)


def test_two_oscillators_add_their_phase_noise():
    phase = np.angle(flawed(TONE, phase_noise_deg=2) / TONE)
    assert np.degrees(phase.std()) == pytest.approx(2 * np.sqrt(2), rel=0.05)
    corner = round(20e6 / (2 * np.pi * 100e3))
    assert np.corrcoef(phase[corner:], phase[:-corner])[0, 1] == pytest.approx(1 / np.e, abs=0.04)


def test_filter_and_notch_have_their_response():
    x = noise(len(N))
    expected = signal.sosfilt(signal.cheby1(5, 0.5, 0.7, output="sos"), x)
    np.testing.assert_allclose(flawed(x, filter_ripple_db=0.5), expected, atol=1e-4)
    assert line_db(flawed(np.exp(2e-3j * np.pi * N), notch=1e-3), 1e-3) == pytest.approx(
        -3, abs=0.05
    )


def test_the_blocks_do_the_same_however_the_stream_is_cut():
    options = {"sample_rate": 20e6, "flaws": "b210"}
    ideal = {"bits": None, "noise_db": None, "dc_offset": 0, "iq_gain_db": 0, "iq_phase_deg": 0}
    radio = (
        otfsisac.transmit_emulator(**options),
        otfsisac.radio_emulator(**options, **ideal, loop_delay=0),
    )
    expected = dsp.simulate_echo(TONE[:30_000], [(0, 0, 0)], **RADIO, flaws="b210")
    np.testing.assert_allclose(through(TONE[:30_000], *radio, max_items=1031), expected, atol=1e-5)
