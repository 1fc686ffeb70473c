import math

import numpy as np
import pytest
from gnuradio.otfsisac import dsp
from hypothesis import given
from hypothesis import strategies as st

from model import measure, noise, qpsk, qpsk_bit_errors, shifts, three_paths

PAPER, STREAMING = dsp.Zone(7, 5), dsp.Zone(16, 1)


@pytest.mark.parametrize("cp", [0, 16])
@pytest.mark.parametrize(("rho", "level_db"), [(0.001, -38), (0.5, -84), (1, -150)])
def test_the_papers_algorithm_reaches_the_papers_levels(rho, level_db, cp):
    levels = []
    for seed in range(3):
        grid, paths = qpsk((16, 16), seed), three_paths(seed)
        result = dsp.design(grid, PAPER, rho=rho, cp=cp, paths=paths, solver="mm")
        levels.append(measure(grid, result, PAPER, paths)["mean_sidelobe_db"])
        np.testing.assert_allclose(abs(result.sequence), 1, atol=1e-13)
        assert np.sum(abs(result.filter) ** 2) == pytest.approx(256 + cp, rel=1e-13)
    assert np.mean(levels) <= level_db


@pytest.mark.parametrize("options", [{}, {"papr_db": 2, "cp": 9}, {"objective": "margin"}])
def test_the_papers_algorithm_never_raises_the_objective(options):
    grid, paths = qpsk((8, 16)), three_paths(1)
    values = [
        dsp.design(
            grid, dsp.Zone(5, 3), paths=paths, solver="mm", max_iterations=cap, **options
        ).objective
        for cap in range(1, 40)
    ]
    assert np.all(np.diff(values) <= 0)
    assert values[-1] < values[0] / 2


@given(
    size=st.sampled_from([(4, 4), (7, 5), (83, 1), (11, 13)]),
    cp=st.integers(0, 9),
    papr_db=st.sampled_from([0, 1.5, math.inf]),
    solver=st.sampled_from(["auto", "mm"]),
    seed=st.integers(0, 99),
)
def test_a_design_keeps_its_constraints_and_reports_the_truth(size, cp, papr_db, solver, seed):
    grid, paths = qpsk(size, seed), [(0.8, 0, 0.3), (0.6j, 1.4, -1)]
    zone = dsp.Zone(3, 2, np.random.default_rng(seed).integers(3, size=(7, 5)))
    result = dsp.design(
        grid,
        zone,
        cp=cp,
        paths=paths,
        papr_db=papr_db,
        solver=solver,
        max_iterations=15,
        snr_loss_db=0.1,
    )
    power = abs(result.sequence) ** 2
    assert power.mean() == pytest.approx(1)
    assert power.max() <= 10 ** (papr_db / 10) * (1 + 1e-5)
    assert np.sum(abs(result.filter) ** 2) == pytest.approx(grid.size + cp)
    truth = measure(grid, result, zone, paths, snr_loss_db=0.1)
    if not result.joint:
        del truth["objective"]
    for name, value in truth.items():
        assert getattr(result, name) == pytest.approx(value, rel=2e-3, abs=1e-3), name


def test_auto_matches_a_thousand_steps_of_the_papers_algorithm():
    cases = [(qpsk((16, 16), seed), three_paths(seed)) for seed in range(8)]

    def mean_objective(**options):
        designs = [dsp.design(grid, PAPER, paths=paths, **options) for grid, paths in cases]
        return np.mean([measure(g, d, PAPER, p)["objective"] for d, (g, p) in zip(designs, cases)])

    assert mean_objective() <= 1.02 * mean_objective(solver="mm", max_iterations=1000)


def test_streaming_designs_spend_no_more_loss_than_the_exact_projection():
    grids = qpsk((200, 64, 16))
    batch = dsp.design(grids, STREAMING)
    assert batch.converged.all() and not batch.joint.any()
    assert batch.peak_sidelobe_db.max() <= -100 and batch.snr_loss_db.max() <= 1

    one = dsp.design(grids[7], STREAMING)
    columns = np.delete(shifts(one.sequence, range(-16, 17), [-1, 0, 1], 1024), 49, axis=1)
    exact = one.sequence - columns @ np.linalg.lstsq(columns, one.sequence, rcond=None)[0]
    np.testing.assert_allclose(one.filter, exact * 32 / np.linalg.norm(exact), atol=1e-3)
    assert measure(grids[7], one, STREAMING)["peak_sidelobe_db"] == pytest.approx(
        one.peak_sidelobe_db, abs=0.5
    )


