"""A USRP, a Pluto or their emulation, behind one interface. None of it has run on hardware."""

import importlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from gnuradio import blocks

from ... import echo_simulator, radio_emulator, transmit_emulator
from ...dsp import Flaws
from ...dsp.simulation import Body

MOST_TX_GAIN, MOST_RX_GAIN = 89, 70  # dB, on a B210 and a Pluto
_PLUTO_ATTENUATION = 89.75  # dB, at a gain of 0
_PLUTO_BUFFER = 1 << 15  # samples
_OFFSET_FITS_UP_TO = 8e6  # samples a second; above it, a B210's clock leaves no room

EMULATED_TX_GAIN, _EMULATED_RX_GAIN = 60.0, 45.0  # these put the leakage 12 dB under full scale
_EMULATED_LOSS = 0.6


@dataclass(frozen=True)
class RadioSettings:
    sample_rate: float
    carrier: float
    tx_gain: float | None  # None: the transmit side is never opened
    rx_gain: float
    address: str = ""
    lo_offset: float | None = None
    antennas: int = 1
    antenna_spacing: float = 0.5


class Radio(NamedTuple):
    sink: Any  # None if it does not transmit
    sources: list[Any]  # one for each antenna
    set_tx_gain: Callable[[float], object]
    set_rx_gain: Callable[[float], object]
    scene: Any = None  # of the emulator


def _driver(name: str) -> Any:
    try:
        return importlib.import_module(f"gnuradio.{name}")
    except ImportError as error:
        raise ImportError(f"this radio needs gr-{name}, which does not load: {error}") from error


def usrp(settings: RadioSettings) -> Radio:
    """Both oscillators are tuned off the band, so that the DC notch does not cut into it."""
    uhd, rate, offset = _driver("uhd"), settings.sample_rate, settings.lo_offset
    if offset is None:
        offset = rate if rate <= _OFFSET_FITS_UP_TO else 0.0

    def prepared(make: Any, channels: int, antenna: str, gain: float, *more: str) -> Any:
        stream = uhd.stream_args(cpu_format="fc32", args="", channels=list(range(channels)))
        block = make(settings.address, stream, *more)
        set_gain(block, channels, gain)
        block.set_samp_rate(rate)
        for channel in range(channels):
            block.set_center_freq(uhd.tune_request(settings.carrier, offset), channel)
            block.set_antenna(antenna, channel)
        return block

    def set_gain(block: Any, channels: int, gain: float) -> None:
        for channel in range(channels):
            block.set_gain(gain, channel)

    source = prepared(uhd.usrp_source, settings.antennas, "RX2", settings.rx_gain)
    sink: Any = None
    if settings.tx_gain is not None:
        sink = prepared(uhd.usrp_sink, 1, "TX/RX", settings.tx_gain, "")
    sources = [(source, channel) for channel in range(settings.antennas)]
    return Radio(sink, sources, partial(set_gain, sink, 1), partial(set_gain, source, len(sources)))


def pluto(settings: RadioSettings) -> Radio:
    iio, rate = _driver("iio"), round(settings.sample_rate)
    uri, i_and_q = settings.address or iio.get_pluto_uri(), [True, True]

    def prepared(block: Any) -> Any:
        block.set_len_tag_key("")
        block.set_frequency(round(settings.carrier))
        block.set_samplerate(rate)
        block.set_filter_params("Auto", "", 0, 0)
        return block

    def set_tx_gain(gain: float) -> None:
        sink.set_attenuation(0, _PLUTO_ATTENUATION - gain)

    source = prepared(iio.fmcomms2_source_fc32(uri, i_and_q, _PLUTO_BUFFER))
    source.set_gain_mode(0, "manual")
    source.set_gain(0, settings.rx_gain)
    sink: Any = None
    if settings.tx_gain is not None:
        sink = iio.fmcomms2_sink_fc32(uri, i_and_q, _PLUTO_BUFFER, False)
        set_tx_gain(settings.tx_gain)
        sink.set_bandwidth(min(max(rate, 200_000), 40_000_000))
        prepared(sink)
    return Radio(sink, [source], set_tx_gain, lambda gain: source.set_gain(0, gain))


def emulator(
    top: Any,
    settings: RadioSettings,
    targets: Iterable[Body],
    flaws: Flaws | str,
    pace: float,
    moving: bool = False,
) -> Radio:
    """pace: the samples a second that it lets through."""
    tuning: dict[str, Any] = {"sample_rate": settings.sample_rate}
    sink, drive = blocks.throttle(8, pace), blocks.multiply_const_cc(1)
    scene = echo_simulator(
        targets,
        **tuning,
        carrier=settings.carrier,
        leakage_db=0,
        moving=moving,
        antennas=settings.antennas,
        antenna_spacing=settings.antenna_spacing,
    )
    top.connect(sink, drive, transmit_emulator(**tuning, flaws=flaws), scene)

    gains, sources = [], []
    only_the_presets: dict[str, Any] = {"dc_offset": 0, "iq_gain_db": 0, "iq_phase_deg": 0}
    for antenna in range(settings.antennas):
        delay = round(1e-3 * settings.sample_rate)
        gains.append(blocks.multiply_const_cc(1))
        sources.append(
            radio_emulator(
                **tuning, **only_the_presets, flaws=flaws, loop_delay=delay, seed=antenna
            )
        )
        top.connect((scene, antenna), gains[-1], sources[-1])

    def set_tx_gain(decibels: float) -> None:
        drive.set_k(10 ** ((decibels - EMULATED_TX_GAIN) / 20))

    def set_rx_gain(decibels: float) -> None:
        for gain in gains:
            gain.set_k(_EMULATED_LOSS * 10 ** ((decibels - _EMULATED_RX_GAIN) / 20))

    set_tx_gain(EMULATED_TX_GAIN if settings.tx_gain is None else settings.tx_gain)
    set_rx_gain(settings.rx_gain)
    return Radio(sink, sources, set_tx_gain, set_rx_gain, scene)
