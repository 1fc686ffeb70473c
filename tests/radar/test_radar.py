import csv
import json
import time

import numpy as np
import pytest
from gnuradio import blocks, gr, otfsisac, pdu
from gnuradio import radar as gr_radar
from gnuradio.otfsisac import Frame, Zone
from gnuradio.otfsisac.blocks.gateway import to_message

from benchmarks.relock import trial

from flowgraphs import RADIO, listen, matches, packet_source, run, sense, source, transmit
from model import noise, propagate

FRAME = Frame()
HEADLINE = [(2, 0, 0), (19.5, 0, -6), (70, 30, -70)]
MAP = 64 * FRAME.length


def scene(targets, snr_db=50, **options):
    return otfsisac.echo_simulator(targets, **RADIO, snr_db=snr_db, **options)


def radio(**options):
    return blocks.multiply_const_cc(0.3), otfsisac.radio_emulator(sample_rate=20e6, **options)


def watch(echo, filters, frame=FRAME, **options):
    top, radar = gr.top_block(), otfsisac.radar(frame, **RADIO, **options)
    top.connect(source(echo), radar)
    top.connect(source(filters), (radar, 1))
    heard = listen(top, radar, "detections")
    run(top)
    return [message["detections"] for message in heard()]


def random_scene(seed):
    rng = np.random.default_rng(seed)
    clutter = [(rng.uniform(0, 10), 0, 0), (rng.uniform(30, 120), 0, rng.uniform(-20, -3))]
    return [*clutter, (rng.uniform(10, 180), rng.choice([-1, 1]) * rng.uniform(25, 70), -70)]


@pytest.mark.parametrize("seed", range(12))
def test_a_weak_mover_shows_beside_clutter_only_with_the_designed_filter(seed):
    targets = random_scene(seed) if seed else HEADLINE
    (designed,) = sense(FRAME, [scene(targets, seed=seed)])
    assert matches(designed["detections"], targets), designed
    assert designed["detections"][-1]["level_db"] == pytest.approx(-70, abs=1.5)
    (matched,) = sense(FRAME, [scene(targets, seed=seed)], transmitter={"matched_filter": True})
    assert not any(matches([found], targets[-1:], 8, 4) for found in matched["detections"])


@pytest.mark.parametrize("snr_db", [30, 70, None])
@pytest.mark.parametrize(
    "targets",
    [
        [(30, 0, 0), (97.5, 0, -40)],
        [(3.7, 0, 0)],
        [(48.7, 45, 0), (150, -20, -50)],
        [(183, -118, 0)],
        [(60, 0, 0), (60, 20, -30), (82, 0, -10)],
    ],
)
def test_each_target_is_found_once_and_no_skirt_passes_for_one(targets, snr_db):
    for message in sense(FRAME, [scene(targets, snr_db)], frames=128):
        assert matches(message["detections"], targets), message


@pytest.mark.parametrize("window", ["blackman", "hann", "hamming", "rectangular"])
def test_other_windows_interpolate_without_ghosts(window):
    targets = [(50, 21.3, 0), (130, -47, -35)]
    (message,) = sense(FRAME, [scene(targets, 30)], window=window)
    assert matches(message["detections"], targets, 0.5, 0.5), message


@pytest.mark.parametrize("frames", [1, 2, 5, 16, 200])
def test_any_number_of_frames_makes_a_map(frames):
    targets = [(30, 0, 0), (97.5, 0, -40)]
    messages = sense(FRAME, [scene(targets, 35)], frames=frames, frames_per_map=frames)
    assert matches(messages[0]["detections"], targets, 2, 100 / frames), messages


def test_clutter_removal_leaves_only_the_mover():
    (message,) = sense(FRAME, [scene(HEADLINE)], remove_clutter=True)
    assert matches(message["detections"], HEADLINE[2:]), message


@pytest.mark.parametrize("samples_per_symbol", [2, 3])
def test_a_shaped_signal_keeps_range_and_depth(samples_per_symbol):
    targets = [(5, 0, 0), (200, 20, -70)]
    message = sense(Frame(samples_per_symbol=samples_per_symbol), [scene(targets)])[0]
    assert matches(message["detections"], targets, 3), message


