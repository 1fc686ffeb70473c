"""otfsisac doctor: names the cause and the cure of the usual troubles."""

import sys
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from ._install_grc import IMPORT_BLOCKS
from .shared.companion import PACKAGE, ask, companion_places, companion_python, this_python

Finding = tuple[str, str | None]  # what was found, and its cure if it is a trouble

_NUMPY = "import numpy; print(numpy.__version__)"
_GNU_RADIO = "from gnuradio import gr, blocks, fec; print(gr.version())"


def run(args: Namespace) -> int:
    troubles = 0
    print(f"gr-otfsisac in {PACKAGE}, run by {sys.executable}")
    for found, cure in _findings():
        print(f"  {'PROBLEM' if cure else 'ok':8}{found}")
        if cure:
            print(f"          Cure: {cure}")
            troubles += 1
    return int(troubles > 0)


def _findings() -> Iterator[Finding]:
    companion = companion_python()
    yield _kernels()
    numpy = _numpy(companion)
    yield numpy
    if numpy[1] is None:
        yield _libraries()
        yield _gnu_radio(companion)
    if companion:
        yield from _companion(companion)


def _kernels() -> Finding:
    worked, answer = ask(
        this_python(),
        "from gnuradio.otfsisac import _kernels_generic as k; print(*k.supported_builds())",
    )
    if worked:
        return f"kernels: {answer}", None
    others = [path.name for path in PACKAGE.glob("_kernels_generic*")]
    cause = f"they were built for another Python ({others[0]})" if others else "they are not built"
    return (
        f"the kernels do not load: {cause}",
        "in the checkout, use ./run, or install with this Python: `python -m pip install .`",
    )


def _numpy(companion: list[str] | None) -> Finding:
    worked, ours = ask(this_python(), _NUMPY)
    if not worked:
        return (
            f"NumPy does not load: {ours}",
            "install python3-numpy, or `python -m pip install numpy`",
        )
    sees_gnu_radio = ask(
        this_python(), "import importlib.util as u; assert u.find_spec('gnuradio.gr')"
    )[0]
    if companion and sees_gnu_radio:
        known, theirs = ask([*companion, "-I"], _NUMPY)
        if known and theirs.split(".")[0] != ours.split(".")[0]:
            return (
                f"NumPy mismatch: this Python has NumPy {ours}, and GNU Radio came with {theirs}",
                "remove the NumPy that pip added, and the SciPy and Matplotlib built for it: "
                "`python -m pip uninstall numpy scipy matplotlib contourpy`",
            )
    return f"NumPy {ours}", None


def _libraries() -> Finding:
    worked, answer = ask(this_python(), "import scipy.fft, matplotlib.figure, tqdm")
    if worked:
        return "SciPy, Matplotlib and tqdm", None
    return (
        f"a library does not load: {answer}",
        "install python3-scipy, python3-matplotlib and python3-tqdm",
    )


def _gnu_radio(companion: list[str] | None) -> Finding:
    worked, answer = ask(this_python(), _GNU_RADIO)
    if worked:
        return f"GNU Radio {answer}", None if answer.startswith(
            "3.10"
        ) else "install GNU Radio 3.10"
    if companion and ask(companion, _GNU_RADIO)[0]:
        return (
            f"wrong interpreter: this Python cannot load GNU Radio, which lives in {companion[-1]}",
            f"`{companion[-1]} -m venv --system-site-packages FOLDER`, and install into that",
        )
    return (
        f"GNU Radio is missing ({answer}); only dsp, design and reproduce work",
        "install GNU Radio 3.10, for instance with `sudo apt install gnuradio`",
    )


def _companion(python: list[str]) -> Iterator[Finding]:
    try:
        folders = companion_places(python)["blocks"]
    except ImportError as error:
        yield str(error), "repair the GNU Radio installation, or remove a NumPy that pip added"
        return
    listed = [folder for folder in folders if any(Path(folder).rglob("otfsisac_frame.block.yml"))]
    if listed:
        yield f"Companion lists the blocks from {listed[0]}", None
    else:
        yield (
            f"the blocks are off Companion's path ({', '.join(folders)})",
            "`otfsisac install-grc`",
        )
    worked, answer = ask(python, IMPORT_BLOCKS)
    if worked:
        yield f"Companion's Python, {python[-1]}, can run the blocks", None
    else:
        yield (
            f"Companion's Python, {python[-1]}, cannot run the blocks: {answer}",
            "`otfsisac install-grc`",
        )
