"""No ghosts, no dependence on the sampling phase, and slow targets."""

import numpy as np
import pytest
from gnuradio.otfsisac import dsp

from benchmarks.scenes import FRAME, INDOORS, OUTDOORS, maps_of, sent

from ordinary_radio import echo_of, reflect

LEAKAGE, SLOT_M = (0, 0, 0), 128 * 7.4948


def found(scene, radio, frames=67, **options):
    echo = echo_of(sent(frames)[0], scene, {}, **radio)
    return maps_of(echo, radio, **{"cancel": False, **options})[0].detections


@pytest.mark.parametrize("cancel", [False, True])
@pytest.mark.parametrize(
    ("slots", "speed", "level_db"),
    [(1, 20, -20), (1, 0, -45), (2, -70, -45), (3, -70, -10), (7, 0, -25)],
)
def test_an_echo_beyond_the_map_leaves_no_ghost(slots, speed, level_db, cancel):
    scene = [LEAKAGE, (slots * SLOT_M + 101, speed, level_db)]
    assert [round(one.range_m) for one in found(scene, OUTDOORS, cancel=cancel)] == [0]


def test_a_target_as_strong_as_a_ghost_is_kept_beside_it():
    scene = [LEAKAGE, (SLOT_M + 101, 20, -20), (150, 20, -44), (45, 0, -35)]
    assert sorted(round(one.range_m / 5) * 5 for one in found(scene, OUTDOORS)) == [0, 45, 150]


def test_a_target_faster_than_the_map_still_shows():
    speeds = [one.velocity_mps for one in found([LEAKAGE, (90, 150, -30)], OUTDOORS)]
    assert speeds == pytest.approx([0, 150 - 248.5], abs=1)


@pytest.mark.parametrize("delay", [500, 500.3, 501, 501.5])
def test_detections_do_not_depend_on_where_the_loop_delay_falls(delay):
    late = delay * 299_792_458 / 4e6 / 2
    echo = reflect(sent(67)[0], [(late, 0, 0), (late + 375, 0, -35)], **INDOORS)
    (result,) = maps_of(echo, INDOORS, cancel=False)
    assert [one.range_m for one in result.detections] == pytest.approx([0, 375], abs=3)


@pytest.mark.parametrize("remove_clutter", [False, True])
@pytest.mark.parametrize("speeds", [[0.7], [1.2], [-2], [3.1], [1.5, -1.5], [0.9, -2.6]])
def test_slow_movers_in_the_leakages_lobe_show_once_each(speeds, remove_clutter):
    movers = [(6, speed, -45 - 3 * number) for number, speed in enumerate(speeds)]
    detections = found([LEAKAGE, *movers], INDOORS, remove_clutter=remove_clutter)
    moving = detections[not remove_clutter :]
    assert [one.velocity_mps for one in moving] == pytest.approx(speeds, abs=0.15)
    assert moving[0].level_db == pytest.approx(-45, abs=1.5)


def test_drift_counts_as_clutter():
    echo = echo_of(sent(67)[0], [LEAKAGE], {}, **INDOORS)
    echo *= np.exp(0.05j * np.linspace(0, 1, len(echo)))
    assert not maps_of(echo, INDOORS, cancel=False, remove_clutter=True)[0].detections


def test_resolution_span_and_rate_of_maps_are_as_asked():
    echo = echo_of(sent(400)[0], [LEAKAGE, (150, -2, -40), (300, 9, -40)], {}, **INDOORS)
    options = {"velocity_resolution_mps": 0.25, "max_velocity_mps": 5, "maps_per_second": 20}
    maps = maps_of(echo, INDOORS, cancel=False, **options)
    assert np.diff(maps[0].velocity_mps) == pytest.approx(0.25, rel=0.01)
    assert 5 < maps[0].velocity_mps[-1] == -maps[0].velocity_mps[0] < 5.6
    assert np.diff([result.time_s for result in maps]) == pytest.approx([0.05] * 3, rel=0.01)
    for result in maps:
        assert [one.velocity_mps for one in result.detections] == pytest.approx([0, -2], abs=0.02)


@pytest.mark.parametrize(
    ("cause", "options"),
    [
        ("give one of them", {"velocity_resolution_mps": 1, "frames_per_map": 9}),
        ("velocity_resolution_mps is 0", {"velocity_resolution_mps": 0}),
        ("maps_per_second", {"maps_per_second": 0}),
        ("sent=", {"cancel": True}),
    ],
)
def test_bad_options_are_named(cause, options):
    with pytest.raises(ValueError, match=cause):
        dsp.radar_maps(FRAME, [0], [0], **INDOORS, **options)
