"""What was written against release 1.0 still works. Its description and examples never change."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from commands import assert_shows_what_it_should

TESTS = Path(__file__).parent
RELEASE = TESTS / "data" / "release-1.0"
THEN = json.loads((RELEASE / "interface.json").read_text())


@pytest.fixture(scope="module")
def now():
    """From another process, because a display starts Qt."""
    code = f"import interface, json; print(json.dumps(interface.describe({list(THEN['blocks'])})))"
    output = subprocess.check_output([sys.executable, "-c", code], cwd=TESTS, timeout=100)
    return json.loads(output.splitlines()[-1])


def assert_accepts(new, old):
    """Old arguments keep their place, kind and default; new ones are optional."""
    positional = [entry for entry in old if entry[1] != "KEYWORD_ONLY"]
    assert new[: len(positional)] == positional
    assert all(entry in new for entry in old)
    assert all(entry[2] != "required" for entry in new if entry not in old)


def test_every_name_is_still_there(now):
    assert set(THEN["names"]) <= set(now["names"])


@pytest.mark.parametrize("name", THEN["library"])
def test_the_library_takes_the_same_calls(now, name):
    new, old = now["library"][name], THEN["library"][name]
    assert_accepts(new["arguments"], old["arguments"])
    assert set(old["members"]) <= set(new["members"])


@pytest.mark.parametrize("name", THEN["blocks"])
def test_a_block_keeps_its_arguments_methods_and_ports(now, name):
    new, old = now["blocks"][name], THEN["blocks"][name]
    assert_accepts(new["arguments"], old["arguments"])
    for method, arguments in old["methods"].items():
        assert_accepts(new["methods"][method], arguments)
    assert (new["inputs"], new["outputs"]) == (old["inputs"], old["outputs"])
    assert set(old["messages"]) <= set(new["messages"])


@pytest.mark.parametrize("block_id", THEN["companion"])
def test_companion_keeps_a_blocks_id_parameters_and_ports(now, block_id):
    new, old = now["companion"][block_id], THEN["companion"][block_id]
    assert old["defaults"].items() <= new["defaults"].items()
    for side in ("inputs", "outputs"):
        assert new[side]["streams"][: len(old[side]["streams"])] == old[side]["streams"]
        assert set(old[side]["messages"]) <= set(new[side]["messages"])


@pytest.mark.parametrize("command", THEN["flags"])
def test_a_command_keeps_its_flags_and_their_defaults(now, command):
    assert {flag: now["flags"][command][flag] for flag in THEN["flags"][command]} == THEN["flags"][
        command
    ]


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("compiled")
    examples = sorted((RELEASE / "examples").glob("*.grc"))
    subprocess.run(["grcc", "-o", folder, *examples], check=True, timeout=200)
    assert len(list(folder.glob("*.py"))) == len(examples) == 8
    return folder


def test_its_loopback_example_delivers(compiled, tmp_path):
    subprocess.run(
        [sys.executable, compiled / "loopback.py"], cwd=tmp_path, check=True, timeout=100
    )
    assert (tmp_path / "received.txt").read_text() == "One signal, two jobs.\n" * 2000
    assert len((tmp_path / "detections.csv").read_text().splitlines()) == 1 + 8


@pytest.mark.parametrize("name", ["showcase", "paper", "closed_loop", "emulated_radio"])
def test_its_windows_show_what_they_did(compiled, tmp_path, name):
    assert_shows_what_it_should(compiled / f"{name}.py", tmp_path)


def test_its_script_runs():
    script = RELEASE / "examples" / "design_and_detect.py"
    output = subprocess.check_output([sys.executable, script], text=True, timeout=100)
    assert "designed filter: targets at delays [4, 13]\n" in output
