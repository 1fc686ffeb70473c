"""Cancellation for one capture of any waveform."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Array
from ._gram import Term, exact_gram

_LEAST_SAMPLES = 200
_MOST_FITTED = 1 << 17
_USUAL_REACH, _MOST_REACH = 1100, 2048
_MEMORY = range(-4, 12)  # of the distortion, around the strongest path
_SHORT_MEMORY = range(-2, 2)
_GROUP = 4  # taps that are kept or left out together
_SIGNIFICANT = 3.5  # times what as many taps would gain on an unrelated signal
_CHUNK = 1 << 18

Basis = Callable[[Array], Array]
Model = list[tuple[Basis, range, Array]]  # each basis of the sent signal, its lags and its taps


def cancel(received: ArrayLike, sent: ArrayLike, *, reach: int | None = None) -> Array:
    """What is left of `received` (N,) without all that a static radio and scene make of `sent`.

    That is: linear echoes, IQ images, amplifier distortion with memory, and DC. Both signals may
    have any level, and either may start first. `sent` counts as zero outside its samples.

    Taps are kept only where they remove clearly more than chance would, so a signal that has
    nothing to do with `sent` stays.

    reach: the samples after the strongest path within which echoes are sought. By default a sixth
        of the capture, and at most 1,100.
    """
    y = check.samples("received", received, dimensions=1)
    x = check.samples("sent", sent, dimensions=1)
    if reach is not None:
        reach = check.integer("reach", reach, _MEMORY.stop, _MOST_REACH)
    if not x.any():
        raise ValueError("sent is all zeros; it must have some energy")
    x = x / abs(x).max()

    stretch = _loudest(y)
    delay = _find_delay(y[stretch].astype(complex), x, stretch.start)
    shared = slice(max(0, delay), min(len(y), len(x) + delay))
    loudest = _loudest(y[shared])
    first, end = shared.start + loudest.start, shared.start + loudest.stop
    if end - first < (least := max(_LEAST_SAMPLES, 4 * (reach or 0))):
        raise ValueError(
            f"received and sent share {max(0, end - first)} samples; they need {least}"
        )

    reach = reach or min((end - first) // 6, _USUAL_REACH)
    lags = range(-_GROUP * (reach // 32 + 2), _GROUP * -(-reach // _GROUP))
    model = _fit_model(y[first:end].astype(complex), x[first - delay : end - delay], lags)
    left = y - _apply(model, x, -delay, len(y)).astype(y.dtype)
    return left - left[first + lags.stop : end + lags.start].mean()


def _loudest(samples: Array) -> slice:
    if len(samples) <= _MOST_FITTED:
        return slice(0, len(samples))
    starts = np.linspace(0, len(samples) - _MOST_FITTED, 2 * len(samples) // _MOST_FITTED).astype(
        int
    )
    start = max(starts, key=lambda at: np.var(samples[at : at + _MOST_FITTED : 7].astype(complex)))
    return slice(int(start), int(start) + _MOST_FITTED)


def _convolve(signal: Array, taps: Array) -> Array:
    size = scipy.fft.next_fast_len(len(signal) + len(taps) - 1)
    product = scipy.fft.fft(signal, size) * scipy.fft.fft(taps, size)
    return scipy.fft.ifft(product)[: len(signal) + len(taps) - 1]


def _find_delay(piece: Array, sent: Array, start: int) -> int:
    """`piece` begins at sample `start`. Of a periodic signal's equal peaks, takes the nearest."""
    reversed_piece = (piece - piece.mean())[::-1].conj() / (abs(piece).max() + 1e-300)
    match = np.zeros(len(sent) + len(piece) - 1, np.complex64)
    for first in range(0, len(sent), _CHUNK):
        part = _convolve(sent[first : first + _CHUNK], reversed_piece)
        match[first : first + len(part)] += part
    heights = abs(match)
    peak = int(heights.argmax())
    rivals = np.flatnonzero(heights >= 0.999 * heights[peak])
    delays = start + len(piece) - 1 - rivals
    return int(delays[abs(delays).argmin()])


def _fit_model(y: Array, x: Array, lags: range) -> Model:
    """The linear echo first: it is also the way by which the sender's distortion arrives."""
    y = y - y.mean()
    echo = _select(y, x, [(np.asarray, lags)])

    def arriving(basis: Basis) -> Basis:
        return lambda s: _apply(echo, basis(s), 0, len(s))

    def received(basis: Basis) -> Basis:
        return lambda s: basis(_apply(echo, s, 0, len(s)) / (y.std() + 1e-300))

    def odd(order: int) -> Basis:
        return lambda s: s * abs(s) ** (order - 1)

    def lagging(lag: int) -> Basis:
        return lambda s: s * np.roll(abs(s) ** 2, lag)

    of_sender: list[Basis] = [np.conj, odd(3), odd(5), odd(7)]
    with_image = [lambda s: s**3, lambda s: odd(3)(s).conj(), lambda s: abs(s) ** 2 + 0j]
    short = [odd(9), odd(2), *map(lagging, (-1, 1, 2)), *map(arriving, of_sender)]
    short += [received(np.conj), received(odd(3))]
    candidates: list[tuple[Basis, range]] = [(np.asarray, lags)]
    candidates += [(basis, _MEMORY) for basis in of_sender + with_image]
    return _select(y, x, candidates + [(basis, _SHORT_MEMORY) for basis in short])


