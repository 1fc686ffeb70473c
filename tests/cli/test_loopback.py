import json
import os
import signal
import subprocess

import numpy as np
import pytest

from commands import COMMAND, otfsisac, peak_memory_mb, report_of
from flowgraphs import matches

HEADLINE = [(2, 0, 0), (19.5, 0, -6), (70, 30, -70)]


def targets(scene):
    return [f"--target={range_m},{velocity},{level}" for range_m, velocity, level in scene]


def send(folder, data, *options, status=0):
    (folder / "in").write_bytes(data)
    files = "--input", folder / "in", "--output", folder / "out"
    return report_of(folder, "loopback", *files, *options, status=status), (
        folder / "out"
    ).read_bytes()


@pytest.mark.parametrize("data", [b"", b"x", bytes(3001)], ids=len)
def test_small_files_arrive_and_both_targets_are_found(tmp_path, data):
    scene = [(30, 0, 0), (97.5, 0, -40)]
    report, received = send(tmp_path, data, *targets(scene))
    assert received == data and report["packets_lost"] == 0
    assert matches(report["detections"], scene)
    assert report["frames"] >= 64 and report["samples_per_second"] > 0
    assert report["peak_sidelobe_db"] < -100


def test_large_files_arrive_in_steady_memory(tmp_path):
    used = []
    for size in (1_000_000, 4_000_000):
        data = np.random.default_rng(0).bytes(size)
        (tmp_path / "in").write_bytes(data)
        used.append(
            peak_memory_mb(
                *COMMAND, "loopback", "--input", tmp_path / "in", "--output", tmp_path / "out"
            )
        )
        assert (tmp_path / "out").read_bytes() == data
    assert used[1] < used[0] + 60  # the samples of the extra bytes would take 280 MB a stream


def test_the_weak_mover_needs_the_designed_filter(tmp_path):
    options = "--echo-snr-db", 50, "--frames-per-map", 64, *targets(HEADLINE)
    report, received = send(tmp_path, b"data" * 999, *options, "--plot", tmp_path / "map.png")
    assert received == b"data" * 999 and matches(report["detections"], HEADLINE)
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")
    assert matches(
        report_of(tmp_path, "loopback", *options, "--matched-filter")["detections"], HEADLINE[:2]
    )


@pytest.mark.parametrize(
    "options",
    [
        "--channel TDL-C --speed-kmh 120",
        "--channel eva --speed-kmh 500",
        "--channel EVA --speed-kmh 500 --sample-rate 960e3 --carrier 4e9 --detector iterative",
        "--samples-per-symbol 2 --modulation 16qam --papr-db 4",
    ],
)
def test_the_built_in_payload_crosses_other_channels(tmp_path, options):
    assert report_of(tmp_path, "loopback", *options.split())["bytes_received"] == 20_000


def test_lost_data_is_named_and_the_rest_keeps_its_place(tmp_path):
    data = np.random.default_rng(0).bytes(20 * 4096)
    (tmp_path / "in").write_bytes(data)
    files = "--input", tmp_path / "in", "--output", tmp_path / "out", "--report", tmp_path / "r"
    result = otfsisac("loopback", *files, "--snr-db", 6, status=1)
    sent, received = (
        np.frombuffer(x, np.uint8).reshape(20, -1) for x in (data, (tmp_path / "out").read_bytes())
    )
    lost = (sent != received).any(1)
    assert 0 < lost.sum() == json.loads((tmp_path / "r").read_text())["packets_lost"] < 20
    assert not received[lost].any()
    assert f"lost {lost.sum()} of 20 packets: bytes" in result.stderr


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--output in", "refusing to overwrite"),
        ("--output link", "refusing to overwrite"),
        ("--report ./in", "refusing to overwrite"),
        ("--output kept --input missing", "No such file"),
        ("--output kept --sample-rate -1", "sample_rate"),
        ("--output kept --target 1,2", "RANGE_M,VELOCITY_MPS,LEVEL_DB"),
        ("--output kept --snr-db nan", "snr_db"),
        ("--output kept --channel EPA", "--channel"),
        ("--output kept --plot nowhere/map.png", "does not exist"),
        ("--output /dev/full", "No space left"),
    ],
)
def test_bad_input_is_named_and_harms_no_file(tmp_path, options, cause):
    for name in ("in", "kept"):
        (tmp_path / name).write_text(name)
    os.link(tmp_path / "in", tmp_path / "link")
    result = otfsisac("loopback", "--input", "in", *options.split(), status=2, cwd=tmp_path)
    assert cause in result.stderr
    assert [(tmp_path / name).read_text() for name in ("in", "kept")] == ["in", "kept"]


def test_ctrl_c_ends_it_cleanly():
    process = subprocess.Popen(
        [*COMMAND, "loopback", "--input", "/dev/zero"],
        stderr=subprocess.PIPE,
        # A test run in the background would pass its deafness to Ctrl-C on.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        process.stderr.read(1)  # the progress bar
        process.send_signal(signal.SIGINT)
        rest = process.communicate(timeout=60)[1]
    finally:
        process.kill()
    assert process.returncode == 130 and b"interrupted" in rest and b"Traceback" not in rest


def test_loopback_and_ber_take_a_code_and_its_rate(tmp_path):
    code = "--code", "ldpc", "--code-rate", "3/4", "--modulation", "16qam", "--papr-db", "8"
    text = otfsisac("loopback", *code, "--snr-db", "13", "--record", tmp_path / "run").stdout
    assert "20,000 of 20,000" in text and "LDPC 3/4" in text
    assert "20,000 bytes" in otfsisac("replay", tmp_path / "run").stdout
    otfsisac("ber", *code, "--quick", "--snr-db", "8", "13", "--output", tmp_path)
    rows = (tmp_path / "ber.csv").read_text().splitlines()
    assert [row.split(",")[-2] for row in rows] == ["packet_errors", "1", "0"]
    assert 'code="ldpc"' in otfsisac("loopback", "--code-rate", "3/4", status=2).stderr
