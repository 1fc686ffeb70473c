"""One OTFS signal that carries data and serves as a radar.

Names load on first use, so that `dsp` works without GNU Radio, and `doctor` without kernels.
"""

import importlib
from typing import Any

__version__ = "1.0.0"

_HOMES = {
    **dict.fromkeys(["Frame", "Path", "Target", "Zone"], "dsp"),
    "open_recording": "recordings",
    **{
        name: f"blocks._{name}"
        for name in [
            "cfar_detector",
            "channel_simulator",
            "demodulator",
            "detection_log",
            "echo_simulator",
            "modulator",
            "packet_decoder",
            "packet_encoder",
            "radar",
            "radar_correlator",
            "radar_display",
            "radio_emulator",
            "receiver",
            "recorder",
            "synchronizer",
            "transmitter",
            "waveform_optimizer",
        ]
    },
}
__all__ = ["dsp", *_HOMES]


def __getattr__(name: str) -> Any:
    if name == "dsp":
        return importlib.import_module(".dsp", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
