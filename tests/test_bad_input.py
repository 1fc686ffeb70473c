import numpy as np
import pytest
from gnuradio import otfsisac
from gnuradio.otfsisac import Frame, Zone, dsp

from flowgraphs import RADIO
from model import qpsk

GRID, ZONE, NAN = qpsk((16, 16)), Zone(3, 1), float("nan")
WINDOW = {"guard": (1, 1), "train": (2, 2)}
MAP, FLAT = np.ones((9, 9)), [(1, 0, 0)]

CASES = [
    ("NaN", lambda: dsp.modulate(GRID * NAN)),
    ("axes", lambda: dsp.modulate(np.ones(4))),
    ("numbers", lambda: dsp.modulate([["a"]])),
    ("multiple of m", lambda: dsp.demodulate(np.ones(10), 4)),
    ("NaN", lambda: dsp.design(GRID * NAN, ZONE)),
    ("too large", lambda: dsp.design(GRID * 1e30, ZONE)),
    ("rho is 1.5", lambda: dsp.design(GRID, ZONE, rho=1.5)),
    ("rho is nan", lambda: dsp.design(GRID, ZONE, rho=NAN)),
    ("snr_loss_db", lambda: dsp.design(GRID, ZONE, snr_loss_db=-1)),
    ("cp is -1", lambda: dsp.design(GRID, ZONE, cp=-1)),
    ("papr_db", lambda: dsp.design(GRID, ZONE, papr_db=-1)),
    ("larger than", lambda: dsp.design(GRID, Zone(256, 0))),
    ("larger than", lambda: dsp.design(GRID, Zone(20, 20))),
    ("must be a Zone", lambda: dsp.design(GRID, (3, 1))),
    ("auto, mm", lambda: dsp.design(GRID, ZONE, solver="best")),
    ("objective", lambda: dsp.design(GRID, ZONE, objective="rate")),
    ("PSK or QAM", lambda: dsp.design(GRID * 0.3, ZONE, objective="margin")),
    ("gain", lambda: dsp.design(GRID, ZONE, paths=[(NAN, 0, 0)])),
    ("delay is 300", lambda: dsp.design(GRID, ZONE, paths=[(1, 300, 0)])),
    ("must list", lambda: dsp.design(GRID, ZONE, paths=[(1, 0)])),
    ("delay is -1", lambda: Zone(-1, 0)),
    ("limit", lambda: Zone(1000, 1000)),
    ("shape", lambda: Zone(1, 1, np.ones((2, 2)))),
    ("negative", lambda: Zone(1, 1, -np.ones((3, 3)))),
    ("zeros", lambda: dsp.design_filter(np.zeros(30), ZONE)),
    ("NaN", lambda: dsp.correlate([NAN], [1], [0], [0])),
    ("whole samples", lambda: dsp.correlate([1], [1], [0.5], [0])),
    ("limit", lambda: dsp.correlate([1], [1], range(10**5), range(10**5))),
    ("pfa", lambda: dsp.cfar(MAP, pfa=0, **WINDOW)),
    ("pfa", lambda: dsp.cfar(MAP, pfa=1, **WINDOW)),
    ("negative", lambda: dsp.cfar(-MAP, pfa=0.1, **WINDOW)),
    ("kind", lambda: dsp.cfar(MAP, pfa=0.1, kind="go", **WINDOW)),
    ("no training", lambda: dsp.cfar(MAP, pfa=0.1, guard=(9, 9), train=(1, 1))),
    ("noise_variance", lambda: dsp.equalize(np.ones(16), 4, FLAT, -1)),
    ("data_mask", lambda: dsp.equalize(np.ones(16), 4, FLAT, 1, data_mask=[True])),
    ("detector", lambda: dsp.equalize(np.ones(16), 4, FLAT, 1, detector="ml")),
    ("modulation", lambda: Frame(modulation="fsk")),
    ("size", lambda: Frame(1 << 20, 16)),
    ("training", lambda: Frame(training=100)),
    ("cp is 8", lambda: Frame(training=32, cp=8)),
    ("rho", lambda: Frame(rho=2)),
    ("must be an otfsisac.Frame", lambda: otfsisac.transmitter(None)),
    ("primitive blocks", lambda: otfsisac.transmitter(Frame(4, 4))),
    ("cannot be found", lambda: otfsisac.receiver(Frame(training=0))),
    ("rho", lambda: otfsisac.waveform_optimizer(Frame()).set_rho(-1)),
    ("cannot change", lambda: otfsisac.transmitter(Frame()).set_frame(Frame(64))),
    ("sample_rate", lambda: otfsisac.radar(Frame(), sample_rate=0, carrier=1e9)),
    ("pfa", lambda: otfsisac.radar(Frame(), **RADIO, pfa=2)),
    ("window", lambda: otfsisac.radar(Frame(), **RADIO, window="kaiser")),
    ("no training", lambda: otfsisac.radar(Frame(), **RADIO, guard=(99, 99))),
    ("loop_delay", lambda: otfsisac.radar(Frame(), **RADIO, loop_delay="guess")),
    ("range_m", lambda: otfsisac.echo_simulator([(-1, 0, 0)], **RADIO)),
    ("profile", lambda: otfsisac.channel_simulator(Frame(), profile="EPA")),
    ("loop_delay", lambda: otfsisac.radio_emulator(sample_rate=1e6, loop_delay=10**6)),
    (".csv or .jsonl", lambda: otfsisac.detection_log("log.txt")),
]


@pytest.mark.parametrize(("cause", "call"), CASES, ids=[cause for cause, _ in CASES])
def test_bad_input_raises_at_once_and_names_the_cause(cause, call):
    with pytest.raises(ValueError, match=cause):
        call()
