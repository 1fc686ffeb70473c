import os
from typing import Any

import pmt

from .gateway import MessageSink
from .shared import Log, rounded

VERSION = 1
_OF_A_TRACK = ("id", "range_m", "velocity_mps", "level_db", "angle_deg", "coasting")


class track_log(MessageSink):
    """Appends what arrives on message port `tracks` to a .csv or .jsonl file.

    One line per track and map: version, map, time_s, id, range_m, velocity_mps, level_db,
    angle_deg and coasting.
    """

    def __init__(self, filename: str | os.PathLike[str]) -> None:
        self._file = Log(filename, ("version", "map", "time_s", *_OF_A_TRACK), "track")
        super().__init__(self._write, "tracks")

    def _write(self, message: Any) -> None:
        told = pmt.to_python(message)
        shared = {"version": VERSION, "map": told["index"], "time_s": told["time_s"]}
        self._file.append(rounded(one) | shared for one in told["tracks"])