def test_auto_turns_to_the_joint_solver_when_the_filter_would_exceed_the_budget():
    result = dsp.design(qpsk((64, 16)), STREAMING, snr_loss_db=0.25)
    assert result.joint and result.converged
    assert result.snr_loss_db < 0.27 and result.peak_sidelobe_db < -75


@pytest.mark.parametrize(("size", "zone"), [((64, 16), STREAMING), ((16, 16), PAPER)])
def test_a_capped_design_says_that_it_missed(size, zone):
    result = dsp.design(qpsk(size), zone, max_iterations=3)
    assert (result.converged, result.iterations) == (False, 3)


@pytest.mark.parametrize(("size", "zone"), [((64, 16), STREAMING), ((16, 16), PAPER)])
def test_threads_change_neither_order_nor_results(size, zone):
    grids = qpsk((13, *size))
    alone, spread = dsp.design(grids, zone), dsp.design(grids, zone, threads=3)
    np.testing.assert_array_equal(alone.filter, spread.filter)
    np.testing.assert_array_equal(alone.sequence[5], dsp.design(grids[5], zone).sequence)


@pytest.mark.parametrize("papr_db", [0, 3])
@pytest.mark.parametrize("value", [0, 1])
def test_grids_whose_samples_are_mostly_zero_are_designed_too(value, papr_db):
    result = dsp.design(np.full((64, 16), value), STREAMING, papr_db=papr_db)
    assert np.mean(abs(result.sequence) ** 2) == pytest.approx(1)
    assert result.peak_sidelobe_db < -70


def test_peak_power_and_margin_each_remove_the_error_floor():
    grids = qpsk((100, 64, 16))

    def errors(**options):
        result = dsp.design(grids, STREAMING, **options)
        assert result.peak_sidelobe_db.max() <= -100
        return qpsk_bit_errors(dsp.demodulate(result.sequence, 64), grids)

    assert 0.02 < errors() < 0.03
    assert errors(objective="margin") < 5e-4
    assert errors(papr_db=3) == 0


@pytest.mark.parametrize(
    ("name", "papr_db", "n"), [("bpsk", 0, 12), ("8psk", 1, 15), ("16qam", 2, 16)]
)
def test_margin_helps_other_constellations_and_sizes(name, papr_db, n):
    points = dsp.constellation(name)
    grids = np.random.default_rng(0).choice(points, (20, 61, n))

    def errors(objective):
        result = dsp.design(grids, dsp.Zone(4, 0), papr_db=papr_db, objective=objective)
        cells = dsp.demodulate(result.sequence, 61)
        return np.mean(points[abs(cells[..., None] - points).argmin(-1)] != grids)

    assert errors("margin") <= errors("interference") / 2


def test_a_long_frame_needs_no_dense_matrix():
    result = dsp.design(qpsk((512, 128)), STREAMING)
    cells = abs(dsp.correlate(result.sequence, result.filter, STREAMING.delays, STREAMING.dopplers))
    assert np.sort(cells.ravel())[-2] < 1e-5 * cells[16, 1]


BARKER = np.array([1, 1, 1, 1, 1, -1, -1, 1, 1, -1, 1, -1, 1])
WAVEFORMS = {
    "barker": (BARKER, dsp.Zone(12, 0)),
    "chirp": (np.exp(1j * np.pi * np.arange(83) ** 2 / 83), dsp.Zone(8, 1)),
    "ofdm": (np.fft.ifft(qpsk((8, 32))).ravel(), dsp.Zone(10, 2)),
}


