import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, otfsisac
from gnuradio.otfsisac import Frame, dsp
from gnuradio.otfsisac.dsp.simulation._fading import PROFILES, fading_paths, profile_taps
from scipy.special import j0

from flowgraphs import RADIO, run, source, through
from model import noise, propagate, qpsk, raised_cosine

C = 299_792_458.0
IDEAL = {"bits": None, "noise_db": None, "dc_offset": 0, "iq_gain_db": 0, "iq_phase_deg": 0}


def test_the_channel_follows_its_formula_across_frames():
    x, paths = qpsk(7001), [(0.8, 0, 0.4), (0.5j, 2.37, -3), (-0.2, -1.5, 0), (0.1, 40, 1)]
    out = through(x, otfsisac.channel_simulator(Frame(), paths))
    np.testing.assert_allclose(out, propagate(x, paths, 2048), atol=5e-4)


def test_noise_has_its_power_and_follows_the_seed():
    def draw(seed):
        return through(np.zeros(100_000), otfsisac.channel_simulator(Frame(), snr_db=10, seed=seed))

    assert np.mean(abs(draw(1)) ** 2) == pytest.approx(0.1, rel=0.02)
    assert np.array_equal(draw(1), draw(1)) and not np.array_equal(draw(1), draw(2))


def test_an_echo_follows_its_formula_as_the_target_closes_in():
    x, (range_m, speed) = qpsk(200_000), (100.0, 900.0)
    out = through(x, otfsisac.echo_simulator([(range_m, speed, -6)], **RADIO, leakage_db=0)) - x
    for n in (100, 77_777, 199_000):
        seconds = 2 * (range_m - speed * n / 20e6) / C
        near = np.arange(n - 60, n + 40)
        expected = 10**-0.3 * np.exp(-2j * np.pi * 5.8e9 * seconds)
        expected *= x[near] @ raised_cosine(n - near - seconds * 20e6)
        assert abs(out[n]) == pytest.approx(abs(expected), abs=1e-3)
        assert abs(np.angle(out[n] / expected)) < 0.2


@pytest.mark.parametrize("profile", PROFILES)
def test_profiles_have_their_published_delay_spread(profile):
    delays, powers = profile_taps(profile, 300)
    spread_ns = 1e9 * np.sqrt(powers @ delays**2 - (powers @ delays) ** 2)
    assert spread_ns == pytest.approx({"EVA": 357, "ETU": 991}.get(profile, 300), rel=0.01)


def test_fading_has_jakes_correlation():
    rng = np.random.default_rng(0)
    draws = [
        fading_paths("EVA", rng, symbol_rate=1e6, size=1000, max_doppler_hz=1000) for _ in range(20)
    ]
    gains, _, dopplers = np.array(draws).reshape(-1, 3).T
    lags = np.linspace(0, 1, 9)
    correlation = np.exp(2j * np.pi * np.outer(lags, dopplers.real)) @ abs(gains) ** 2 / 20
    np.testing.assert_allclose(correlation, j0(2 * np.pi * lags), atol=0.03)


def test_the_emulator_delays_drops_pauses_and_tags_like_a_usrp():
    x, top, sink = np.arange(1.0, 1001), gr.top_block(), blocks.vector_sink_c()
    radio = otfsisac.radio_emulator(
        sample_rate=400, loop_delay=30, overflows=[(500, 100)], underruns=[(200, 7)], **IDEAL
    )
    top.connect(source(x), radio, sink)
    run(top)
    assert sink.data() == [0] * 30 + [*x[:200], *[0] * 7, *x[200:500], *x[600:]]
    stamps = [(t.offset, *pmt.to_python(t.value)) for t in sink.tags() if str(t.key) == "rx_time"]
    assert stamps == [(0, 0, 0.0), (537, 1, 237 / 400)]


def test_the_emulators_front_end_has_its_flaws():
    def radio(**flaws):
        return otfsisac.radio_emulator(sample_rate=1e6, loop_delay=0, **{**IDEAL, **flaws})

    steps = through(noise(1000), radio(bits=12)).real * 2048
    assert not (steps % 1).any() and (steps.min(), steps.max()) == (-2048, 2047)

    tone = np.exp(2j * np.pi * np.arange(1000) / 10)
    out = through(tone, radio(dc_offset=0.1j, iq_gain_db=0.5, iq_phase_deg=2))
    image, dc, wanted = dsp.correlate(out, np.ones(1000), [0], [-100, 0, 100])[0] / 1000
    imbalance = 10**0.025 * np.exp(1j * np.radians(2))
    assert abs(image / wanted) == pytest.approx(abs((1 - imbalance) / (1 + imbalance)), rel=1e-3)
    assert dc == pytest.approx(0.1j, abs=1e-6)


def test_new_paths_replace_the_old_ones():
    x, channel = qpsk(3000), otfsisac.channel_simulator(Frame(), [(1, 5, 0)])
    channel.set_paths([(0.5j, 2, 1)])
    np.testing.assert_allclose(through(x, channel), propagate(x, [(0.5j, 2, 1)], 2048), atol=1e-5)
