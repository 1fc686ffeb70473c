"""Asks a Python what it can import, and where GNU Radio Companion looks."""

import json
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).absolute().parents[2]

_PLACES = """
import json, site
from gnuradio import gr
from gnuradio.grc.core.Config import Config
config = Config(gr.version(), prefs=gr.prefs())
print(json.dumps({"blocks": config.block_paths, "own": config.hier_block_lib_dir,
                  "site": site.getusersitepackages()}))
"""


def ask(python: list[str], code: str) -> tuple[bool, str]:
    """Success, and the last line printed. Another process survives an import that crashes."""
    result = subprocess.run(
        [*python, "-c", code], capture_output=True, text=True, cwd="/", timeout=120
    )
    lines = (result.stderr if result.returncode else result.stdout).strip().splitlines()
    return result.returncode == 0, lines[-1] if lines else f"exit status {result.returncode}"


def this_python() -> list[str]:
    return [sys.executable]


def companion_python() -> list[str] | None:
    """Companion runs flowgraphs with the Python that runs itself."""
    if not (program := shutil.which("gnuradio-companion") or shutil.which("grcc")):
        return None
    with Path(program).open(errors="replace") as file:
        line = file.readline(1000)
    return shlex.split(line[2:]) if line.startswith("#!") and "python" in line else this_python()


def companion_places(python: list[str]) -> dict[str, Any]:
    worked, answer = ask(python, _PLACES)
    if not worked:
        raise ImportError(f"{python[-1]} cannot load GNU Radio Companion: {answer}")
    return dict(json.loads(answer))
