"""Tells from a frame's correlation whether its echo and its filter are lined up."""

import numpy as np

from .._checks import Array

_STEADY = 0.35  # a smaller change of the profile needs no closer look
_STANDS_OUT = 40  # times the correlation's mean power on noise


def usable_frames(cells: Array) -> Array:
    """Not those with NaN in their echo, nor those that the transmitter left empty."""
    return np.asarray(np.isfinite(cells).all((1, 2)) & cells.any((1, 2)))


def profiles_of(cells: Array) -> Array:
    """(frames, rows, bins) to the amplitude in each row."""
    return np.linalg.norm(cells, axis=2)


def _share(profile: Array, echo: Array, taps: Array) -> float:
    """How much of the echo's power the rows hold."""
    return float(profile @ profile / (np.sum(abs(echo) ** 2) * np.sum(abs(taps) ** 2) + 1e-300))


def shows_an_echo(profile: Array, echo: Array, taps: Array) -> bool:
    """Whether some echo peaks between the border rows, whatever else the samples hold."""
    inner = profile[1:-1]
    peaks = inner[(inner >= profile[:-2]) & (inner >= profile[2:])]
    return _share(peaks.max(keepdims=True, initial=0), echo, taps) >= min(
        0.1, _STANDS_OUT / len(taps)
    )


class LockWatch:
    """Compares frames with the scene as it was while locked.

    A mover in the leakage's own row makes the profile beat. That is no break, because the rows
    still hold the echo's power, and in the same places.
    """

    def __init__(self, profile: Array, echo: Array, taps: Array) -> None:
        self._profile, self._share = profile, _share(profile, echo, taps)
        self._recent: list[Array] = []

    def first_break(self, profiles: Array, echoes: Array, taps: Array) -> int | None:
        """One row of each array per frame. Frames with NaN are no break."""
        change = np.linalg.norm(profiles - self._profile, axis=1)
        for index in np.flatnonzero(change > _STEADY * np.linalg.norm(self._profile)):
            if not taps[index].any():
                continue
            match = np.correlate(profiles[index], self._profile, "full")
            in_place = match.max() <= 1.1 * match[len(self._profile) - 1]
            if (
                not in_place
                or _share(profiles[index], echoes[index], taps[index]) < 0.7 * self._share
            ):
                return int(index)
        return None

    def add(self, cells: Array) -> None:
        self._recent.append(cells)

    def follow(self) -> None:
        """Takes the frames added since the last call as the scene."""
        cells, self._recent = np.concatenate(self._recent), []
        if len(usable := cells[usable_frames(cells)]):
            self._profile = profiles_of(usable).mean(0)
