import numpy as np
import pytest
from gnuradio.otfsisac import dsp
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.monash import bit_error_rate

from model import channel_matrix, noise, otfs_matrix, qpsk

PATHS = st.lists(
    st.tuples(
        st.sampled_from([1, 0.5j, -0.7 + 0.2j]),
        st.sampled_from([-2, 0, 1, 2.4, 5]),
        st.floats(-2, 2),
    ),
    min_size=1,
    max_size=3,
)


def dense_lmmse(received, m, n, paths, variance, mask):
    matrix = (channel_matrix(paths, m * n) @ otfs_matrix(m, n))[:, mask.ravel("F")]
    normal = matrix.conj().T @ matrix
    inverse = np.linalg.inv(normal + variance * np.eye(len(normal)))
    cells = np.zeros(m * n, complex)
    cells[mask.ravel("F")] = inverse @ matrix.conj().T @ received
    return cells.reshape(n, m).T


@given(st.sampled_from([(8, 4), (13, 7), (83, 1)]), PATHS, st.integers(0, 3))
def test_lmmse_is_the_dense_solution_with_each_rows_bias_removed(size, paths, empty_rows):
    m, n = size
    mask = np.zeros(size, bool)
    mask[: m - empty_rows] = True
    received = noise(m * n)
    cells = dsp.equalize(received, m, paths, 0.1, data_mask=mask)

    matrix = channel_matrix(paths, m * n)[:, mask.ravel("F")]
    normal = matrix.conj().T @ matrix
    bias = np.diag(np.linalg.solve(normal + 0.1 * np.eye(len(normal)), normal)).real
    expected = dense_lmmse(received, m, n, paths, 0.1, mask)
    cells[: m - empty_rows] *= bias.reshape(n, -1).mean(0)[:, None]
    np.testing.assert_allclose(cells, expected, atol=5e-3)


def test_scattered_empty_cells_help_as_much_as_in_the_dense_solution():
    mask, paths = np.random.default_rng(0).random((32, 16)) < 0.6, [(0.7, 0, 1), (0.7, 1, -0.4)]
    grid = qpsk(mask.shape) * mask
    received = channel_matrix(paths, 512) @ dsp.modulate(grid) + noise(512, 0.01)
    ours = dsp.equalize(received, 32, paths, 0.01, data_mask=mask)
    dense = dense_lmmse(received, 32, 16, paths, 0.01, mask)
    assert not ours[~mask].any()
    assert np.mean(abs(ours - grid) ** 2) < 1.1 * np.mean(abs(dense - grid) ** 2)


@pytest.mark.parametrize("detector", ["lmmse", "iterative"])
@pytest.mark.parametrize("modulation", ["bpsk", "8psk", "64qam"])
def test_without_noise_the_symbols_come_back(modulation, detector):
    grid = np.random.default_rng(0).choice(dsp.constellation(modulation), (16, 8))
    paths = [(1, 0, 0.7), (0.4j, 2.3, -1.2)]
    received = channel_matrix(paths, 128) @ dsp.modulate(grid)
    cells = dsp.equalize(received, 16, paths, 0, modulation=modulation, detector=detector)
    np.testing.assert_allclose(cells, grid, atol=2e-3)


def test_the_monash_curves_are_matched_and_beaten():
    assert bit_error_rate("lmmse", 10, 500)[0] == pytest.approx(3.1e-2, rel=0.15)
    assert bit_error_rate("iterative", 10, 500)[0] < 1.7e-2
