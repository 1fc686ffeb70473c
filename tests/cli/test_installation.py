"""Installing, uninstalling and `doctor`, on copies of the package and with a home of their own."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio import otfsisac as module

from commands import otfsisac

ROOT = Path(__file__).parents[2]
STAGED = Path(module.__file__).parent


def start(command, environment):
    """The exit status, and all that it printed."""
    result = subprocess.run(
        command,
        env=environment,
        cwd=environment["HOME"],
        shell=isinstance(command, str),
        capture_output=True,
        text=True,
        timeout=200,
    )
    return result.returncode, result.stdout + result.stderr


def blocks_in_companion(environment):
    """How many of our blocks it lists. It must load them all without a complaint."""
    code = """
from gnuradio import gr
from gnuradio.grc.core.platform import Platform
platform = Platform(version=gr.version(), prefs=gr.prefs())
platform.build_library()
print(sum(name.startswith("otfsisac") for name in platform.blocks))
"""
    status, text = start([sys.executable, "-c", code], environment)
    assert status == 0 and "otfsisac" not in text, text
    return int(text.split()[-1])


def link_as_release_1_0_did(package, home):
    shutil.copytree(package / "grc", home / ".grc_gnuradio/otfsisac")
    version = f"python3.{sys.version_info.minor}"
    link = home / ".local/lib" / version / "site-packages/gnuradio/otfsisac"
    link.parent.mkdir(parents=True)
    link.symlink_to(package)
    return link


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
    shutil.copytree(STAGED, site / "gnuradio" / "otfsisac")
    environment = {"PATH": "/usr/bin:/bin", "HOME": str(tmp_path)}

    def command(*arguments):
        python = [tmp_path / "env/bin/python", "-m", "gnuradio.otfsisac", *arguments]
        return start(python, environment)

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
    text = command("doctor")[1]
    assert "NumPy mismatch" in text and f"`{site.parents[2]}/bin/python -m pip uninstall" in text


def test_a_library_built_for_another_numpy_points_to_doctor(installed):
    command, site, environment = installed
    (site / "scipy.py").write_text('raise ValueError("numpy.dtype size changed")')
    for name in "loopback", "ber", "design":
        assert "otfsisac doctor" in command(name)[1]
    code = "from gnuradio import otfsisac; otfsisac.Frame"
    assert "otfsisac doctor" in start([site.parents[2] / "bin/python", "-c", code], environment)[1]
    (site / "scipy.py").unlink()
    (site / "gnuradio/__init__.py").touch()
    (site / "gnuradio/gr.py").write_text('raise ImportError("initialization failed")')
    code = "from gnuradio import otfsisac; otfsisac.modulator"
    text = start([site.parents[2] / "bin/python", "-c", code], environment)[1]
    assert "otfsisac doctor" in text.splitlines()[-1]


def test_without_gnu_radio_design_works_and_the_rest_says_what_is_missing(installed, tmp_path):
    command, site, _ = installed
    (site / "gnuradio" / "__init__.py").touch()  # hides the distribution's GNU Radio
    assert command("design")[0] == 0 and (tmp_path / "design.npz").exists()
    assert command("examples", "here")[0] == 0 and (tmp_path / "here/loopback.grc").exists()
    assert command("ber", "--quick", "--snr-db", "10")[0] == 0
    for arguments in (["loopback"], ["replay", "file"]):
        status, text = command(*arguments)
        assert status == 2 and "needs GNU Radio" in text
    assert "wrong interpreter" in command("doctor")[1]


def test_the_library_imports_no_gnu_radio():
    code = "import sys; from gnuradio.otfsisac import dsp; sys.exit('gnuradio.gr' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], env=os.environ).returncode == 0


def test_examples_are_copied_and_a_changed_one_is_kept(tmp_path):
    folder = tmp_path / "new" / "folder"
    otfsisac("examples", folder)
    assert all((folder / path.name).is_file() for path in (ROOT / "examples").glob("*.*"))
    (folder / "loopback.grc").write_text("mine")
    (folder / "paper.grc").unlink()
    text = otfsisac("examples", folder).stdout
    assert (folder / "loopback.grc").read_text() == "mine" and text.count("Kept") == 1
    assert (folder / "paper.grc").read_bytes() == (ROOT / "examples/paper.grc").read_bytes()
    assert "paper.grc" in otfsisac("examples", folder / "paper.grc", status=2).stderr


def test_the_blocks_leave_companion_with_the_package(installed, tmp_path):
    command, site, environment = installed
    if blocks_in_companion(environment):
        pytest.skip("the module is installed system-wide")
    link_as_release_1_0_did(site / "gnuradio/otfsisac", tmp_path)
    assert command("install-grc")[0] == 0
    assert blocks_in_companion(environment) == len(list((ROOT / "grc").glob("*.block.yml")))
    shutil.rmtree(site / "gnuradio")  # as pip does
    assert blocks_in_companion(environment) == 0


def test_install_grc_keeps_the_users_settings(installed, tmp_path):
    command, _, _ = installed
    settings = tmp_path / ".gnuradio/config.conf"
    settings.parent.mkdir()
    mine = "# mine\n[grc]\nlocal_blocks_path = /my/blocks\neditor = vi\n\n[log]\nlog_level = info\n"
    settings.write_text(mine)
    assert command("install-grc")[0] == command("install-grc")[0] == 0
    assert re.sub(":.*/otfsisac/grc", "", settings.read_text()) == mine
    assert settings.read_text().count("otfsisac/grc") == 1
    assert command("install-grc", "--remove")[0] == 0 and settings.read_text() == mine


@pytest.fixture
def prefix(tmp_path):
    """As CMake installs the staged build, into a prefix that no Python searches."""
    staged_build = STAGED.parents[2]
    if not (staged_build / "otfsisac").exists():
        pytest.skip("the package under test is not a staged build")
    launcher = tmp_path / "my prefix/bin/otfsisac"
    launcher.parent.mkdir(parents=True)
    shutil.copy(staged_build / "otfsisac", launcher)
    launcher.chmod(0o755)
    (to_site,) = re.findall(r'parent / "(.*?)"', launcher.read_text())
    package = (launcher.parent / to_site / "gnuradio/otfsisac").resolve()
    shutil.copytree(STAGED, package)
    return launcher, package, {"PATH": "/usr/bin:/bin", "HOME": str(tmp_path)}


def older_install(home):
    package = shutil.copytree(STAGED, home / "older/gnuradio/otfsisac")
    with (package / "grc/otfsisac_frame.block.yml").open("a") as file:
        file.write("# older\n")
    link_as_release_1_0_did(package, home)
    return package


def test_the_launcher_and_its_workers_run_their_own_install(prefix, tmp_path):
    launcher, _, environment = prefix
    older = older_install(tmp_path)
    (older / "__init__.py").write_text('raise SystemExit("the older install ran")')
    options = ["--quick", "--snr-db", "10", "--packets", "4", "--workers", "1"]
    status, text = start([launcher, "ber", *options], environment)
    assert status == 0, text


def test_doctor_judges_its_own_install_and_its_cure_can_be_pasted(prefix, tmp_path):
    launcher, package, environment = prefix
    older = older_install(tmp_path)
    text = start([launcher, "doctor"], environment)[1]
    assert f"in {package}," in text and "ok      kernels" in text
    assert f"would run another install, {older}" in text and "lists another install" in text
    (cure,) = set(re.findall("Cure: `(.*)`", text))
    assert start(cure, environment)[0] == 0 and start([launcher, "doctor"], environment)[0] == 0


@pytest.mark.parametrize("linked", ["this", "this by 1.0", "another"])
def test_cmakes_uninstall_removes_only_what_served_this_install(prefix, tmp_path, linked):
    launcher, package, environment = prefix
    if linked == "this":
        assert start([launcher, "install-grc"], environment)[0] == 0
    elif linked == "this by 1.0":
        link_as_release_1_0_did(package, tmp_path)
    else:
        older_install(tmp_path)
    (tmp_path / "install_manifest.txt").write_text(f"{package}/__init__.py\n{launcher}")
    script = [f"-DPYTHON={sys.executable}", "-P", ROOT / "cmake/Uninstall.cmake"]
    status, text = start([shutil.which("cmake"), *script], environment)
    assert status == 0 and not package.exists() and not launcher.exists(), text
    copies = list(tmp_path.glob(".grc_gnuradio/otfsisac/*"))
    links = list(tmp_path.glob(".local/lib/*/site-packages/gnuradio/*"))
    assert bool(copies) == bool(links) == (linked == "another")
    assert not any("otfsisac" in path.read_text() for path in tmp_path.rglob("config.conf"))
