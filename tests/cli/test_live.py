"""live and demo, off screen. Radios are stand-ins; no device is ever opened."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from commands import otfsisac, report_of
from flowgraphs import matches

STAND_INS = Path(__file__).parents[1] / "stand_ins.py"


@pytest.fixture(autouse=True)
def off_screen(monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")


def with_stand_ins(options, status=0):
    command = [
        sys.executable,
        STAND_INS,
        "live",
        "--seconds",
        "3",
        "--frames-per-map",
        "16",
        *options.split(),
    ]
    result = subprocess.run(command, capture_output=True, text=True, timeout=100)
    assert result.returncode == status and "Traceback" not in result.stderr, result.stderr
    return result.stdout + result.stderr


def test_a_usrp_is_tuned_off_the_carrier_and_gets_its_gains():
    output = with_stand_ins(
        "--radio usrp --address serial=1 --tx-gain 55 --rx-gain 20 --carrier 915M"
    )
    for side, gain, antenna in ("sink", 55, "TX/RX"), ("source", 20, "RX2"):
        assert f"{side} opened 'serial=1'\n{side} set_gain {gain}.0 0\n" in output
        assert f"{side} set_center_freq (915000000.0, 919000000.0) 0" in output
        assert f"{side} set_antenna {antenna} 0" in output
    assert "| locked |" in output and "packets lost 0" in output


def test_a_pluto_gets_a_bandwidth_an_attenuation_and_no_gain_control():
    output = with_stand_ins("--radio pluto --tx-gain 60")
    assert (
        "sink opened 'usb:1.2.5'\nsink set_attenuation 0 29.75\nsink set_bandwidth 4000000\n"
        in output
    )
    assert "source set_gain_mode 0 manual" in output and "| locked |" in output


@pytest.mark.parametrize("radio", ["usrp", "pluto"])
def test_without_a_transmit_gain_the_sink_is_never_opened(radio):
    output = with_stand_ins(f"--radio {radio}")
    assert "sink" not in output and "not transmitting" in output


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--address missing", "cannot open the usrp at 'missing'"),
        ("--tx-gain 99", "--tx-gain is 99"),
        ("--pfa 2", "pfa"),
        ("--threads 0", "threads"),
    ],
)
def test_bad_input_is_named_before_a_radio_opens(options, cause):
    output = with_stand_ins(f"--radio usrp {options}", status=2)
    assert cause in output and "opened" not in output


def test_on_the_emulator_it_records_what_replay_finds_people_in(tmp_path):
    options = "--seconds 4 --rate 1M --rx-gain 42"
    output = otfsisac("live", *options.split(), "--record", tmp_path / "run").stdout
    assert re.search(r"level -1[3-6] dBFS \| clipping 0.0 % .* floor -\d\d dB", output), output
    found = report_of(tmp_path, "replay", tmp_path / "run")["detections"]
    assert matches(
        [one for one in found if abs(one["velocity_mps"]) > 0.2], [(4, 1.2), (9, -0.8)], 30, 0.06
    )


def test_the_demo_runs_and_closes_without_a_word(tmp_path):
    result = otfsisac("demo", "--seconds", 3, "--screenshot", tmp_path / "demo.png")
    assert "packets lost 0" in result.stdout and "otfsisac" not in result.stderr
    assert (tmp_path / "demo.png").read_bytes().startswith(b"\x89PNG")


def test_without_a_screen_it_says_so(monkeypatch):
    for name in ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    assert "no screen" in otfsisac("demo", status=2).stderr


@pytest.mark.parametrize("preset", ["b210", "pluto"])
def test_loopback_finds_the_weak_mover_through_a_preset_and_replay_needs_the_canceller(
    preset, tmp_path
):
    scene = "--target 400,0,-15 --target 70,30,-70 --echo-snr-db 55"
    report = report_of(
        tmp_path, "loopback", "--radio", preset, *scene.split(), "--record", tmp_path / "run"
    )
    assert matches(report["detections"], [(0, 0), (70, 30)], 4) and report["packets_lost"] == 0
    assert report_of(tmp_path, "replay", tmp_path / "run")["detections"] == report["detections"]
    assert len(report_of(tmp_path, "replay", tmp_path / "run", "--no-cancel")["detections"]) == 1