def test_the_papers_frame_resolves_doppler_within_itself(capfd):
    frame = Frame(8, 16, zone=Zone(5, 4))
    labels = np.random.default_rng(0).integers(4, size=10 * 128, dtype=np.uint8)
    top, optimizer = gr.top_block(), otfsisac.waveform_optimizer(frame)
    echo = otfsisac.channel_simulator(frame, [(0.2, 1, -2), (1, 3, -1)], snr_db=40)
    radar = otfsisac.radar(frame, 120e3, 4e9, frames_per_map=1)
    top.connect(source(labels), otfsisac.modulator(frame), optimizer, echo, radar)
    top.connect((optimizer, 1), (radar, 1))
    heard = listen(top, radar, "detections")
    run(top)
    assert [matches(m["detections"], [(1249, -70.3), (3747, -35.1)], 50, 2) for m in heard()] == [
        True
    ] * 10
    assert "larger than" not in "".join(capfd.readouterr())


def test_it_states_its_limits_and_warns_of_an_area_beyond_the_zone(capfd):
    radar = otfsisac.radar(FRAME, **RADIO, max_range_m=400)
    assert "bins of 7.495 m" in radar.describe() and "bins of 3.88 m/s" in radar.describe()
    assert "larger than the zone keeps clean" in "".join(capfd.readouterr())


@pytest.mark.parametrize("kind", ["os", "ca"])
def test_on_noise_the_detector_raises_no_more_alarms_than_it_promises(kind):
    hiss = blocks.multiply_const_cc(0), scene([], 0)
    messages = sense(FRAME, hiss, frames=64 * 40, pfa=1e-3, kind=kind, loop_delay=0)
    rate = sum(len(message["detections"]) for message in messages) / (40 * 27 * 64)
    assert 2e-4 < rate < 1.1e-3  # neighbouring alarms merge into one detection


def test_the_map_message_has_axes_units_and_time():
    maps = sense(FRAME, [scene([(75, -31, -10)])], frames=128, ports=("map",))
    power = maps[1]["power_db"].reshape(len(maps[1]["range_m"]), len(maps[1]["velocity_mps"]))
    row, column = np.unravel_index(power.argmax(), power.shape)
    assert (maps[1]["range_m"][row], maps[1]["velocity_mps"][column]) == pytest.approx(
        (75, -31), abs=0.2
    )
    assert power.max() == pytest.approx(-10, abs=0.4)
    assert [message["time_s"] for message in maps] == pytest.approx([0, MAP / 20e6])


def test_ranges_and_velocities_agree_with_gr_radar():
    targets = [(41.0, 22.0), (120.0, -57.0)]
    outside = gr_radar.static_target_simulator_cc(
        *zip(*targets), [1e6, 1e6], [0, 0], [0], 20_000_000, 5.8e9, -10, False, False
    )
    # It delays each packet cyclically and restarts its phase, so one packet holds the whole map.
    whole = blocks.stream_to_tagged_stream(8, 1, MAP + FRAME.length, "packet_len")
    whole.set_min_output_buffer(4 * MAP)
    (message,) = sense(FRAME, [whole, outside])
    assert matches(message["detections"], targets, 1, 0.5), message


