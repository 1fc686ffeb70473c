import os
from typing import Any

import pmt

from .gateway import MessageSink
from .shared import Log, rounded

_COLUMNS = ("version", "map", "time_s", "range_m", "velocity_mps", "snr_db", "level_db")


class detection_log(MessageSink):
    """Appends what arrives on message port `detections` to a .csv or .jsonl file.

    One line per detection: version, map, time_s, range_m, velocity_mps, snr_db and level_db. With
    an array, angle_deg follows, and the version is 2.
    """

    def __init__(self, filename: str | os.PathLike[str]) -> None:
        self._file = Log(filename, _COLUMNS, "detection")
        super().__init__(self._write, "detections")

    def _write(self, message: Any) -> None:
        found = pmt.to_python(message)
        has_angles = any("angle_deg" in one for one in found["detections"])
        if has_angles and not self._file.widen("angle_deg"):
            self._warn("angle", "this log has no column for the angles; start a new one")
        version = 1 + ("angle_deg" in self._file.columns)
        shared = {"version": version, "map": found["index"], "time_s": found["time_s"]}
        self._file.append(rounded(one) | shared for one in found["detections"])
