"""The bytes of a frame to symbol labels, and soft bits back: scrambler, FEC and interleaver."""

import ctypes
from functools import cache
from typing import Any

import numpy as np
from gnuradio import fec

from ..dsp._checks import Array
from ..dsp._kernels import kernels
from ..dsp.link import OVERHEAD, Scrambler, envelope_distortion, intact
from ..dsp.waveform import Frame, find_constellation, fixed_random

_CONSTRAINT, _POLYNOMIALS = 7, [109, 79]  # rate 1/2, as in CCSDS and 802.11
_SOFT_SCALE = 48  # the mean soft bit, in the decoder's 8-bit steps; it decodes best near this
_RETRIES = 4

# gr-fec's coders take raw pointers.
_capsule = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.c_char_p, ctypes.c_void_p)(
    ("PyCapsule_New", ctypes.pythonapi)
)


def _run_rows(coder: Any, source: Array, result: Array) -> None:
    read, written = source.ctypes.data, result.ctypes.data
    for row in range(len(source)):
        coder.generic_work(
            _capsule(read + row * source.shape[1], None, None),
            _capsule(written + row * result.shape[1], None, None),
        )


@cache
def _encoder_tables() -> Array:
    """(2, 256): the 16 coded bits that a byte adds to its own place, and to the next one.

    The code is linear, so these make up gr-fec's output for any frame, and much sooner.
    """
    encoder = fec.cc_encoder.make(16, _CONSTRAINT, 2, _POLYNOMIALS, 0, fec.CC_TERMINATED, False)
    coded = np.zeros((256, encoder.get_output_size()), np.uint8)
    _run_rows(
        encoder, np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1, count=16), coded
    )
    return np.packbits(coded[:, :32], axis=1).view(np.uint16).T.copy()


class Codec:
    """One terminated codeword per frame."""

    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        self._constellation = find_constellation(frame.modulation)
        self.coded_bits = frame.data_symbols * frame.bits_per_symbol
        self.frame_bytes = (self.coded_bits // 2 - (_CONSTRAINT - 1)) // 8
        if self.frame_bytes <= OVERHEAD:
            raise ValueError(
                f"a frame of {frame.m} x {frame.n} holds {max(self.frame_bytes, 0)} bytes; packets "
                f"need more than {OVERHEAD}. Use a larger frame, or the primitive blocks"
            )
        code = 8 * self.frame_bytes, _CONSTRAINT, 2, _POLYNOMIALS
        self._decoder = fec.cc_decoder.make(*code, 0, 0, fec.CC_TERMINATED, False)
        self._now, self._next = _encoder_tables()
        self._scrambler = Scrambler(self.frame_bytes)
        keys = fixed_random("interleaver", self.coded_bits, "<u4")
        self._interleave = np.argsort(keys, kind="stable")

    def encode(self, frames: Array) -> Array:
        """Bytes (frames, frame_bytes) to labels (frames, data_symbols)."""
        data = self._scrambler(frames)
        words = np.zeros((len(frames), self.frame_bytes + 1), np.uint16)
        words[:, :-1] = self._now.take(data)
        words[:, 1:] ^= self._next.take(data)
        coded = np.unpackbits(words.view(np.uint8), axis=1, count=self.coded_bits)
        return self._constellation.labels(coded.take(self._interleave, axis=1, mode="clip"))

    def _decode_once(self, soft_bits: Array) -> Array:
        steps = kernels.quantise(soft_bits, self._interleave, _SOFT_SCALE)
        bits = np.empty((len(steps), 8 * self.frame_bytes), np.uint8)
        _run_rows(self._decoder, steps, bits)
        return self._scrambler(np.packbits(bits, axis=1))

    def decode(self, symbols: Array, soft_bits: Array) -> tuple[Array, Array]:
        """Returns the bytes (frames, frame_bytes), and which frames pass their CRC.

        Clipping distorts each frame in a way that its data decides. A failed frame is nearly
        right, so its own decoding predicts most of that distortion for another try.
        """
        frames = self._decode_once(soft_bits)
        good = intact(frames)
        clipped = self._frame.objective == "interference" and self._frame.papr_db < 8
        retried = np.flatnonzero(~good & symbols.any(1))
        for _ in range(_RETRIES * clipped):
            if not len(retried):
                break
            guess = self.encode(frames[retried])
            distortion = envelope_distortion(self._frame, guess).reshape(len(retried), -1)
            cleaned = self._constellation.soft_bits(
                symbols[retried] - distortion, np.ones((1, symbols.shape[1]), np.float32)
            )
            again = self._decode_once(cleaned.reshape(len(retried), -1))
            changed = (again != frames[retried]).any(1)
            frames[retried], good[retried] = again, intact(again)
            retried = retried[changed & ~good[retried]]
        return frames, good
