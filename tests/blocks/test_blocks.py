"""The primitive blocks against the NumPy library and the dense model."""

import gc
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, otfsisac
from gnuradio.otfsisac import Frame, Zone, dsp

from flowgraphs import (
    RADIO,
    listen,
    packet_source,
    packets_in,
    random_packets,
    run,
    source,
    through,
    transmit,
)
from model import noise, otfs_matrix, propagate

PAPER = Frame(8, 16, zone=Zone(5, 3), cp=4)
PATHS = [(0.8, 0, 0), (0.48j, 1, 1), (-0.36, 3, -1.7)]


def labels_for(frame, frames, seed=0):
    count = frames * frame.data_symbols
    return np.random.default_rng(seed).integers(
        1 << frame.bits_per_symbol, size=count, dtype=np.uint8
    )


def bits_of(frame, labels):
    return np.unpackbits(labels[:, None], axis=1)[:, -frame.bits_per_symbol :].ravel()


def designed(frame, labels, **options):
    optimizer = otfsisac.waveform_optimizer(frame, **options)
    return through(labels, otfsisac.modulator(frame), optimizer, outputs="cc")


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk", "8psk", "16psk", "16qam", "64qam"])
def test_modulator_and_demodulator_agree_with_the_dense_model(modulation):
    frame = Frame(21, 15, modulation=modulation, papr_db=100, cp=0)
    labels = labels_for(frame, 2)
    samples = through(labels, otfsisac.modulator(frame))
    symbols = dsp.constellation(modulation)[labels]
    np.testing.assert_allclose(samples[:315], otfs_matrix(21, 15) @ symbols[:315], atol=1e-5)
    cells, soft_bits = through(samples, otfsisac.demodulator(frame), outputs="cf")
    np.testing.assert_allclose(cells, symbols, atol=1e-4)
    np.testing.assert_array_equal(soft_bits > 0, bits_of(frame, labels))


def test_soft_bits_count_the_envelopes_distortion():
    frame = Frame()
    labels = labels_for(frame, 20)
    received = designed(frame, labels)[0] + noise(20 * frame.length, 0.1)
    soft_bits = through(received, otfsisac.demodulator(frame), outputs="cf")[1]
    wrong = (soft_bits > 0) != bits_of(frame, labels)
    assert np.mean(1 / (1 + np.exp(abs(soft_bits)))) == pytest.approx(wrong.mean(), rel=0.15)


@pytest.mark.parametrize("size", [(4, 4), (83, 3), (512, 128)])
def test_frames_of_any_size_run_on_default_buffers(size):
    frame = Frame(*size, papr_db=8)
    labels = labels_for(frame, 3)
    chain = (
        otfsisac.modulator(frame),
        otfsisac.waveform_optimizer(frame),
        otfsisac.demodulator(frame),
    )
    soft_bits = through(labels, *chain, outputs="cf")[1]
    np.testing.assert_array_equal(soft_bits > 0, bits_of(frame, labels))


def test_sidelobes_stay_deep_on_the_stream_and_every_main_lobe_is_the_same():
    frame = Frame()
    samples, filters = transmit(frame, [bytes(700)])
    np.testing.assert_allclose(abs(samples), 1, atol=1e-6)
    for index, taps in enumerate(filters.reshape(-1, frame.length)):
        delays = frame.zone.delays + index * frame.length
        cells = (
            dsp.correlate(samples, taps, delays, frame.zone.dopplers, period=frame.size)
            / frame.length
        )
        assert cells[frame.zone.delay, 1] == pytest.approx(1, abs=1e-6)
        assert abs(np.delete(cells, frame.zone.delay, axis=0)).max() < 1e-5


def test_the_papers_transmitter_follows_a_moving_channel_from_frame_to_frame():
    labels, top, sink = labels_for(PAPER, 12), gr.top_block(), blocks.vector_sink_c()
    optimizer = otfsisac.waveform_optimizer(PAPER, paths=PATHS)
    top.connect(source(labels), otfsisac.modulator(PAPER), optimizer, sink)
    reports = listen(top, optimizer, "design")
    run(top)
    received = propagate(np.array(sink.data()), PATHS, 128).reshape(12, -1)[:, 4:]
    wanted = dsp.constellation("qpsk")[labels].reshape(12, -1) @ otfs_matrix(8, 16).T
    interference = np.mean(abs(received - wanted) ** 2, axis=1)
    assert [report["frame"] for report in reports()] == list(range(12))
    np.testing.assert_allclose([r["interference"] for r in reports()], interference, rtol=1e-3)
    assert interference.max() < 0.45


@pytest.mark.parametrize("detector", ["lmmse", "iterative"])
def test_the_demodulator_equalises_a_known_channel(detector):
    frame = Frame(16, 16, cp=4, papr_db=100)
    labels = labels_for(frame, 5)
    received = propagate(designed(frame, labels)[0], PATHS, 256) + noise(5 * 260, 1e-4)
    block = otfsisac.demodulator(frame, detector=detector, paths=PATHS, noise_variance=1e-4)
    np.testing.assert_array_equal(
        through(received, block, outputs="cf")[1] > 0, bits_of(frame, labels)
    )


