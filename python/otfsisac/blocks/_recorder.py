import os
from collections.abc import Mapping
from typing import Any, BinaryIO

import numpy as np
import pmt

from .. import recordings
from ..dsp import _checks as check
from ..dsp._checks import Array
from ..dsp.link import check_detector
from ..dsp.radar import check_radar_options
from ..dsp.waveform import Frame, check_frame
from .gateway import Hierarchy, Sink, failures, read_time_tag


class recorder(Hierarchy):
    """Saves a run as SigMF, for `otfsisac replay`.

    Inputs: 0 the transmitted samples, 1 their filter, 2 the received samples, and with
    `separate_echo` 3 the radar's echo. Without it, the received samples are the echo too.

    name: the files are NAME, NAME-tx, NAME-filter and NAME-echo, each with both SigMF endings.
    radar, detector: the options of the run's `radar`, and its receiver's detector.
    """

    def __init__(
        self,
        frame: Frame,
        name: str | os.PathLike[str],
        *,
        sample_rate: float,
        carrier: float,
        radar: Mapping[str, Any] | None = None,
        detector: str = "lmmse",
        separate_echo: bool = False,
        overwrite: bool = False,
    ) -> None:
        roles = ["transmitted", "filter", "received", *["echo"] * bool(separate_echo)]
        settings = {
            "streams": roles,
            "radar": check_radar_options(radar or {}),
            "detector": check_detector(detector),
        }
        radio = check.hertz("sample_rate", sample_rate), check.hertz("carrier", carrier)
        for path in (path for role in roles for path in recordings.files_of(name, role)):
            if not path.parent.is_dir():
                raise FileNotFoundError(f"the folder {path.parent} does not exist")
            if path.exists() and not overwrite:
                raise FileExistsError(f"{path} exists; choose another name, or set overwrite")

        super().__init__([np.complex64] * len(roles), [])
        self._writers = [
            sigmf_writer(
                name, role, recordings.new_metadata(role, check_frame(frame), *radio, settings)
            )
            for role in roles
        ]
        for port, writer in enumerate(self._writers):
            self.connect((self, port), writer)


class sigmf_writer(Sink):
    """Writes the metadata first and flushes every call, so that a kill leaves a recording."""

    def __init__(self, name: str | os.PathLike[str], role: str, metadata: dict[str, Any]) -> None:
        super().__init__(np.complex64)
        self._meta_path, self._data_path = recordings.files_of(name, role)
        self._metadata = metadata
        self._file: BinaryIO | None = None
        self._samples = 0

    def _take(self, samples: Array) -> None:
        captures = self._metadata["captures"]
        changed = self._file is None
        if self._file is None:
            # A flowgraph that starts again adds to its recording.
            self._file = self._data_path.open("ab" if self._samples else "wb")
            self._metadata["global"].pop("otfsisac:samples", None)
        for index, value in self._tags(0, "rx_time", len(samples)):
            if stamp := read_time_tag(value):
                start = self._samples + index
                if start > captures[-1]["core:sample_start"]:
                    captures.append({**captures[-1], "core:sample_start": start})
                captures[-1]["otfsisac:rx_time"], changed = list(stamp), True
        for _, value in self._tags(0, "rx_rate", len(samples)):
            self._metadata["global"]["otfsisac:rx_rate"], changed = pmt.to_python(value), True
        if changed:
            recordings.write_metadata(self._meta_path, self._metadata)
        self._file.write(samples.astype("<c8", copy=False).data)
        self._file.flush()
        self._samples += len(samples)

    def stop(self) -> bool:
        file, self._file = self._file, None
        if file:
            try:
                file.close()
                self._metadata["global"]["otfsisac:samples"] = self._samples
                recordings.write_metadata(self._meta_path, self._metadata)
            except OSError as error:
                failures.append(error)
                self._log.error(f"could not finish {self._meta_path}: {error}")
        return super().stop()
