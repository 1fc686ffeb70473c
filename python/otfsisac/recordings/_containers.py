"""Archives and collections: which recordings they hold, and which one is meant."""

import posixpath
from dataclasses import dataclass, field
from pathlib import Path

from ._folders import Archive, Directory, File, Folder
from ._metadata import read_collection, read_metadata, role_of
from ._names import ARCHIVES, COLLECTION, META, SUFFIXES, base_name, ends_in, without

_MOST_NAMES_SHOWN = 50


def is_container(path: Path) -> bool:
    return ends_in(path.name, *ARCHIVES, COLLECTION) and path.is_file()


@dataclass
class Container:
    path: Path
    folder: Folder
    # Each recording's name, with the stems of its metadata files; the received stream's is first.
    recordings: dict[str, list[str]]
    # What a collection gives as the hash of each metadata file.
    hashes: dict[File, str] = field(default_factory=dict)

    def choose(self, name: str | None) -> str:
        """The stem of a metadata file of the recording `name`, or of the only recording."""
        matches = list(self.recordings) if name is None else self._matches(base_name(name))
        if len(matches) == 1:
            return self.recordings[matches[0]][0]
        if not matches:
            raise ValueError(
                f"{self.path} holds no recording named {name!r}; "
                f"it holds {self._listing(list(self.recordings))}"
            )
        raise ValueError(
            f"{self.path} holds {len(matches)} recordings: {self._listing(matches)}; "
            "choose one with --recording NAME (in Python, name=)"
        )

    def _matches(self, name: str) -> list[str]:
        if name in self.recordings:
            return [name]
        return [
            base
            for base, stems in self.recordings.items()
            if any(f"/{stem}".endswith(f"/{name}") for stem in (base, *stems))
        ]

    def _listing(self, bases: list[str]) -> str:
        """With folders only where they are needed to tell recordings apart."""
        short = [posixpath.basename(base) for base in bases]
        names = short if len(set(short)) == len(short) else bases
        more = ", ..." if len(names) > _MOST_NAMES_SHOWN else ""
        return ", ".join(names[:_MOST_NAMES_SHOWN]) + more


def open_container(path: Path) -> Container:
    folder: Folder
    if ends_in(path.name, COLLECTION):
        folder = Directory(path.parent)
        listed = read_collection(File(path, path.stat().st_size))
        stems = list(listed)
        if not stems:
            raise ValueError(f"the collection {path} lists no recording in core:streams")
    else:
        folder = archive = Archive(path)
        stems = [without(name, META) for name in archive.names(META)]
        if not stems:
            raise ValueError(f"the archive {path} has no {META} file: its metadata is missing")
        listed = _collections_in(archive, stems)
    hashes = {
        meta: sha512
        for stem, sha512 in listed.items()
        if sha512 and (meta := folder.find(stem, META))
    }
    return Container(path, folder, _group(folder, stems), hashes)


def _collections_in(archive: Archive, stems: list[str]) -> dict[str, str | None]:
    """A collection lies beside its recordings, or at the top with them in any folder."""
    listed = {}
    for place in archive.names(COLLECTION):
        file = archive.find(place)
        for name, sha512 in (read_collection(file) if file else {}).items():
            beside = posixpath.join(posixpath.dirname(place), name)
            found = [beside] if beside in stems else [s for s in stems if s.endswith(f"/{name}")]
            if len(found) == 1:
                listed[found[0]] = sha512
    return listed


def _group(folder: Folder, stems: list[str]) -> dict[str, list[str]]:
    members = [(*_place_of(folder, stem), stem) for stem in stems]
    recordings: dict[str, list[str]] = {base: [] for base, _, _ in members}
    for base, _, stem in sorted(members, key=lambda member: list(SUFFIXES).index(member[1])):
        recordings[base].append(stem)
    return recordings


def _place_of(folder: Folder, stem: str) -> tuple[str, str]:
    """Its recording and role. A name alone proves nothing: anyone may call a recording x-tx."""
    for role, suffix in SUFFIXES.items():
        if suffix and ends_in(stem, suffix):
            base, stated = without(stem, suffix), _stated_role(folder, stem)
            if stated == role or (stated is None and _has_our_stream(folder, base)):
                return base, role
    return stem, "received"


def _has_our_stream(folder: Folder, base: str) -> bool:
    return any(_stated_role(folder, base, suffix) == role for role, suffix in SUFFIXES.items())


def _stated_role(folder: Folder, stem: str, suffix: str = "") -> str | None:
    """None if the metadata is missing or damaged, and "" if it is another program's."""
    if (meta := folder.find(stem, suffix + META)) is None:
        return None
    try:
        settings, _ = read_metadata(meta)
    except (ValueError, OSError):
        return None
    return role_of(settings) if "otfsisac:role" in settings else ""