@pytest.mark.parametrize("budget_db", [0, 0.02, 0.3, 3])
@pytest.mark.parametrize("name", WAVEFORMS)
def test_design_filter_is_the_best_within_its_budget(name, budget_db):
    x, zone = WAVEFORMS[name]
    columns = np.delete(shifts(x, zone.delays, zone.dopplers, len(x)), zone.cells // 2, axis=1)

    def loss_and_sidelobes(h):
        main = abs(np.vdot(h, x))
        return (
            20 * np.log10(np.linalg.norm(h) * np.linalg.norm(x) / main),
            np.sum(abs(h.conj() @ columns / main) ** 2),
        )

    taps = dsp.design_filter(x, zone, snr_loss_db=budget_db)
    loss, sidelobes = loss_and_sidelobes(taps)
    assert loss <= budget_db + 1e-6
    assert np.sum(abs(taps) ** 2) == pytest.approx(len(x))
    gram = columns @ columns.conj().T / np.vdot(x, x).real
    others = [
        np.linalg.solve(gram + weight * np.eye(len(x)), x) for weight in np.logspace(-7, 4, 60)
    ]
    others += [x, *(taps + noise(len(x), 1e-4, seed) for seed in range(50))]
    allowed = [
        level for used, level in map(loss_and_sidelobes, others) if used <= budget_db + 1e-12
    ]
    assert sidelobes <= min(allowed) * 1.001


@pytest.mark.parametrize(
    ("doppler", "step"), [(1, 0.25), (1, 0.1), (2, 0.25), (3, 0.25), (4, 0.25), (3, 0.5)]
)
def test_fine_doppler_steps_are_nulled_as_deeply_as_reported(doppler, step):
    zone = dsp.Zone(15, doppler, doppler_step=step)
    for seed in range(4):
        result = dsp.design(qpsk((128, 16), seed), zone)
        cells = abs(dsp.correlate(result.sequence, result.filter, zone.delays, zone.dopplers))
        peak_db = 20 * np.log10(np.delete(cells, 15, axis=0).max() / cells[15, doppler])
        assert not result.joint and peak_db < -108
        assert peak_db == pytest.approx(result.peak_sidelobe_db, abs=2)


@pytest.mark.parametrize("weight", [1e-3, 100, 1e6])
def test_auto_keeps_up_with_the_papers_algorithm_at_any_weight(weight):
    grid, zone = qpsk((16, 16)), dsp.Zone(7, 5, np.full((15, 11), weight))
    theirs = dsp.design(grid, zone, solver="mm", max_iterations=1000)
    assert dsp.design(grid, zone).objective < 1.15 * theirs.objective


@pytest.mark.parametrize("goal_db", [-50, -70, -110])
def test_a_streams_filter_stops_at_its_goal(goal_db):
    """By direct sums in double precision, which the kernel's running sums must match."""
    frame = dsp.Frame(sidelobe_db=goal_db)
    sent, taps = (part[: frame.length].astype(complex) for part in dsp.transmit(frame, [b"x"]))
    shifts = np.array([np.roll(sent, -delay) for delay in range(-31, 32) if delay])
    tones = np.exp(-2j * np.pi * np.outer(np.arange(frame.length), [-0.25, 0, 0.25]) / frame.size)
    peak_db = 20 * np.log10(abs((shifts * taps.conj()) @ tones).max() / frame.length)
    assert goal_db - 15 < peak_db < goal_db + 1


@given(
    st.sampled_from([(83, 17), (128, 16), (671, 7)]),
    st.sampled_from([(0, 9, 1), (1, 2, 1), (40, 0, 1), (17, 1, 0.25), (3, 5, 0.1), (9, 2, 0.5)]),
    st.sampled_from([0, 5, 83]),
    st.integers(0, 99),
)
def test_the_filter_nulls_any_small_zone_at_awkward_lengths(size, reach, cp, seed):
    delay, doppler, step = reach
    zone = dsp.Zone(delay, doppler, doppler_step=step)
    result = dsp.design(qpsk(size, seed), zone, cp=cp, snr_loss_db=3)
    sent = np.concatenate([result.sequence[len(result.sequence) - cp :], result.sequence])
    columns = shifts(sent, zone.delays, zone.dopplers, size[0] * size[1])
    cells = abs(result.filter.conj() @ columns).reshape(zone.shape)
    main_lobe = cells[delay, doppler]
    cells[delay, slice(None) if step < 1 else doppler] = 0
    assert not result.joint and cells.max() < 10 ** (-108 / 20) * main_lobe
