"""otfsisac live: link and radar over a radio, or over its emulation."""

from argparse import Namespace
from typing import Any

from ..display.views import Slider
from ..dsp import Frame, Target
from ..dsp import _checks as check
from ..dsp.simulation import Body
from .shared import radios
from .shared.settings import frame_settings, given, radar_options
from .shared.station import Station, check_window

_SHAPED: dict[str, Any] = {"samples_per_symbol": 2}
# Indoors, people walk at about 1 m/s.
_FOR_A_ROOM = {
    "loop_delay": "leakage",
    "cancel": True,
    "velocity_resolution_mps": 0.2,
    "max_velocity_mps": 4.0,
    "maps_per_second": 8.0,
}
_ROOM: list[Body] = [
    Target(6, 0, -15, 10),
    Target(300, 0, -25, -15),
    Target(4, 1.2, -45, 25),
    Target(9, -0.8, -50, -35),
]


def run(args: Namespace) -> int:
    check_window(args)
    settings = _settings(args)
    frame = Frame(**{**_SHAPED, **frame_settings(args)})
    tuning = {"sample_rate": settings.sample_rate, "carrier": settings.carrier}
    options = radar_options(args, _FOR_A_ROOM)
    station = Station(frame, tuning, options, args.record, args.adapt, args.threads)

    tx_gain = settings.tx_gain
    if args.radio == "emulator":
        radio = radios.emulator(station.top, settings, _ROOM, "b210", settings.sample_rate)
        tx_gain = radios.EMULATED_TX_GAIN if tx_gain is None else tx_gain
    else:
        try:
            radio = {"usrp": radios.usrp, "pluto": radios.pluto}[args.radio](settings)
        except (RuntimeError, LookupError) as error:
            where = f"at {settings.address!r}" if settings.address else "(give --address)"
            raise OSError(f"cannot open the {args.radio} {where}: {error}") from error
    station.connect(radio)
    controls = [
        Slider("Transmit gain", "dB", (0, radios.MOST_TX_GAIN), tx_gain, radio.set_tx_gain),
        Slider("Receive gain", "dB", (0, radios.MOST_RX_GAIN), settings.rx_gain, radio.set_rx_gain),
    ]
    title = f"OTFS link and radar: {args.radio}, {settings.carrier / 1e6:g} MHz"
    return station.run(title, controls, args)


def _settings(args: Namespace) -> radios.RadioSettings:
    if args.lo_offset is not None and args.radio != "usrp":
        raise ValueError("--lo-offset needs --radio usrp")
    if args.radio == "pluto" and args.antennas not in (None, 1):
        raise ValueError("--antennas needs a USRP or the emulator; a Pluto has one receiver")
    if args.tx_gain is not None:
        check.number("--tx-gain", args.tx_gain, 0, radios.MOST_TX_GAIN)
    return radios.RadioSettings(
        check.number("--sample-rate", args.sample_rate, 1e4, 1e9),
        check.number("--carrier", args.carrier, 1e6, 1e12),
        args.tx_gain,
        check.number("--rx-gain", args.rx_gain, 0, radios.MOST_RX_GAIN),
        args.address,
        args.lo_offset,
        **given(args, "antennas", "antenna_spacing"),
    )
