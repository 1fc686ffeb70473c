"""otfsisac install-grc: makes a pip installation visible to Companion, for this user."""

import shutil
from argparse import Namespace
from pathlib import Path

from .shared.companion import PACKAGE, ask, companion_places, companion_python

IMPORT_BLOCKS = "from gnuradio.otfsisac import radar, receiver, transmitter"


def run(args: Namespace) -> int:
    if not (python := companion_python()):
        raise ImportError("GNU Radio Companion is not on PATH; install GNU Radio 3.10 first")
    places = companion_places(python)
    blocks = Path(places["own"]) / "otfsisac"
    # A link to this package alone: the whole environment could bring another NumPy along.
    link = Path(places["site"]) / "gnuradio" / "otfsisac"
    package = PACKAGE.resolve()

    for old in blocks.glob("otfsisac_*.block.yml"):
        old.unlink()
    if link.is_symlink():
        link.unlink()
    if args.remove:
        print(f"Removed the blocks from {blocks}, and the link {link}")
        return 0

    shutil.copytree(package / "grc", blocks, dirs_exist_ok=True)  # Companion follows no links
    print(f"Copied the blocks to {blocks}")
    if link.resolve() != package:
        link.parent.mkdir(parents=True, exist_ok=True)
        link.symlink_to(package)
        print(f"Linked {link} to {package}")
    worked, answer = ask(python, IMPORT_BLOCKS)
    if not worked:
        raise ImportError(
            f"Companion's Python, {python[-1]}, cannot run the blocks yet: {answer}. "
            "It needs the distribution's SciPy (python3-scipy), and the same Python version"
        )
    print("Restart Companion to see them.")
    return 0
