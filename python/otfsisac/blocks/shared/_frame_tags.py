"""Carries stream tags through a block that turns frames into other frames."""

from collections import deque
from collections.abc import Iterable
from typing import Any

from ...dsp.link import Note
from ..gateway import Tag


class FrameTags:
    """A tag on a frame's first item goes to its first item out; any other goes to its last."""

    def __init__(self, notes: deque[Note] | None = None) -> None:
        self._notes = deque() if notes is None else notes
        self._items_in = self._frames_out = 0

    def add(self, tags: Iterable[Tag], items: int, frame_size: int) -> None:
        for index, key, value in tags:
            frame, inside = divmod(self._items_in + index, frame_size)
            self._notes.append(Note(frame, inside > 0, [(key, value)]))
        self._items_in += items

    def take(self, frames: int, frame_size: int) -> list[tuple[int, Any, Any]]:
        """The tags of the next frames, at offsets from the first of them."""
        tags: list[Tag] = []
        while self._notes and self._notes[0].frame < self._frames_out + frames:
            frame, at_end, pairs = self._notes.popleft()
            offset = (frame - self._frames_out + at_end) * frame_size - at_end
            tags += [(offset, key, value) for key, value in pairs]
        self._frames_out += frames
        return tags
