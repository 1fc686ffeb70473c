import shlex

import pytest
from gnuradio.otfsisac.cli._parser import make_parser

from commands import otfsisac


@pytest.mark.parametrize(
    ("typed", "value"),
    [
        ("loopback --sample-rate 20M", 20e6),
        ("loopback --sample-rate '960 kS/s'", 960e3),
        ("loopback --sample-rate 4Msps", 4e6),
        ("loopback --sample-rate 20_000_000", 20e6),
        ("loopback --carrier 2.45GHz", 2.45e9),
        ("loopback --carrier 915mhz", 915e6),
        ("loopback --snr-db -3dB", -3),
        ("loopback --snr-db -1e1", -10),
        ("loopback --papr-db inf", float("inf")),
        ("loopback --max-range-m 150m", 150),
        ("loopback --max-range-m 1.2km", 1200),
        ("loopback --speed-kmh 10m/s", 36),
        ("loopback --delay-spread-ns 1.2us", 1200),
        ("loopback --frame 64X16", (64, 16)),
        ("loopback --frame '64 × 16'", (64, 16)),
        ("loopback --zone ±31,±1", (31, 1)),
        ("loopback --target '(70m, -108km/h, -70dB)'", [(70, -30, -70)]),
        ("loopback --window Hann", "hann"),
        ("design --path -0.5,2,1", [(-0.5, 2, 1)]),
        ("design --path -.5+1i,2,-1", [(-0.5 + 1j, 2, -1)]),
        ("ber --packets 10k", 10_000),
        ("ber --snr-db -2dB 0 2dB", [-2, 0, 2]),
        ("replay file --loop-delay 1.5k", 1500),
    ],
)
def test_a_value_means_what_its_unit_says(typed, value):
    words = shlex.split(typed)
    flag = next(word for word in words if word.startswith("--"))
    assert getattr(make_parser().parse_args(words), flag[2:].replace("-", "_")) == value


@pytest.mark.parametrize(
    "typed", ["--carrier 5,8G", "--carrier 5.8dB", "--snr-db 3k", "--seed 1.5", "--frame 64"]
)
def test_a_value_in_another_unit_is_refused_with_an_example(typed, capsys):
    with pytest.raises(SystemExit):
        make_parser().parse_args(["loopback", *typed.split()])
    assert f"{typed.split()[1]!r} is not" in capsys.readouterr().err


@pytest.mark.parametrize("arguments", [["loopback"], ["loopback", "--report", "é.json"]])
def test_an_ascii_terminal_ends_nothing(arguments, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    assert "+/-124.3 m/s" in otfsisac(*arguments, cwd=tmp_path).stdout


@pytest.mark.parametrize("typed", ["--carrier 5.8", "--carrier 5800", "--sample-rate 20"])
def test_a_frequency_in_the_wrong_unit_is_questioned(typed):
    assert "the right unit?" in otfsisac("loopback", *typed.split(), "--target", "0,0,0").stderr
