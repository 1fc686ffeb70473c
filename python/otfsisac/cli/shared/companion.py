"""Asks a Python what it can import, and where GNU Radio Companion looks."""

import json
import os
import shlex
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

PACKAGE = Path(__file__).absolute().parents[2]
DEFINITIONS = "otfsisac_*.block.yml"

_PLACES = """
import json, os, site
from gnuradio import gr
from gnuradio.grc.core.Config import Config
config = Config(gr.version(), prefs=gr.prefs())
settings = gr.paths.userconf() if hasattr(gr, "paths") else gr.userconf_path()
print(json.dumps({
    "searched": config.block_paths,
    "local": gr.prefs().get_string("grc", "local_blocks_path", ""),
    "settings": os.path.join(settings, "config.conf"),
    "own": config.hier_block_lib_dir,
    "site": site.getusersitepackages(),
}))
"""

# As the launcher does it: by its place, because a search might find another install, or none.
_LOAD_THIS_PACKAGE = f"""
import importlib.machinery, importlib.util, sys
sys.path.append({str(PACKAGE.parents[1])!r})
import gnuradio
spec = importlib.machinery.PathFinder.find_spec("gnuradio.otfsisac", [{str(PACKAGE.parent)!r}])
gnuradio.otfsisac = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(gnuradio.otfsisac)
"""


@dataclass(frozen=True)
class Places:
    """Where Companion looks, for this user."""

    searched: list[Path]  # for blocks; a later folder overrides an earlier one
    local: list[str]  # the entries of its local_blocks_path
    settings: Path  # the file that sets those
    copies: Path  # where release 1.0 copied the definitions to
    link: Path  # where its Python finds a package of the user's


def ask(python: list[str], code: str) -> tuple[bool, str]:
    """Success, and the last line printed. Another process survives an import that crashes."""
    result = subprocess.run(
        [*python, "-c", code], capture_output=True, text=True, cwd="/", timeout=120
    )
    lines = (result.stderr if result.returncode else result.stdout).strip().splitlines()
    return result.returncode == 0, lines[-1] if lines else f"exit status {result.returncode}"


def ask_this_install(code: str) -> tuple[bool, str]:
    """As `ask`, of this Python with this very package."""
    return ask(this_python(), _LOAD_THIS_PACKAGE + code)


def this_python() -> list[str]:
    return [sys.executable]


def this_command() -> str:
    """What to type in a shell to start this install again."""
    program = Path(sys.argv[0]).absolute()
    if program.name == "otfsisac" and program.is_file():
        on_path = shutil.which("otfsisac")
        return "otfsisac" if on_path and program.samefile(on_path) else shlex.quote(str(program))
    command = shlex.join([sys.executable, "-m", "gnuradio.otfsisac"])
    home = PACKAGE.parents[1]
    entries = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    if home in [Path(entry).absolute() for entry in entries]:
        return f"PYTHONPATH={shlex.quote(str(home))} {command}"
    return command


def companion_python() -> list[str] | None:
    """Companion runs flowgraphs with the Python that runs itself."""
    if not (program := shutil.which("gnuradio-companion") or shutil.which("grcc")):
        return None
    with Path(program).open(errors="replace") as file:
        line = file.readline(1000)
    if not (line.startswith("#!") and "python" in line):
        return this_python()
    interpreter = next(word for word in shlex.split(line[2:]) if "python" in word)
    return [shutil.which(interpreter) or interpreter]  # it may follow /usr/bin/env


def companion_places(python: list[str]) -> Places:
    worked, answer = ask(python, _PLACES)
    if not worked:
        raise ImportError(f"{python[-1]} cannot load GNU Radio Companion: {answer}")
    found = json.loads(answer)
    return Places(
        searched=[Path(folder) for folder in found["searched"]],
        local=[entry for entry in found["local"].split(os.pathsep) if entry],
        settings=Path(found["settings"]),
        copies=Path(found["own"]) / "otfsisac",
        link=Path(found["site"]) / "gnuradio" / "otfsisac",
    )


def package_run_by(python: list[str]) -> Path:
    """The install that a flowgraph gets from that Python. It must be able to load the blocks."""
    code = (
        "from gnuradio import otfsisac; otfsisac.radar, otfsisac.receiver, otfsisac.transmitter; "
        "print(otfsisac.__path__[0])"
    )
    worked, answer = ask(python, code)
    if not worked:
        raise ImportError(f"Companion's Python, {python[-1]}, cannot run the blocks: {answer}")
    return Path(answer).resolve()


def listed_definitions(places: Places) -> list[Path]:
    """The files that Companion takes the module's blocks from."""
    by_name = {path.name: path for folder in places.searched for path in folder.rglob(DEFINITIONS)}
    return [path for path in by_name.values() if path.is_file()]


def foreign_folder(listed: list[Path]) -> Path | None:
    """Where listed blocks come from that are not this install's, if any do."""
    for path in listed:
        ours = PACKAGE / "grc" / path.name
        if not ours.is_file() or ours.read_bytes() != path.read_bytes():
            return path.parent.resolve()
    return None
