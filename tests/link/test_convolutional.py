"""The convolutional code against gr-fec's encoder and decoder."""

import numpy as np
import pytest
from gnuradio import fec
from gnuradio.otfsisac.dsp._kernels import kernels

from flowgraphs import through

CODE = 7, 2, [109, 79]


def their_coded_bits(data):
    encoder = fec.cc_encoder.make(8 * data.shape[1], *CODE, 0, fec.CC_TERMINATED, False)
    coded = through(np.unpackbits(data), fec.encoder(encoder, 1, 1), outputs="b")
    return coded.reshape(len(data), -1)


def their_bytes(soft_bits, size):
    decoder = fec.cc_decoder.make(8 * size, *CODE, 0, 0, fec.CC_TERMINATED, False)
    steps = np.clip(128 + 48 * soft_bits / abs(soft_bits).mean(), 0, 255).astype(np.uint8)
    bits = through(steps.ravel(), fec.decoder(decoder, 1, 1), outputs="b")
    return np.packbits(bits.astype(np.uint8)).reshape(-1, size)


@pytest.mark.parametrize(("frames", "size", "bits"), [(256, 1, 1), (13, 83, 2), (8, 30, 6)])
def test_the_encoder_is_gr_fecs(frames, size, bits):
    rng = np.random.default_rng(size)
    data = rng.integers(256, size=(frames, size), dtype=np.uint8)
    order = rng.permutation(16 * size + 12)
    theirs = their_coded_bits(data)[:, order].reshape(frames, -1, bits) @ 2 ** np.arange(bits)[::-1]
    np.testing.assert_array_equal(kernels.convolve(data, order, bits), theirs)


@pytest.mark.parametrize(("frames", "size"), [(1, 1), (33, 83), (5, 111), (3, 671)])
def test_both_decoders_correct_the_same_noise_at_awkward_lengths(frames, size):
    rng = np.random.default_rng(size)
    data = rng.integers(256, size=(frames, size), dtype=np.uint8)
    soft_bits = 2.0 * their_coded_bits(data) - 1 + rng.normal(0, 0.5, (frames, 16 * size + 12))
    order = rng.permutation(soft_bits.shape[1])
    ours = kernels.viterbi(1e-9 * soft_bits[:, order], np.argsort(order), size)
    np.testing.assert_array_equal(ours, data)
    np.testing.assert_array_equal(their_bytes(soft_bits, size), data)


def test_near_the_threshold_it_loses_as_many_frames_as_gr_fec():
    rng = np.random.default_rng(0)
    data = rng.integers(256, size=(300, 191), dtype=np.uint8)
    soft_bits = 2.0 * their_coded_bits(data) - 1 + rng.normal(0, 0.75, (300, 3068))
    ours = kernels.viterbi(soft_bits, np.arange(3068), 191)
    lost, they_lost = ((got != data).any(1).sum() for got in (ours, their_bytes(soft_bits, 191)))
    assert lost == pytest.approx(they_lost, rel=0.1) and lost > 10
