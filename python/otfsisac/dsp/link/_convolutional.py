"""The bytes of a frame to symbol labels, and soft bits back: scrambler, FEC and interleaver."""

from functools import cache

import numpy as np

from .._checks import Array
from .._kernels import kernels
from ..waveform import Frame, find_constellation
from ._demodulation import envelope_distortion
from ._interleaver import interleaver
from ._packets import OVERHEAD, Scrambler, intact

_MEMORY, _POLYNOMIALS = 6, (109, 79)  # rate 1/2, as in CCSDS and 802.11
_RETRIES = 4


@cache
def _encoder_tables() -> Array:
    """(2, 256): the 16 coded bits that a byte adds to its own place, and to the next one.

    The code is linear, so these make up the coded bits of any frame.
    """
    bits = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1, count=16)
    coded = np.zeros((256, 16, 2), np.uint8)
    for age in range(_MEMORY + 1):
        taps = np.array(_POLYNOMIALS, np.uint8) >> age & 1
        coded[:, age:] ^= bits[:, : 16 - age, None] * taps
    return np.packbits(coded.reshape(256, 32), axis=1).view(np.uint16).T.copy()


class ConvolutionalCodec:
    """One terminated codeword per frame."""

    def __init__(self, frame: Frame) -> None:
        self.frame = frame
        self.constellation = find_constellation(frame.modulation)
        self.coded_bits = frame.data_symbols * frame.bits_per_symbol
        self.frame_bytes = (self.coded_bits // 2 - _MEMORY) // 8
        if self.frame_bytes <= OVERHEAD:
            raise ValueError(
                f"a frame of {frame.m} x {frame.n} holds {max(self.frame_bytes, 0)} bytes; packets "
                f"need more than {OVERHEAD}. Use a larger frame, or the primitive blocks"
            )
        self._now, self._next = _encoder_tables()
        self._scrambler = Scrambler(self.frame_bytes)
        self._interleave, self._deinterleave = interleaver(self.coded_bits)

    def encode(self, frames: Array) -> Array:
        """Bytes (frames, frame_bytes) to labels (frames, data_symbols)."""
        data = self._scrambler(frames)
        words = np.zeros((len(frames), self.frame_bytes + 1), np.uint16)
        words[:, :-1] = self._now.take(data)
        words[:, 1:] ^= self._next.take(data)
        coded = np.unpackbits(words.view(np.uint8), axis=1, count=self.coded_bits)
        return self.constellation.labels(coded.take(self._interleave, axis=1, mode="clip"))

    def _decode_once(self, soft_bits: Array) -> Array:
        return self._scrambler(kernels.viterbi(soft_bits, self._deinterleave, self.frame_bytes))

    def decode(self, symbols: Array, soft_bits: Array) -> tuple[Array, Array]:
        """Returns the bytes (frames, frame_bytes), and which frames pass their CRC.

        Clipping distorts each frame in a way that its data decides. A failed frame is nearly
        right, so its own decoding predicts most of that distortion for another try.
        """
        frames = self._decode_once(soft_bits)
        good = intact(frames)
        clipped = self.frame.objective == "interference" and self.frame.papr_db < 8
        retried = np.flatnonzero(~good)
        retried = retried[symbols[retried].any(1)]
        for _ in range(_RETRIES * clipped):
            if not len(retried):
                break
            guess = self.encode(frames[retried])
            distortion = envelope_distortion(self.frame, guess).reshape(len(retried), -1)
            cleaned = self.constellation.soft_bits(
                symbols[retried] - distortion, np.ones((1, symbols.shape[1]), np.float32)
            )
            again = self._decode_once(cleaned.reshape(len(retried), -1))
            changed = (again != frames[retried]).any(1)
            frames[retried], good[retried] = again, intact(again)
            retried = retried[changed & ~good[retried]]
        return frames, good
