"""PDUs, rate changes and air format 2 in flowgraphs."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, otfsisac, pdu
from gnuradio.otfsisac import dsp
from numpy.testing import assert_array_equal

from flowgraphs import (
    eventually,
    listen,
    packet_source,
    packets_in,
    random_packets,
    receive,
    run,
    running,
    source,
    tag,
    transmit,
)

FRAME = otfsisac.Frame(code="ldpc", papr_db=8)
PACKETS = random_packets([1, 64, 64, 1500, 300, 9000])


def test_blocks_and_functions_agree():
    samples, filters = transmit(FRAME, PACKETS)
    for ours, theirs in zip((samples, filters), dsp.transmit(FRAME, PACKETS), strict=True):
        assert_array_equal(ours.astype(np.complex64), theirs)
    assert receive(FRAME, samples) == PACKETS


@pytest.mark.parametrize("detector", ["lmmse", "iterative", "none"])
def test_the_primitive_blocks_carry_format_2(detector):
    frame = otfsisac.Frame(code="ldpc", modulation="16qam", code_rate="3/4", papr_db=6)
    top, sink = gr.top_block(), blocks.vector_sink_b()
    demodulator = otfsisac.demodulator(frame, detector=detector)
    decoder = otfsisac.packet_decoder(frame)
    top.connect(
        packet_source(PACKETS),
        otfsisac.packet_encoder(frame),
        otfsisac.modulator(frame),
        otfsisac.waveform_optimizer(frame),
        otfsisac.channel_simulator(frame, snr_db=15),
        otfsisac.synchronizer(frame),
        demodulator,
        decoder,
        sink,
    )
    top.connect((demodulator, 1), (decoder, 1))
    run(top)
    assert packets_in(sink) == PACKETS


@pytest.mark.parametrize("code", ["convolutional", "ldpc"])
def test_pdus_arrive_with_snr_and_time_and_the_flowgraph_ends(code):
    frame, top = otfsisac.Frame(code=code, samples_per_symbol=2), gr.top_block()
    to_pdus = pdu.tagged_stream_to_pdu(gr.types.byte_t, "packet_len")
    sender, receiver = otfsisac.transmitter(frame), otfsisac.receiver(frame, sample_rate=1e6)
    top.connect(packet_source(PACKETS), to_pdus)
    top.msg_connect(to_pdus, "pdus", sender, "pdus")
    top.connect(sender, otfsisac.channel_simulator(frame, snr_db=17), receiver)
    heard = listen(top, receiver, "pdus")
    run(top)
    assert [data.tobytes() for _, data in heard()] == PACKETS
    for number, (metadata, _) in enumerate(heard()):
        assert metadata["packet_num"] == number and metadata["snr_db"] == pytest.approx(20, abs=1.5)
        assert metadata["time_s"] == pytest.approx(metadata["sample"] / 1e6)
        assert metadata["sample"] % frame.span == 24  # the sender's pulse


@pytest.mark.parametrize("code", ["convolutional", "ldpc"])
def test_pdus_that_still_wait_when_their_sender_ends_are_sent(code):
    frame, top, packets = otfsisac.Frame(code=code), gr.top_block(), random_packets([1500] * 120)
    to_pdus = pdu.tagged_stream_to_pdu(gr.types.byte_t, "packet_len")
    sender, sink = otfsisac.transmitter(frame), blocks.vector_sink_b()
    top.connect(packet_source(packets), to_pdus)
    top.msg_connect(to_pdus, "pdus", sender, "pdus")
    top.connect(sender, otfsisac.receiver(frame), sink)
    run(top, timeout=60)
    assert packets_in(sink) == packets


def test_a_pdus_time_follows_the_radios_tags():
    samples, top, receiver = (
        dsp.transmit(FRAME, [b"x"])[0],
        gr.top_block(),
        otfsisac.receiver(FRAME),
    )
    time = pmt.make_tuple(pmt.from_uint64(100), pmt.from_double(0.5))
    tags = [tag(0, "rx_time", time), tag(0, "rx_rate", pmt.from_double(4e6))]
    top.connect(source(np.pad(samples, (4000, 0)), tags), receiver)
    heard = listen(top, receiver, "pdus")
    run(top)
    assert heard()[0][0]["time_s"] == pytest.approx(100.501, abs=1e-9)


def live_link(snr_db=28, **options):
    """A flowgraph, its transmitter, a function that posts to it, and one that gives the PDUs."""
    top, sender = gr.top_block(), otfsisac.transmitter(FRAME, **options)
    receiver, door = otfsisac.receiver(FRAME), pdu.pdu_remove(pmt.PMT_NIL)
    top.msg_connect(door, "pdus", sender, "pdus")
    top.msg_connect(receiver, "quality", sender, "quality")
    top.connect(sender, otfsisac.channel_simulator(FRAME, snr_db=snr_db), receiver)

    def post(data):
        message = pmt.cons(pmt.make_dict(), pmt.to_pmt(np.frombuffer(data, np.uint8)))
        door.to_basic_block()._post(pmt.intern("pdus"), message)

    return top, sender, post, listen(top, receiver, "pdus")


def test_a_pause_sends_what_waits_and_the_receiver_follows_a_new_rate():
    top, sender, post, heard = live_link()
    with running(top):
        post(b"first")
        eventually(lambda: len(heard()) == 1)
        sender.set_rate("64-QAM", "3/4")
        post(b""), post(bytes(65_536)), post(b"second")
        eventually(lambda: len(heard()) == 2)
    assert [(m["modulation"], m["code_rate"], data.tobytes()) for m, data in heard()] == [
        ("qpsk", "1/2", b"first"),
        ("64qam", "3/4", b"second"),
    ]


def test_the_transmitter_adapts_to_the_receivers_quality():
    top, sender, post, heard = live_link(14, adapt=True, idle_frames=True)
    with running(top):
        eventually(lambda: sender.rate()[0] == "16qam")
        post(PACKETS[3])
        eventually(lambda: heard())
    assert heard()[0][1].tobytes() == PACKETS[3] and heard()[0][0]["modulation"] == "16qam"


def test_format_1_cannot_change_its_rate():
    with pytest.raises(ValueError, match='code="ldpc"'):
        otfsisac.transmitter(otfsisac.Frame(), adapt=True)
    with pytest.raises(ValueError, match='code="ldpc"'):
        otfsisac.transmitter(otfsisac.Frame()).set_rate("16qam", "1/2")
    with pytest.raises(ValueError, match="code_rate"):
        otfsisac.transmitter(FRAME).set_rate("16qam", "9/10")


def test_a_transmitter_that_fills_gaps_stays_a_few_batches_ahead_of_its_radio():
    frame, top = otfsisac.Frame(samples_per_symbol=2), gr.top_block()
    sender = otfsisac.transmitter(frame, idle_frames=True, sample_rate=4e6)
    radar, radio = otfsisac.radar(frame, 4e6, 2.45e9, cancel=True), blocks.throttle(8, 1e6)
    top.connect(sender, radio, radar)
    top.connect((sender, 1), (radar, 1)), top.connect(sender, (radar, 2))
    with running(top):
        eventually(lambda: radio.nitems_read(0) > 300_000)
        ahead = sender.frames() * frame.span - radio.nitems_read(0)
    assert ahead <= 3.5 * 0.008 * 4e6