def _select(y: Array, x: Array, candidates: Sequence[tuple[Basis, range]]) -> Model:
    """Least squares on the groups of taps that matter."""
    lags = candidates[0][1]
    times = range(lags.stop, len(y) + lags.start)  # where every tap's input is known
    terms = [Term(basis(x.astype(complex)), lags) for basis, lags in candidates]
    terms.append(Term(np.ones(len(x), complex), range(1)))
    inside = np.zeros_like(y)
    inside[times.start : times.stop] = y[times.start : times.stop]
    overlaps = [_convolve(inside, s[::-1].conj())[len(s) - 1 + np.array(at)] for s, at in terms]

    gram = exact_gram(terms, times)
    sizes = np.sqrt(abs(gram.diagonal())) + 1e-150
    gram = gram / np.outer(sizes, sizes) + 1e-11 * np.eye(len(gram))
    overlap = np.concatenate(overlaps) / sizes
    explained = np.vdot(overlap, np.linalg.solve(gram, overlap)).real
    energy = np.vdot(inside, inside).real
    noise = max(energy - explained, 1e-12 * energy) / max(len(times) - len(gram), len(times) / 4)

    kept = _significant(gram, overlap, _SIGNIFICANT * noise * _oversampling(x))
    taps = np.zeros(len(gram), complex)
    taps[kept] = np.linalg.solve(gram[np.ix_(kept, kept)], overlap[kept]) / sizes[kept]
    parts = np.split(taps, np.cumsum([len(lags) for _, lags in candidates]))
    return [(*term, part) for term, part in zip(candidates, parts, strict=False) if part.any()]


def _oversampling(x: Array) -> float:
    """A signal in the sender's own band lines up with each tap so many times more by chance."""
    power = np.mean(abs(scipy.fft.fft(x[: len(x) // 32 * 32].reshape(-1, 32))) ** 2, axis=0)
    return float(min(np.mean(power**2) / (np.mean(power) ** 2 + 1e-300), 4))


def _significant(gram: Array, overlap: Array, least_gain: float) -> Array:
    """Takes the group that removes most, until none removes `least_gain` a tap.

    This is a block Cholesky factorisation with pivoting. The last column, DC, is always kept.
    """
    groups = np.arange(len(gram) - 1).reshape(-1, _GROUP)
    own = gram[groups[:, :, None], groups[:, None, :]]  # what the chosen columns leave of each
    factor, left = np.zeros_like(gram), overlap.copy()
    kept: list[int] = []
    chosen, unused = np.array([len(gram) - 1]), np.ones(len(groups), bool)
    while True:
        done = factor[: len(kept)]
        rows = gram[chosen] - done[:, chosen].conj().T @ done
        values, vectors = np.linalg.eigh(rows[:, chosen])
        whiten = (vectors / np.sqrt(np.maximum(values, 1e-11))).conj().T
        factor[len(kept) : len(kept) + len(chosen)] = rows = whiten @ rows
        left -= rows.conj().T @ (whiten @ left[chosen])
        own -= np.einsum("kgi,kgj->gij", rows[:, groups].conj(), rows[:, groups])
        kept += chosen.tolist()

        steps = np.linalg.solve(own + 1e-11 * np.eye(_GROUP), left[groups][..., None])[..., 0]
        gains = np.sum(left[groups].conj() * steps, axis=1).real * unused
        if gains[best := gains.argmax()] <= _GROUP * least_gain:
            return np.array(kept)
        chosen, unused[best] = groups[best], False


def _apply(model: Model, x: Array, first: int, count: int) -> Array:
    """The model's output at the sent signal's samples `first` to `first + count`."""
    out = np.zeros(count, complex)
    margin = 3 * _MOST_REACH
    for start in range(0, count, _CHUNK):
        size = min(_CHUNK, count - start)
        places = first + np.arange(start - margin, start + size + margin)
        around = x.take(places, mode="clip").astype(complex) * ((places >= 0) & (places < len(x)))
        for basis, lags, taps in model:
            out[start : start + size] += _convolve(basis(around), taps)[margin - lags.start :][
                :size
            ]
    return out
