"""otfsisac install-grc: makes this install visible to Companion, for this user.

It links the package into the user site, and adds the link's `grc` folder to Companion's block
path. Nothing is copied: Companion skips a folder that is gone, so the blocks leave with the
package. Links to single files would not do, because it reports each dangling one as an error.
"""

import os
import re
from argparse import Namespace
from contextlib import suppress
from pathlib import Path

from .shared.companion import (
    DEFINITIONS,
    PACKAGE,
    Places,
    companion_places,
    companion_python,
    foreign_folder,
    listed_definitions,
    package_run_by,
    this_command,
)

_OUR_ENTRY = "/gnuradio/otfsisac/grc"
_SECTION = re.compile(r"^[ \t]*\[grc\].*\n(?:(?![ \t]*\[).*\n)*", re.MULTILINE | re.IGNORECASE)
_SETTING = re.compile(r"^[ \t]*local_blocks_path[ \t]*=.*\n", re.MULTILINE | re.IGNORECASE)


def run(args: Namespace) -> int:
    if not (python := companion_python()):
        raise ImportError("GNU Radio Companion is not on PATH; install GNU Radio 3.10 first")
    places = companion_places(python)
    if args.remove:
        _remove(places)
        return 0
    _remove_copies(places)
    _link(places.link)
    _set_block_path(places, [*_other_entries(places), str(places.link / "grc")])
    print(f"Put the blocks on Companion's path, in {places.settings}")
    _verify(python)
    print("Restart Companion to see them.")
    return 0


def remove_if_linked_to(package: Path) -> None:
    """For an uninstaller: as --remove, but it leaves what serves another install."""
    if python := companion_python():
        places = companion_places(python)
        if places.link.resolve() == package.resolve():
            _remove(places)


def _remove(places: Places) -> None:
    _remove_copies(places)
    _set_block_path(places, _other_entries(places))
    if places.link.is_symlink():
        places.link.unlink()
        _remove_if_empty(places.link.parent)
    print(f"Removed the blocks from Companion's path, and the link {places.link}")


def _remove_copies(places: Places) -> None:
    """Release 1.0 copied the definitions."""
    for copy in places.copies.glob(DEFINITIONS):
        copy.unlink()
    _remove_if_empty(places.copies)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _link(link: Path) -> None:
    """To this package alone: the whole environment could bring another NumPy along."""
    package = PACKAGE.resolve()
    if link.resolve() == package:
        return
    if link.is_symlink():
        link.unlink()
    elif link.exists():
        raise ValueError(f"another gr-otfsisac is installed in {link}; uninstall that first")
    link.parent.mkdir(parents=True, exist_ok=True)
    link.symlink_to(package)
    print(f"Linked {link} to {package}")


def _other_entries(places: Places) -> list[str]:
    return [entry for entry in places.local if not entry.endswith(_OUR_ENTRY)]


def _set_block_path(places: Places, entries: list[str]) -> None:
    """Edits one line. GNU Radio's own `save` would drop comments, and freeze every default."""
    if entries == places.local:
        return
    file = places.settings
    old = file.read_text(errors="surrogateescape") if file.exists() else ""
    line = f"local_blocks_path = {os.pathsep.join(entries)}\n" if entries else ""
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(_with_setting(old, line), errors="surrogateescape")


def _with_setting(text: str, line: str) -> str:
    if text and not text.endswith("\n"):
        text += "\n"
    text = _SECTION.sub(lambda section: _SETTING.sub("", section[0]), text)
    if not (section := _SECTION.search(text)):
        return f"{text}[grc]\n{line}"
    after_heading = text.index("\n", section.start()) + 1
    return text[:after_heading] + line + text[after_heading:]


def _verify(python: list[str]) -> None:
    try:
        running = package_run_by(python)
    except ImportError as error:
        raise ImportError(
            f"{error}. It needs the distribution's SciPy (python3-scipy), and the same Python "
            f"version; `{this_command()} doctor` says more"
        ) from error
    places = companion_places(python)
    if not (listed := listed_definitions(places)):
        raise ValueError(
            f"Companion ignores local_blocks_path in {places.settings}; "
            f"add {PACKAGE / 'grc'} to GRC_BLOCKS_PATH instead"
        )
    if other := running if running != PACKAGE.resolve() else foreign_folder(listed):
        raise ValueError(f"Companion still prefers the install in {other}; uninstall that one")
