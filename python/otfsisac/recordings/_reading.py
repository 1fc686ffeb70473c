"""Opens recordings: SigMF pairs and archives, and raw sample files."""

import re
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from gzip import BadGzipFile
from lzma import LZMAError
from pathlib import Path
from typing import Any, BinaryIO, cast

import numpy as np

from ..dsp import _checks as check
from ..dsp._checks import Array
from . import _metadata

_ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
_ALIASES = {"fc32": "cf32", "cfile": "cf32", "fc64": "cf64", "sc16": "ci16", "cs16": "ci16",
            "sc8": "ci8", "cs8": "ci8"}  # fmt: skip
_TYPES = re.compile(r"c(f32|f64|i32|i16|u16|i8|u8)(_le|_be)?")
_DAMAGE = tarfile.TarError, zipfile.BadZipFile, EOFError, BadGzipFile, zlib.error, LZMAError
_MAX_METADATA = 1 << 26
_PROBE_BYTES = 1 << 18


@dataclass(frozen=True)
class File:
    """A file on disk, or a member of an archive."""

    path: Path
    size: int
    member: str | None = None

    def __str__(self) -> str:
        return f"{self.member} in {self.path}" if self.member else str(self.path)

    @contextmanager
    def open(self) -> Iterator[BinaryIO]:
        if self.member is None:
            with self.path.open("rb") as file:
                yield file
        elif self.path.suffix == ".zip":
            with zipfile.ZipFile(self.path) as folder:
                yield cast(BinaryIO, folder.open(self.member))
        else:
            with tarfile.open(self.path) as archive:
                yield cast(BinaryIO, archive.extractfile(self.member))


@dataclass(frozen=True)
class Stream:
    file: File
    part: np.dtype[Any]  # of I, and of Q
    settings: dict[str, Any] = field(default_factory=dict)
    captures: list[dict[str, Any]] = field(default_factory=list)

    @property
    def samples(self) -> int:
        return self.file.size // (2 * self.part.itemsize)

    def read(self, file: BinaryIO, count: int) -> Array:
        """Whole numbers are scaled to ±1."""
        data = file.read(2 * count * self.part.itemsize)
        parts = np.frombuffer(data, self.part, len(data) // (2 * self.part.itemsize) * 2).astype(
            np.float32
        )
        if self.part.kind != "f":
            half = 2.0 ** (8 * self.part.itemsize - 1)
            parts = (parts - np.float32(half - 0.5 if self.part.kind == "u" else 0)) / np.float32(
                half
            )
        return parts.view(np.complex64)

    def time_stamps(self) -> list[tuple[int, int, float]]:
        try:
            return sorted(
                (int(entry["core:sample_start"]), int(stamp[0]), float(stamp[1]))
                for entry in self.captures
                if (stamp := entry.get("otfsisac:rx_time"))
            )
        except (KeyError, TypeError, ValueError, IndexError):
            raise ValueError(f"a capture of {self.file} has an unusable time or start") from None

    def truncation(self) -> str | None:
        expected = self.settings.get("otfsisac:samples", 0)
        if self.samples < check.integer("otfsisac:samples", expected, 0, 1 << 52):
            return f"{self.file} is truncated: it has {self.samples:,} of {expected:,} samples"
        # A recording that was killed has no count, and may end anywhere.
        killed = "otfsisac:format" in self.settings and not expected
        if self.file.size % (2 * self.part.itemsize) and not killed:
            return f"{self.file} is truncated: it ends inside a sample"
        return None


def open_recording(path: Path, datatype: str | None) -> dict[str, Stream]:
    """The streams by role. `path` may name any file of the recording, or just its NAME."""
    if path.name.endswith(_ARCHIVES) and path.exists():
        members = _members(path)
        names = sorted((name for name in members if name.endswith(_metadata.META)), key=len)
        if not names:
            raise ValueError(
                f"the archive {path} has no {_metadata.META} file: its metadata is missing"
            )
    elif path.suffix in (_metadata.META, _metadata.DATA) or (
        not path.is_file() and Path(f"{path}{_metadata.META}").exists()
    ):
        members, names = {}, [path.name]
        if (
            path.suffix == _metadata.DATA
            and datatype
            and not path.with_suffix(_metadata.META).exists()
        ):
            return {"received": open_raw(path, datatype)}
    else:
        return {"received": open_raw(path, datatype)}

    def find(name: str) -> File | None:
        beside = path.with_name(name)
        return members.get(name) or (
            File(beside, beside.stat().st_size) if beside.is_file() else None
        )

    def open_pair(stem: str) -> Stream:
        meta, data = find(stem + _metadata.META), find(stem + _metadata.DATA)
        if meta is None:
            cure = "; to read the data as raw samples, give --format" if data else ""
            raise ValueError(
                f"the metadata {path.with_name(stem + _metadata.META)} is missing{cure}"
            )
        if data is None:
            raise ValueError(f"the data {path.with_name(stem + _metadata.DATA)} is missing")
        return _described_by(meta, data)

    stem = _metadata.base_name(names[0])
    first = open_pair(stem)
    role = check.choice(
        "otfsisac:role", first.settings.get("otfsisac:role", "received"), _metadata.SUFFIXES
    )
    base, streams = stem.removesuffix(_metadata.SUFFIXES[role]), {role: first}
    listed = str(first.settings.get("otfsisac:streams"))
    for other, suffix in _metadata.SUFFIXES.items():
        wanted = other not in (role, "transmitted") and other in listed and base + suffix != stem
        if wanted and (
            find(base + suffix + _metadata.META) or find(base + suffix + _metadata.DATA)
        ):
            streams[other] = open_pair(base + suffix)
    return streams


