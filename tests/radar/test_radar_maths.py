import numpy as np
import pytest
from gnuradio.otfsisac import dsp
from hypothesis import given
from hypothesis import strategies as st

from model import noise, propagate, qpsk


@given(
    st.sampled_from([(83, 83), (671, 83), (40, 83)]),
    st.lists(st.integers(-700, 700), min_size=1, max_size=4),
    st.lists(st.floats(-9, 9), min_size=1, max_size=3),
    st.sampled_from([None, 64]),
)
def test_correlation_is_its_definition_at_awkward_lengths(lengths, delays, dopplers, period):
    r, h = noise(lengths[0]), noise(lengths[1], seed=1)
    expected = [
        [
            sum(
                h[n].conjugate() * r[n + lag] * np.exp(-2j * np.pi * k * n / (period or 83))
                for n in range(83)
                if 0 <= n + lag < len(r)
            )
            for k in dopplers
        ]
        for lag in delays
    ]
    np.testing.assert_allclose(
        dsp.correlate(r, h, delays, dopplers, period=period), expected, atol=1e-9
    )


def test_a_path_peaks_at_its_own_delay_and_doppler():
    x = qpsk(671)
    cells = abs(dsp.correlate(propagate(x, [(1, 5, -3)], 671), x, range(9), range(-4, 5)))
    assert np.unravel_index(cells.argmax(), cells.shape) == (5, 1)


@pytest.mark.parametrize("kind", ["ca", "os"])
@pytest.mark.parametrize(
    ("shape", "pfa"), [((2000, 1500), 1e-3), ((3, 200_000), 1e-2), ((400_000, 1), 1e-2)]
)
def test_false_alarms_are_within_a_tenth_of_pfa_even_at_the_edges(kind, shape, pfa):
    power = np.random.default_rng(0).exponential(7.0, shape)
    hits = dsp.cfar(power, pfa=pfa, guard=(1, 1), train=(3, 2), kind=kind)
    assert hits.mean() == pytest.approx(pfa, rel=0.1)


@given(st.integers(0, 2), st.integers(0, 2), st.integers(1, 3), st.integers(0, 3))
def test_cell_averaging_is_the_textbook_rule_on_an_awkward_map(up, across, rows, columns):
    power = np.random.default_rng(rows).exponential(size=(11, 37))
    i, j = np.indices(power.shape)
    expected = np.zeros(power.shape, bool)
    for a, b in np.ndindex(power.shape):
        window = (abs(i - a) <= up + rows) & (abs(j - b) <= across + columns)
        cells = power[window & ~((abs(i - a) <= up) & (abs(j - b) <= across))]
        expected[a, b] = power[a, b] > cells.sum() * (0.1 ** (-1 / len(cells)) - 1)
    hits = dsp.cfar(power, pfa=0.1, guard=(up, across), train=(rows, columns))
    np.testing.assert_array_equal(hits, expected)


def test_only_the_ordered_statistic_sees_a_weak_target_beside_a_strong_one():
    power = np.random.default_rng(0).exponential(size=(20, 20))
    power[10, 10], power[12, 11] = 1e12, 100
    found = {
        kind: np.argwhere(dsp.cfar(power, pfa=1e-6, guard=(1, 1), train=(3, 3), kind=kind)).tolist()
        for kind in ("ca", "os")
    }
    assert found == {"ca": [[10, 10]], "os": [[10, 10], [12, 11]]}