def test_nan_in_the_echo_costs_only_its_frame():
    samples, filters = transmit(FRAME, min_frames=65)
    echo = propagate(samples, [(1, 4, 0), (1e-3, 13, 0.1)], 2048) + noise(len(samples), 1e-4)
    echo[MAP // 2 + 500] = np.nan
    (detections,) = watch(echo, filters)
    assert matches(detections, [(30, 0), (97.4, 25.2)]), detections


@pytest.mark.parametrize("options", [{}, {"loop_delay": "leakage"}, {"loop_delay": 100_345.4}])
def test_a_loop_delay_between_samples_is_found_or_given(options):
    samples, filters = transmit(FRAME, min_frames=130)
    echo = np.pad(
        propagate(samples, [(0.5, 0.4, 0), (1, 7.4, 0), (1e-3, 13.4, 0.1)], 2048), (100_345, 0)
    )
    maps = watch(echo + noise(len(echo), 1e-4), filters, **options)
    assert [matches(found, [(0, 0), (52.5, 0), (97.4, 25.2)], 1) for found in maps if found] == [
        True
    ] * 2


def test_a_receiver_that_starts_late_still_locks():
    samples, filters = transmit(FRAME, min_frames=200)
    echo = propagate(samples, [(1, 0, 0), (0.01, 10, 0)], 2048)[111_111:]
    maps = watch(echo + noise(len(echo), 1e-4), filters, loop_delay="leakage")
    assert [matches(found, [(0, 0), (75, 0)]) for found in maps] == [True] * 2


@pytest.mark.parametrize("seed", range(8))
def test_random_delays_overflows_and_underruns_never_give_a_wrong_range(seed):
    result = trial(seed, cancel=seed in (0, 1, 6, 7))
    assert result.wrong == 0 and result.frames_to_relock <= 128 and result.said_so, result


def test_with_a_given_delay_time_tags_carry_it_across_an_overflow():
    chain = scene([(70, 30, 0)]), *radio(loop_delay=777, overflows=[(MAP + 5000, 12_345)])
    messages, status = sense(
        FRAME, chain, frames=210, loop_delay=777, ports=("detections", "status")
    )
    assert [matches(message["detections"][:1], [(70, 30)]) for message in messages] == [True] * 3
    assert [message["event"] for message in status] == ["dropped"]


def test_the_radar_never_stalls_the_transmitter_while_no_echo_comes():
    top, sender = gr.top_block(), otfsisac.transmitter(FRAME, min_frames=10**9)
    radar = otfsisac.radar(FRAME, **RADIO)
    top.connect(packet_source([]), sender, blocks.null_sink(8))
    top.connect((sender, 1), (radar, 1))
    top.connect(pdu.pdu_to_tagged_stream(gr.types.complex_t), radar)
    top.start()
    deadline, past_its_history = time.monotonic() + 60, 10_000_000 // FRAME.length
    while sender.frames() < past_its_history and time.monotonic() < deadline:
        time.sleep(0.05)
    top.stop(), top.wait()
    assert sender.frames() >= past_its_history


def test_detections_are_logged_as_csv_and_json_lines(tmp_path):
    top, sender = gr.top_block(), otfsisac.transmitter(FRAME, min_frames=129)
    radar = otfsisac.radar(FRAME, **RADIO)
    top.connect(packet_source([]), sender, scene(HEADLINE), radar)
    top.connect((sender, 1), (radar, 1))
    for name in ("log.csv", "log.jsonl"):
        top.msg_connect(radar, "detections", otfsisac.detection_log(tmp_path / name), "detections")
    run(top)
    table = csv.DictReader((tmp_path / "log.csv").read_text().splitlines())
    lines = [json.loads(line) for line in (tmp_path / "log.jsonl").read_text().splitlines()]
    assert [{key: float(value) for key, value in row.items()} for row in table] == lines
    assert matches(lines[3:], HEADLINE) and [line["map"] for line in lines] == [0, 0, 0, 1, 1, 1]

    (tmp_path / "other.csv").write_text("name,age\n")
    with pytest.raises(ValueError, match="something other"):
        otfsisac.detection_log(tmp_path / "other.csv")


@pytest.mark.parametrize("mover", [(3, 20, -9), (2, -40, -2), (10, 20, 6)])
def test_a_mover_that_beats_with_the_leakage_is_no_break(mover):
    chain = scene([mover], leakage_db=0), blocks.multiply_const_cc(0.6), *radio(loop_delay=5000)
    messages, status = sense(FRAME, chain, frames=192, ports=("detections", "status"))
    assert [matches(m["detections"], [(0, 0), mover]) for m in messages] == [True] * 3, messages
    assert [message["event"] for message in status] == ["locked"]


def test_a_target_beyond_the_map_is_no_leakage_while_another_lies_within():
    (message,) = sense(FRAME, [scene([(300, 0, 0), (60, 10, -15)], 30)])
    assert matches(message["detections"], [(60, 10)]), message


@pytest.mark.parametrize("paths", [[(1, 9, 0.12)], [(1, 9, 0), (0.3, 9, 0.12)]])
def test_nan_beside_a_strong_mover_makes_no_ghosts(paths):
    samples, filters = transmit(FRAME, min_frames=65)
    echo = propagate(samples, paths, 2048) + noise(len(samples), 1e-3)
    echo[66_000] = np.nan
    (detections,) = watch(echo, filters)
    assert matches(detections, [(67.5, 252.4 * path[2]) for path in paths]), detections


@pytest.mark.parametrize("name", ["log.csv", "log.jsonl"])
def test_a_log_that_was_cut_gets_its_next_row_on_a_line_of_its_own(tmp_path, name):
    found = {"range_m": 70.0, "velocity_mps": 3.0, "snr_db": 20.0, "level_db": -50.0}
    message, path = (
        to_message({"index": 0, "time_s": 0.0, "detections": [found] * 2}),
        tmp_path / name,
    )
    otfsisac.detection_log(path)._write(message)
    row = path.read_text().splitlines()[-1]
    path.write_text(path.read_text()[:-9])
    otfsisac.detection_log(path)._write(message)
    assert path.read_text().splitlines()[-2:] == [row, row]
