"""What `doctor` and `install-grc` say, on a copy of the package that is not on Companion's path."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio import otfsisac as module

from commands import otfsisac

ROOT = Path(__file__).parents[2]


@pytest.fixture
def installed(tmp_path):
    """As pip leaves it: in an environment that sees GNU Radio, but that Companion does not see."""
    venv = [
        sys.executable,
        "-m",
        "venv",
        "--without-pip",
        "--system-site-packages",
        tmp_path / "env",
    ]
    subprocess.run(venv, check=True)
    (site,) = tmp_path.glob("env/lib/python*/site-packages")
    shutil.copytree(Path(module.__file__).parent, site / "gnuradio" / "otfsisac")
    environment = {"PATH": "/usr/bin:/bin", "HOME": str(tmp_path)}

    def command(*arguments):
        python = [tmp_path / "env/bin/python", "-m", "gnuradio.otfsisac", *arguments]
        result = subprocess.run(
            python, env=environment, capture_output=True, text=True, cwd=tmp_path, timeout=200
        )
        return result.returncode, result.stdout + result.stderr

    return command, site, environment


def test_doctor_finds_nothing_wrong_here():
    assert "PROBLEM" not in otfsisac("doctor").stdout


def test_install_grc_makes_companion_list_and_run_the_blocks(installed, tmp_path):
    command, _, environment = installed
    if "off Companion's path" not in command("doctor")[1]:
        pytest.skip("the module is installed system-wide")
    assert command("install-grc")[0] == 0 and command("doctor")[0] == 0
    grcc = ["grcc", "--run", "-o", tmp_path, ROOT / "examples" / "loopback.grc"]
    subprocess.run(grcc, env=environment, cwd=tmp_path, check=True, timeout=200)
    assert (tmp_path / "received.txt").stat().st_size == 44_000
    assert command("install-grc", "--remove")[0] == 0 and command("doctor")[0] == 1


def test_doctor_names_missing_kernels(installed):
    command, site, _ = installed
    for path in site.glob("gnuradio/otfsisac/_kernels_*"):
        path.unlink()
    assert "they are not built" in command("doctor")[1]
    assert "otfsisac doctor" in command("design")[1]


def test_doctor_names_a_numpy_mismatch(installed):
    command, site, _ = installed
    (site / "numpy.py").write_text('__version__ = "9.0.0"')
    assert "NumPy mismatch" in command("doctor")[1]


def test_without_gnu_radio_design_works_and_the_rest_says_what_is_missing(installed, tmp_path):
    command, site, _ = installed
    (site / "gnuradio" / "__init__.py").touch()  # hides the distribution's GNU Radio
    assert command("design")[0] == 0 and (tmp_path / "design.npz").exists()
    for arguments in (["loopback"], ["ber"], ["replay", "file"]):
        status, text = command(*arguments)
        assert status == 2 and "needs GNU Radio" in text
    assert "wrong interpreter" in command("doctor")[1]


def test_the_library_imports_no_gnu_radio():
    code = "import sys; from gnuradio.otfsisac import dsp; sys.exit('gnuradio.gr' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], env=os.environ).returncode == 0
