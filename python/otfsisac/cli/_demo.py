"""otfsisac demo: a street, seen through an emulated radio."""

from argparse import Namespace

from ..display.views import Slider
from ..dsp import Frame, Target
from .shared import radios
from .shared.station import Station, check_window

_TUNING = {"sample_rate": 40e6, "carrier": 5.8e9}
_PACE = 3e6  # samples a second
_STREET = [Target(19.5, 0, -20), Target(400, 0, -15)]
_WEAK = Target(70, 30, -70)


def run(args: Namespace) -> int:
    check_window(args)
    station = Station(
        Frame(samples_per_symbol=2), _TUNING, {"loop_delay": "leakage", "cancel": True}
    )
    settings = radios.RadioSettings(_TUNING["sample_rate"], _TUNING["carrier"], None, 45)
    radio = radios.emulator(station.top, settings, [*_STREET, _WEAK], "b210", _PACE)
    station.connect(radio)

    def set_level(level_db: float) -> None:
        radio.scene.set_targets([*_STREET, _WEAK._replace(level_db=level_db)])

    controls = [Slider("Weak mover", "dB", (-90, -20), _WEAK.level_db, set_level)]
    return station.run("OTFS link and radar", controls, args)
