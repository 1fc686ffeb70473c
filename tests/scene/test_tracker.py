import csv
import json

import numpy as np
import pytest
from crossing import BINS, follow
from gnuradio import blocks, gr, otfsisac
from gnuradio.otfsisac import dsp

from flowgraphs import listen, matches, packet_source, run


def seen(range_m, velocity_mps, angle_deg=None):
    return dsp.Detection(range_m, velocity_mps, 20, -40, angle_deg)


@pytest.mark.parametrize("seed", range(5))
def test_five_targets_keep_their_ids_and_halve_the_range_error(seed):
    outcome = follow(seed)
    assert outcome.swaps == 0 and outcome.longest_false <= 6
    assert outcome.range_error < 0.5 and outcome.held > 0.95


def test_a_track_coasts_through_misses_and_dropped_maps_and_then_ends():
    tracker = dsp.Tracker(**BINS)
    counts = [len(tracker.update(t, [seen(100 - 10 * t, 10)])) for t in np.arange(10) / 10]
    assert counts == [0, 0] + [1] * 8
    (coasting,) = tracker.update(1.0, [])
    assert coasting.coasting and coasting.range_m == pytest.approx(90)
    (again,) = tracker.update(4.0, [{"range_m": 60, "velocity_mps": 10}])
    assert (again.id, again.coasting) == (1, False)
    assert [len(tracker.update(4 + t / 10, [])) for t in range(1, 11)] == [1] * 8 + [0, 0]


def test_the_angle_parts_targets_that_range_and_velocity_cannot():
    rng, tracker = np.random.default_rng(0), dsp.Tracker(**BINS)
    for step in range(50):
        found = [seen(*rng.normal([80, 0, angle], [2, 0.3, 1])) for angle in (-30, 20)]
        tracks = tracker.update(step / 10, found if step == 0 else found[:: rng.choice([-1, 1])])
        assert step < 2 or [one.angle_deg for one in tracks] == pytest.approx([-30, 20], abs=3)


def test_bad_input_is_refused_and_changes_nothing():
    tracker = dsp.Tracker(**BINS)
    for step in range(3):
        tracker.update(step, [seen(50, 0)])
    for time_s, found, text in [
        (1, [], "time_s"),
        (np.nan, [], "time_s"),
        (9, [seen(np.nan, 0)], "range_m"),
        (9, [(1, 2)], "dsp.Detection"),
        (9, [seen(1, 1)] * 2000, "number of detections"),
    ]:
        with pytest.raises(ValueError, match=text):
            tracker.update(time_s, found)
    (track,) = tracker.update(3, [seen(50, 0)])
    assert track[:3] == pytest.approx((1, 50, 0), abs=1e-12)
    with pytest.raises(ValueError, match="range_bin_m"):
        dsp.Tracker(range_bin_m=0, velocity_bin_mps=1)


def test_targets_cross_behind_a_flawed_radio_and_are_logged(tmp_path):
    frame, top = otfsisac.Frame(samples_per_symbol=2), gr.top_block()
    radio = {"sample_rate": 40e6, "carrier": 2.45e9}
    targets = [(90, 120, -55), (70, -100, -60), (160, 60, -65), (35, -160, -50), (125, 0, -30)]
    sender, tracker = otfsisac.transmitter(frame, min_frames=64 * 24), otfsisac.tracker()
    radar = otfsisac.radar(frame, **radio, cancel=True, loop_delay="leakage", lossless=True)
    top.connect(
        packet_source([]),
        sender,
        otfsisac.transmit_emulator(sample_rate=40e6, flaws="b210"),
        otfsisac.echo_simulator(targets, **radio, leakage_db=0),
        blocks.multiply_const_cc(0.25),
        otfsisac.radio_emulator(
            sample_rate=40e6, flaws="b210", loop_delay=999, overflows=[(2_000_000, 300_000)]
        ),
        radar,
    )
    top.connect((sender, 1), (radar, 1)), top.connect(sender, (radar, 2))
    top.msg_connect(radar, "detections", tracker, "detections")
    for name in "tracks.csv", "tracks.jsonl":
        top.msg_connect(tracker, "tracks", otfsisac.track_log(tmp_path / name), "tracks")
    heard = listen(top, tracker, "tracks")
    run(top)

    assert len(heard()) >= 20
    for message in heard()[4:]:
        now = [(r - v * (message["time_s"] + 0.003), v) for r, v, _ in targets]
        assert matches(message["tracks"], [(0, 0), *now], 2.5, 3)
    assert len({one["id"] for message in heard() for one in message["tracks"]}) == 6
    rows = list(csv.DictReader((tmp_path / "tracks.csv").read_text().splitlines()))
    lines = [json.loads(line) for line in (tmp_path / "tracks.jsonl").read_text().splitlines()]
    assert len(rows) == len(lines) == sum(len(message["tracks"]) for message in heard())
    assert (rows[-1]["version"], rows[-1]["id"], lines[-1]["angle_deg"]) == ("1", "6", None)
    with pytest.raises(ValueError, match="other than a detection log"):
        otfsisac.detection_log(tmp_path / "tracks.jsonl")


def test_a_track_does_not_outlast_an_hour_without_maps():
    tracker = dsp.Tracker(**BINS)
    assert [len(tracker.update(t, [seen(50, 0)])) for t in (0, 1, 2, 3600)] == [0, 0, 1, 0]
