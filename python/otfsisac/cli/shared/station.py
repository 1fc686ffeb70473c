"""Transmitter, receiver and radar around one radio, in a window: what `live` and `demo` share."""

import atexit
import os
import signal
import sys
from argparse import Namespace
from collections.abc import Sequence
from typing import Any

import numpy as np
from gnuradio import blocks, gr, pdu

from ... import (
    micro_doppler,
    micro_doppler_display,
    plan_display,
    radar,
    radar_display,
    receiver,
    recorder,
    status_display,
    target_table,
    tracker,
    transmitter,
)
from ...blocks.gateway import Sink, failures
from ...display.views import QtCore, SpectrumView, Window, application
from ...dsp import Frame
from ...dsp import _checks as check
from ...dsp._checks import Array
from .flowgraph import new_flowgraph
from .radios import Radio
from .scene_outputs import scale_for
from .settings import check_outputs

AMPLITUDE = 0.4  # keeps the peaks of a shaped signal under full scale
_PACKET_BYTES = 1500
_STALLS = 8  # times the usual buffer: drawing holds the lock, and no packet is in a hurry
_TICK_MS = 200


class _Newest(Sink):
    def __init__(self) -> None:
        super().__init__(np.complex64)
        self.set_output_multiple(1 << 13)
        self.samples = np.zeros(0, np.complex64)

    def _take(self, samples: Array) -> None:
        self.samples = samples[-(1 << 13) :].copy()


def _exit_at_once() -> None:
    """All is saved by now, and PyQt5's own clean-up at exit sometimes crashes."""
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(0)


def check_window(args: Namespace) -> None:
    """Qt would abort the program."""
    if sys.platform == "linux" and not {"DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"} & set(
        os.environ
    ):
        raise OSError("there is no screen to open a window on (DISPLAY is not set)")
    if args.seconds is not None:
        check.number("--seconds", args.seconds, 0, 1e6)
    check_outputs([args.screenshot])


class Station:
    """Building it checks every setting, so no radio is opened on bad input."""

    def __init__(
        self,
        frame: Frame,
        tuning: dict[str, float],
        options: dict[str, Any],
        record: str | None = None,
        adapt: bool = False,
        threads: int = 1,
    ) -> None:
        self.top = new_flowgraph()
        self.sender = transmitter(
            frame,
            idle_frames=True,
            adapt=adapt,
            sample_rate=_STALLS * tuning["sample_rate"],
            threads=threads,
        )
        self.receiver = receiver(frame, report_frames=64, threads=threads)
        self.radar, self._tracker = radar(frame, **tuning, **options, threads=threads), tracker()
        self._spectra = micro_doppler(**scale_for(self.radar._axes))
        self._recorder = recorder(frame, record, **tuning, radar=options) if record else None
        self._cancels = options["cancel"]

        scale: dict[str, Any] = {"min_db": -105, "max_db": 0, "relative": True}
        self._maps = {"map": radar_display(title="Designed filter, dB under the leakage", **scale)}
        if self._cancels:
            self._maps["matched_map"] = radar_display(
                title="Matched filter, same canceller", **scale
            )
        self._table, self._waterfall = target_table(relative=True), micro_doppler_display()
        self._plan = plan_display() if options.get("antennas", 1) > 1 else None
        self.status = status_display(sample_rate=tuning["sample_rate"])
        self._spectrum, self._received = SpectrumView(tuning["sample_rate"]), _Newest()

    def look_at(self, range_m: float) -> None:
        """For the micro-Doppler picture, instead of the strongest mover."""
        self._spectra.set_range_m(range_m)

    def connect(self, radio: Radio) -> None:
        top, sent, taps, (echo, *further) = self.top, self.sender, (self.sender, 1), radio.sources
        if radio.sink:
            payload = blocks.vector_source_b(
                np.random.default_rng(0).integers(256, size=1 << 16).tolist(), True
            )
            packets = blocks.stream_to_tagged_stream(1, 1, _PACKET_BYTES, "packet_len")
            top.connect(
                payload, packets, self.sender, blocks.multiply_const_cc(AMPLITUDE), radio.sink
            )
            top.msg_connect(self.receiver, "quality", self.sender, "quality")
        else:
            sent = taps = pdu.pdu_to_tagged_stream(gr.types.complex_t)  # it stays silent
            self.status.widget.advice = "not transmitting: start again with --tx-gain"
        for port, stream in enumerate([echo, taps, *[sent] * self._cancels, *further]):
            top.connect(stream, (self.radar, port))
        for port, stream in enumerate([sent, taps, echo, *further] if self._recorder else []):
            top.connect(stream, (self._recorder, port))
        top.connect(echo, self.receiver)
        top.connect(echo, self._received)
        self._connect_displays(radio.scene)

    def _connect_displays(self, scene: Any) -> None:
        def join(source: Any, port: str, *sinks: Any) -> None:
            for sink in filter(None, sinks):
                self.top.msg_connect(source, port, sink, port)

        for port, display in self._maps.items():
            self.top.msg_connect(self.radar, port, display, "map")
        join(self.radar, "detections", self._tracker)
        join(self._tracker, "tracks", self._maps["map"], self._table, self._plan, self._spectra)
        join(self.radar, "profiles", self._spectra)
        join(self._spectra, "spectra", self._waterfall)
        join(self.radar, "health", self.status)
        join(self.receiver, "counts", self.status)
        join(self.receiver, "quality", self.status)
        if scene:
            join(scene, "truth", *self._maps.values(), self._plan)

    def _stop(self) -> None:
        self.top.stop()
        self.top.wait()

    def run(self, title: str, controls: Sequence[Any], args: Namespace) -> int:
        """Until the window closes. Raises what a block failed with."""
        maps = [display.widget for display in self._maps.values()]
        third = self._plan.widget if self._plan else self._spectrum
        rows = [maps, [self._waterfall.widget, third, self._table.widget]]
        window = Window(title, rows, self.status.widget, controls)

        def tick() -> None:  # also lets Python see Ctrl-C
            self._spectrum.show_samples(self._received.samples)
            if failures:
                window.close()

        timer = QtCore.QTimer()
        timer.timeout.connect(tick)
        timer.start(_TICK_MS)
        if args.seconds is not None:
            QtCore.QTimer.singleShot(round(1e3 * args.seconds), window.close)
        for number in signal.SIGINT, signal.SIGTERM:
            signal.signal(number, lambda *_: window.close())
        # Before Qt quits: pyqtgraph then walks over all objects, which upsets running threads.
        application().lastWindowClosed.connect(self._stop)
        failures.clear()
        self.top.start()
        try:
            window.show()
            application().exec_()
        finally:
            self._stop()
        if args.screenshot and not window.grab().save(str(args.screenshot)):
            raise OSError(f"could not write {args.screenshot}; it must end in .png or .jpg")
        if failures:
            raise failures[0]
        print(self.status.widget.plain_text())
        atexit.register(_exit_at_once)
        return 0
