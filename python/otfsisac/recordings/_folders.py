"""Where a recording's files lie: a folder on disk, or an archive, which is read in place."""

import hashlib
import posixpath
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from lzma import LZMAError
from pathlib import Path
from typing import BinaryIO, cast

from ._names import ends_in

_BLOCK_BYTES = 1 << 20
# What the standard library's archive readers raise on damaged headers and streams.
_DAMAGE = (
    *(tarfile.TarError, zipfile.BadZipFile, zlib.error, LZMAError, struct.error),
    *(EOFError, OSError, ValueError, IndexError, OverflowError, MemoryError, RuntimeError),
)


@dataclass(frozen=True)
class File:
    """A file on disk, or a member of the archive at `path`."""

    path: Path
    size: int
    member: tarfile.TarInfo | zipfile.ZipInfo | None = None

    def __str__(self) -> str:
        if self.member is None:
            return str(self.path)
        member = self.member
        name = member.filename if isinstance(member, zipfile.ZipInfo) else member.name
        return f"{name} in {self.path}"

    @contextmanager
    def open(self) -> Iterator[BinaryIO]:
        if self.member is None:
            with self.path.open("rb") as file:
                yield file
        elif isinstance(self.member, zipfile.ZipInfo):
            with zipfile.ZipFile(self.path) as folder, folder.open(self.member) as member:
                yield cast(BinaryIO, member)
        else:
            with tarfile.open(self.path) as archive:
                yield cast(BinaryIO, archive.extractfile(self.member))

    def has_hash(self, sha512: str) -> bool:
        digest = hashlib.sha512()
        with self.open() as file:
            while block := file.read(_BLOCK_BYTES):
                digest.update(block)
        return digest.hexdigest() == sha512.lower()


class Folder:
    """Files by name. A name may lead through subfolders, with "/" between them."""

    def find(self, stem: str, tail: str = "") -> File | None:
        """`stem` must match exactly, and `tail` in any case."""
        if (exact := self._file(stem + tail)) or not tail:
            return exact
        for name in sorted(self._names_beside(stem)):
            if name.startswith(stem) and name[len(stem) :].lower() == tail.lower():
                return self._file(name)
        return None

    def describe(self, name: str) -> str:
        """The name as a message gives it, whether or not the file exists."""
        raise NotImplementedError

    def _file(self, name: str) -> File | None:
        raise NotImplementedError

    def _names_beside(self, name: str) -> Iterable[str]:
        raise NotImplementedError


class Directory(Folder):
    def __init__(self, path: Path) -> None:
        self._path = path

    def describe(self, name: str) -> str:
        return str(self._path / name)

    def _file(self, name: str) -> File | None:
        path = self._path / name
        return File(path, path.stat().st_size) if path.is_file() else None

    def _names_beside(self, name: str) -> Iterable[str]:
        inner = posixpath.dirname(name)
        try:
            return [posixpath.join(inner, path.name) for path in (self._path / inner).iterdir()]
        except OSError:  # then only exact names can be found
            return []


class Archive(Folder):
    """A tar or zip file. Opening it checks whatever checksums it has."""

    def __init__(self, path: Path) -> None:
        self._path = path
        path.open("rb").close()  # so that a lack of permission is not called damage
        try:
            members = _zip_members(path) if ends_in(path.name, ".zip") else _tar_members(path)
        except _DAMAGE as error:
            cause = (str(error) or type(error).__name__).splitlines()[0].rstrip(":")
            raise ValueError(
                f"{path} is truncated or damaged, or is no SigMF archive: {cause}"
            ) from None
        self._files = {
            posixpath.normpath(name): file
            for name, file in members.items()
            if not posixpath.basename(name).startswith("._")  # macOS's resource forks
        }

    def names(self, ending: str) -> list[str]:
        return sorted(name for name in self._files if ends_in(name, ending))

    def describe(self, name: str) -> str:
        return f"{name} in {self._path}"

    def _file(self, name: str) -> File | None:
        return self._files.get(name)

    def _names_beside(self, name: str) -> Iterable[str]:
        return self._files


def _zip_members(path: Path) -> dict[str, File]:
    members = {}
    with zipfile.ZipFile(path) as folder:
        for entry in folder.infolist():
            with folder.open(entry) as member:  # its checksum is tested at its end
                size = sum(map(len, iter(lambda: member.read(_BLOCK_BYTES), b"")))
            if not entry.filename.endswith("/"):
                members[entry.filename.replace("\\", "/")] = File(path, size, entry)
    return members


def _tar_members(path: Path) -> dict[str, File]:
    members = {}
    with tarfile.open(path) as archive:
        for entry in archive:
            if entry.size < 0 or archive.offset <= entry.offset:  # tarfile would go in circles
                raise tarfile.ReadError(f"{entry.name} has a negative size")
            if entry.isfile():
                members[entry.name] = File(path, entry.size, entry)
        # tarfile takes a damaged header for the end. And a compressed archive's checksum lies last.
        if archive.fileobj:
            archive.fileobj.seek(archive.offset)
        while archive.fileobj and (rest := archive.fileobj.read(_BLOCK_BYTES)):
            if rest.strip(b"\0"):
                raise tarfile.ReadError("a member's header is unreadable")
    return members
