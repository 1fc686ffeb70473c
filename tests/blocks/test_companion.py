"""Block definitions and examples. Flowgraphs with a radio are compiled, and never run."""

import csv
import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from gnuradio import gr, otfsisac
from gnuradio.grc.core.platform import Platform

ROOT = Path(__file__).parents[2]
EXAMPLES = sorted((ROOT / "examples").glob("*.grc"))
DEFINITIONS = {
    path.name.removeprefix("otfsisac_").removesuffix(".block.yml"): yaml.safe_load(path.read_text())
    for path in (ROOT / "grc").glob("*.block.yml")
}


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("compiled")
    subprocess.run(["grcc", "-o", folder, *EXAMPLES], check=True, timeout=200)
    return folder


def test_every_example_compiles(compiled):
    for path in EXAMPLES:
        assert "otfsisac.Frame(" in (compiled / f"{path.stem}.py").read_text()
    assert len(EXAMPLES) >= 5


def test_every_block_has_a_definition():
    assert set(DEFINITIONS) == {name for name in otfsisac.__all__ if name.islower()} - {
        "dsp",
        "open_recording",
    } | {"frame"}


@pytest.mark.parametrize("name", DEFINITIONS)
def test_a_definition_offers_and_documents_every_option(name):
    definition = DEFINITIONS[name]
    options = inspect.signature(getattr(otfsisac, "Frame" if name == "frame" else name)).parameters
    assert {entry["id"] for entry in definition["parameters"]} - {
        "gui_hint",
        "doppler_step",
    } == set(options)
    assert all(
        f"  {entry['label']}: " in definition["documentation"] for entry in definition["parameters"]
    )
    assert definition["category"] == "[OTFS ISAC]"


@pytest.fixture(scope="module")
def platform():
    platform = Platform(
        name="test",
        prefs=gr.prefs(),
        version=gr.version(),
        version_parts=gr.version().split(".")[:3],
    )
    platform.build_library()
    return platform


def errors_with(platform, block, **values):
    flowgraph = platform.make_flow_graph(str(ROOT / "examples" / "loopback.grc"))
    for key, value in values.items():
        flowgraph.get_block(block).params[key].set_value(value)
    flowgraph.rewrite()
    flowgraph.validate()
    return list(flowgraph.iter_error_messages())


@pytest.mark.parametrize(
    ("block", "key", "value"),
    [
        ("frame", "rho", "2"),
        ("frame", "zone", "(5000, 1)"),
        ("frame", "training", "5"),
        ("radar", "pfa", "0"),
        ("radar", "frames_per_map", "0"),
        ("radar", "loop_delay", "'guess'"),
        ("scene", "targets", "[(1, 2)]"),
        ("channel", "speed_kmh", "50"),
    ],
)
def test_the_editor_catches_a_bad_value(platform, block, key, value):
    assert not errors_with(platform, block)
    assert any(key in message for _, message in errors_with(platform, block, **{key: value}))


def test_every_block_can_be_made_with_its_defaults(platform, tmp_path):
    flowgraph = platform.make_flow_graph(str(ROOT / "examples" / "loopback.grc"))
    added = [
        flowgraph.new_block(f"otfsisac_{name}")
        for name in DEFINITIONS
        if name not in ("frame", "radar_display")
    ]
    for index, block in enumerate(added):
        block.params["id"].set_value(f"added_{index}")
    flowgraph.rewrite()
    lines = ["from gnuradio import otfsisac", "frame, samp_rate = otfsisac.Frame(), 1e6"]
    lines += [block.templates.render("make") for block in added]
    assert (
        subprocess.run(
            [sys.executable, "-c", "\n".join(lines)], cwd=tmp_path, timeout=100
        ).returncode
        == 0
    )


def test_the_loopback_example_delivers_its_text_and_logs_its_targets(compiled, tmp_path):
    subprocess.run(
        [sys.executable, compiled / "loopback.py"], cwd=tmp_path, check=True, timeout=100
    )
    assert (tmp_path / "received.txt").read_text() == "One signal, two jobs.\n" * 2000
    rows = list(csv.DictReader((tmp_path / "detections.csv").read_text().splitlines()))
    assert [round(float(row["range_m"]) / 7.5) for row in rows] == [4, 13] * 4


@pytest.mark.parametrize("name", ["showcase", "paper", "closed_loop", "emulated_radio"])
def test_a_simulated_example_shows_what_it_should(compiled, tmp_path, name):
    command = [
        "xvfb-run",
        "-a",
        sys.executable,
        ROOT / "tests" / "run_example.py",
        compiled / f"{name}.py",
    ]
    environment = {**os.environ, "XDG_CONFIG_HOME": str(tmp_path)}
    result = subprocess.run(command, capture_output=True, text=True, timeout=250, env=environment)
    assert result.returncode == 0 and "as expected" in result.stdout, result.stdout + result.stderr


def without_radio(name):
    flowgraph = yaml.safe_load((ROOT / "examples" / f"{name}.grc").read_text())
    kept = {
        b["name"]: (b["id"], b["parameters"])
        for b in flowgraph["blocks"]
        if not b["name"].startswith("radio_")
    }
    ends = {
        tuple(re.sub("^radio_.*", "radio", end) for end in link)
        for link in flowgraph["connections"]
    }
    return kept, {link for link in ends if link[0] != link[2]}


@pytest.mark.parametrize("name", ["usrp_full_duplex", "pluto_full_duplex"])
def test_hardware_examples_differ_from_the_tested_one_only_in_their_radio(name):
    assert without_radio(name) == without_radio("emulated_radio")


def test_the_remote_receiver_is_part_of_the_tested_example():
    (blocks, links), (tested_blocks, tested_links) = map(
        without_radio, ("usrp_receiver", "emulated_radio")
    )
    assert links < tested_links and all(
        tested_blocks[name] == block for name, block in blocks.items()
    )
