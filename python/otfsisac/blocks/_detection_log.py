import json
import os
from pathlib import Path
from typing import Any

import pmt

from ..dsp.radar import Detection
from .gateway import MessageSink

VERSION = 1
_COLUMNS = ("version", "map", "time_s", *Detection._fields)


class detection_log(MessageSink):
    """Appends what arrives on message port `detections` to a .csv or .jsonl file.

    One line per detection: version, map, time_s, range_m, velocity_mps, snr_db and level_db.
    """

    def __init__(self, filename: str | os.PathLike[str]) -> None:
        self._path = Path(filename)
        if self._path.suffix.lower() not in (".csv", ".jsonl"):
            raise ValueError(f"filename is {str(filename)!r}; it must end in .csv or .jsonl")
        self._csv = self._path.suffix.lower() == ".csv"
        header = ",".join(_COLUMNS)
        with self._path.open("a+", encoding="utf-8", errors="replace") as file:
            file.seek(0)
            first = file.readline(1000).lstrip("\ufeff").strip()
            if self._csv and not first:
                file.write(header + "\n")
            elif first and not first.startswith(header if self._csv else '{"version"'):
                raise ValueError(f"{filename} holds something other than a detection log")
        super().__init__(self._write, "detections")

    def _write(self, message: Any) -> None:
        found = pmt.to_python(message)
        with self._path.open("a", encoding="utf-8") as file:
            for detection in found["detections"]:
                figures = [round(detection[name], 3) for name in Detection._fields]
                row = [VERSION, found["index"], found["time_s"], *figures]
                line = (
                    ",".join(map(str, row))
                    if self._csv
                    else json.dumps(dict(zip(_COLUMNS, row, strict=True)))
                )
                file.write(line + "\n")