def open_raw(path: Path, datatype: str | None) -> Stream:
    if path.exists() and not path.is_file():
        raise ValueError(f"{path} is not a regular file")
    ending = _ALIASES.get(path.suffix[1:].lower(), path.suffix[1:].lower())
    datatype = _ALIASES.get(datatype or "", datatype) or (
        ending if _TYPES.fullmatch(ending) else "cf32"
    )
    stream = Stream(File(path, path.stat().st_size), _part_type(datatype, "--format"))
    return _plausible(stream, datatype, "give its type with --format")


def _members(path: Path) -> dict[str, File]:
    """They are read in place, never unpacked."""
    try:
        if path.suffix == ".zip":
            with zipfile.ZipFile(path) as folder:
                sizes = {entry.filename: entry.file_size for entry in folder.infolist()}
                if damaged := folder.testzip():
                    raise zipfile.BadZipFile(f"{damaged} fails its checksum")
        else:
            with tarfile.open(path) as archive:
                sizes = {entry.name: entry.size for entry in archive if entry.isfile()}
                while archive.fileobj and archive.fileobj.read(_PROBE_BYTES):
                    pass  # a compressed archive's checksum lies at its end
    except _DAMAGE as error:
        cause = str(error).splitlines()[0].rstrip(":")
        raise ValueError(
            f"{path} is truncated or damaged, or is no SigMF archive: {cause}"
        ) from None
    files = {Path(name).name: File(path, size, name) for name, size in sizes.items()}
    return {name: file for name, file in files.items() if not name.startswith("._")}  # macOS's


def _described_by(meta: File, data: File) -> Stream:
    if meta.size > _MAX_METADATA:
        raise ValueError(
            f"{meta} has {meta.size:,} bytes; metadata is limited to {_MAX_METADATA:,}"
        )
    with meta.open() as file:
        metadata = _metadata.parse_metadata(file.read(), str(meta))
    settings, captures = metadata["global"], metadata["captures"]
    if settings.get("core:num_channels", 1) != 1:
        raise ValueError(f"{meta} has {settings['core:num_channels']!r} channels; it must have 1")
    if any(entry.get("core:header_bytes") for entry in captures):
        raise ValueError(f"{meta} has core:header_bytes; the data must be samples only")
    datatype = settings.get("core:datatype")
    stream = Stream(data, _part_type(datatype, f"core:datatype in {meta}"), settings, captures)
    return _plausible(stream, datatype, f"correct core:datatype in {meta}")


def _part_type(datatype: object, source: str) -> np.dtype[Any]:
    if not (match := _TYPES.fullmatch(str(datatype))):
        raise ValueError(
            f"{source} is {datatype!r}; it must be a complex type: cf32_le, ci16_le, ci8, cu8, ..."
        )
    return np.dtype(f"{'>' if match[2] == '_be' else '<'}{match[1][0]}{int(match[1][1:]) // 8}")


def _plausible(stream: Stream, datatype: str, cure: str) -> Stream:
    """Whole numbers read as floats have wild exponents, and floats never do."""
    if not stream.samples:
        raise ValueError(f"{stream.file} is empty, or truncated before its first sample")
    floats = stream.part.kind == "f"
    part = stream.part if floats else np.dtype("<f4")
    with stream.file.open() as file:
        data = file.read(_PROBE_BYTES)
    values = np.frombuffer(data, part, len(data) // part.itemsize)
    with np.errstate(invalid="ignore"):
        sizes = abs(values[values != 0])
        tame = np.mean((sizes > 1e-15) & (sizes < 1e15)) if len(sizes) >= 64 else float(floats)
    if floats and tame < 0.6:
        raise ValueError(f"{stream.file} has the wrong type: it is not {datatype}; {cure}")
    if not floats and tame > 0.999:
        raise ValueError(
            f"{stream.file} has the wrong type: it looks like cf32, not {datatype}; {cure}"
        )
    return stream