def test_settings_and_the_channel_change_while_running():
    frame = Frame(8, 16, zone=Zone(5, 3))
    top, optimizer = gr.top_block(), otfsisac.waveform_optimizer(frame)
    endless = blocks.vector_source_b(labels_for(frame, 1).tolist(), True)
    top.connect(endless, otfsisac.modulator(frame), optimizer, blocks.null_sink(8))
    store = blocks.message_debug()
    top.msg_connect(optimizer, "design", store, "store")

    def eventually(test):
        deadline = time.monotonic() + 30
        while not ((n := store.num_messages()) and test(pmt.to_python(store.get_message(n - 1)))):
            assert time.monotonic() < deadline
            time.sleep(0.02)

    top.start()
    try:
        eventually(lambda report: -100 < report["mean_sidelobe_db"] < -60)
        optimizer.set_snr_loss_db(2)
        eventually(lambda report: report["snr_loss_db"] > 1.9)
        optimizer.set_rho(1)
        eventually(lambda report: report["mean_sidelobe_db"] < -120)
        for message in ("nonsense", [(3.0, 0, 0)]):
            optimizer.to_basic_block()._post(pmt.intern("channel"), pmt.to_pmt(message))
        eventually(lambda report: report["interference"] > 3)
        optimizer.set_paths([(6, 0, 0)])
        eventually(lambda report: report["interference"] > 20)
    finally:
        top.stop()
        top.wait()


def test_a_design_that_misses_says_so_in_the_log(capfd):
    designed(Frame(max_iterations=2), labels_for(Frame(), 1))
    assert "missed its goal" in "".join(capfd.readouterr())


def test_nan_costs_the_optimizer_and_the_demodulator_one_frame():
    frame = Frame()
    clean = through(labels_for(frame, 3), otfsisac.modulator(frame))
    broken = np.where(np.arange(len(clean)) == 3000, np.nan, clean)
    good, bad = (
        through(x, otfsisac.waveform_optimizer(frame)).reshape(3, -1) for x in (clean, broken)
    )
    np.testing.assert_array_equal(bad, good * [[1], [0], [1]])
    bad[1] = np.nan
    good, bad = (
        through(x.ravel(), otfsisac.demodulator(frame)).reshape(3, -1) for x in (good, bad)
    )
    np.testing.assert_array_equal(bad, good * [[1], [0], [1]])


def whole_chain(frame, packets, max_items):
    """Stock blocks between ours cut every stream into pieces of at most `max_items`."""
    top, sender = gr.top_block(), otfsisac.transmitter(frame, threads=1 + (max_items < 1000))
    radar = otfsisac.radar(frame, **RADIO, frames_per_map=4)
    channel = otfsisac.channel_simulator(frame, [(1, 0.3, 0.2), (0.4j, 2, -1)], snr_db=25)
    echo = otfsisac.echo_simulator([(40, 20, 0)], **RADIO, snr_db=20)
    samples, received = blocks.vector_sink_c(), blocks.vector_sink_b()
    top.connect(packet_source(packets), sender, blocks.copy(8), channel, samples)
    top.connect(channel, blocks.copy(8), otfsisac.receiver(frame), received)
    top.connect(sender, blocks.copy(8), echo, blocks.copy(8), radar)
    top.connect((sender, 1), blocks.copy(8), (radar, 1))
    detections = listen(top, radar, "detections")
    del sender, radar, channel, echo
    gc.collect()  # the flowgraph must not need the user to hold its blocks
    run(top, max_items=max_items)
    return samples.data(), packets_in(received), detections()


def test_output_does_not_depend_on_how_the_scheduler_cuts_the_stream():
    packets = random_packets([1, 900, 179, 1300])
    whole = whole_chain(Frame(), packets, 10_000_000)
    assert whole[1] == packets and len(whole[2]) == 4
    for max_items in (7, 1031):
        assert whole_chain(Frame(), packets, max_items) == whole


def test_a_flowgraph_stops_and_starts_again_and_survives_lock():
    frame, packets = Frame(), random_packets([300] * 20)
    top, feed, sink = gr.top_block(), packet_source(packets), blocks.vector_sink_b()
    feed.set_repeat(True)
    chain = otfsisac.transmitter(frame), otfsisac.receiver(frame)
    top.connect(feed, *chain, sink)

    def wait_for_more():
        deadline, before = time.monotonic() + 60, len(sink.data())
        while len(sink.data()) < before + 200_000:
            assert time.monotonic() < deadline
            time.sleep(0.02)

    for _ in range(2):
        feed.rewind(), sink.reset()
        top.start()
        wait_for_more()
        top.lock(), top.unlock()
        wait_for_more()
        top.stop(), top.wait()
        assert packets_in(sink)[:500] == packets * 25
        assert chain[1].counts()["frames_failed"] == 0


def test_finished_flowgraphs_give_their_buffers_back():
    gc.collect()
    before = gr.buffer_ncurrently_allocated()
    whole_chain(Frame(), [b"x"], 10_000)
    gc.collect(), gc.collect()
    assert gr.buffer_ncurrently_allocated() <= before


def test_blocks_made_inline_survive_a_restart():
    frame, top, sink = Frame(), gr.top_block(), blocks.vector_sink_c()
    feed = source(labels_for(frame, 4))
    top.connect(feed, otfsisac.modulator(frame), otfsisac.channel_simulator(frame, snr_db=9), sink)
    run(top)
    undisturbed = sink.data()
    gc.collect(), feed.rewind(), sink.reset()
    run(top)
    assert sink.data() == undisturbed
