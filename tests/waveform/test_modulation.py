import numpy as np
import pytest
from gnuradio.otfsisac import dsp
from hypothesis import given
from hypothesis import strategies as st

from model import noise, otfs_matrix

MODULATIONS = ["bpsk", "qpsk", "8psk", "16psk", "16qam", "64qam"]


@given(st.integers(1, 13), st.integers(1, 13))
def test_modulation_is_the_papers_matrix_and_demodulation_its_inverse(m, n):
    grids = noise(6 * m * n).reshape(2, 3, m, n)
    samples = dsp.modulate(grids)
    np.testing.assert_allclose(
        samples[1, 2], otfs_matrix(m, n) @ grids[1, 2].ravel("F"), atol=1e-12
    )
    np.testing.assert_allclose(dsp.demodulate(samples, m), grids, atol=1e-12)


@pytest.mark.parametrize("name", MODULATIONS)
def test_constellations_have_unit_power_and_gray_labels(name):
    points = dsp.constellation(name)
    distances = abs(points[:, None] - points)
    neighbours = np.argwhere(np.isclose(distances, distances[distances > 0].min()))
    assert np.mean(abs(points) ** 2) == pytest.approx(1)
    assert {int(a ^ b).bit_count() for a, b in neighbours} == {1}


def test_usual_spellings_name_the_same_modulation():
    assert {dsp.Frame(modulation=name).modulation for name in ("16-QAM", "qam16")} == {"16qam"}


def test_the_default_frame_clears_at_least_24_samples():
    assert dsp.Frame().zone.delay >= 24
