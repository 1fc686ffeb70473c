"""Transmitter, receiver and radar around one radio, in a window: what `live` and `demo` share."""

import os
import signal
import sys
from argparse import Namespace
from collections.abc import Sequence
from typing import Any

import numpy as np
from gnuradio import blocks, gr, pdu

from ... import radar, radar_display, receiver, recorder, status_display, transmitter
from ...blocks.gateway import Sink, failures
from ...display.views import QtCore, SpectrumView, Window, application
from ...dsp import Frame
from ...dsp import _checks as check
from ...dsp._checks import Array
from .flowgraph import new_flowgraph
from .radios import Radio
from .settings import check_outputs

AMPLITUDE = 0.4  # keeps the peaks of a shaped signal under full scale
_PACKET_BYTES = 1500
_TICK_MS = 200


class _Newest(Sink):
    def __init__(self) -> None:
        super().__init__(np.complex64)
        self.set_output_multiple(1 << 13)
        self.samples = np.zeros(0, np.complex64)

    def _take(self, samples: Array) -> None:
        self.samples = samples[-(1 << 13) :].copy()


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
    ) -> None:
        self.top = new_flowgraph()
        self.sender = transmitter(frame, idle_frames=True)
        self.receiver = receiver(frame, report_frames=64)
        self.radar = radar(frame, **tuning, **options)
        self._recorder = recorder(frame, record, **tuning, radar=options) if record else None
        self._cancels = options["cancel"]

        self.map = radar_display(title="Designed filter", min_db=-115, max_db=-10)
        self.status, self.spectrum = status_display(), SpectrumView(tuning["sample_rate"])
        self._received = _Newest()

    def connect(self, radio: Radio) -> None:
        top, sent, taps = self.top, self.sender, (self.sender, 1)
        if radio.sink:
            payload = blocks.vector_source_b(
                np.random.default_rng(0).integers(256, size=1 << 16).tolist(), True
            )
            packets = blocks.stream_to_tagged_stream(1, 1, _PACKET_BYTES, "packet_len")
            top.connect(
                payload, packets, self.sender, blocks.multiply_const_cc(AMPLITUDE), radio.sink
            )
        else:
            sent = taps = pdu.pdu_to_tagged_stream(gr.types.complex_t)  # it stays silent
            self.status.widget.advice = "not transmitting: start again with --tx-gain"
        for port, stream in enumerate([radio.source, taps, sent][: 3 if self._cancels else 2]):
            top.connect(stream, (self.radar, port))
        for port, stream in enumerate([sent, taps, radio.source] if self._recorder else []):
            top.connect(stream, (self._recorder, port))
        top.connect(radio.source, self.receiver)
        top.connect(radio.source, self._received)
        top.msg_connect(self.radar, "map", self.map, "map")
        top.msg_connect(self.radar, "health", self.status, "health")
        top.msg_connect(self.receiver, "counts", self.status, "counts")

    def run(self, title: str, controls: Sequence[Any], args: Namespace) -> int:
        """Until the window closes. Raises what a block failed with."""
        window = Window(title, [[self.map.widget], [self.spectrum]], self.status.widget, controls)

        def tick() -> None:  # also lets Python see Ctrl-C
            self.spectrum.show_samples(self._received.samples)
            if failures:
                window.close()

        timer = QtCore.QTimer()
        timer.timeout.connect(tick)
        timer.start(_TICK_MS)
        if args.seconds is not None:
            QtCore.QTimer.singleShot(round(1e3 * args.seconds), window.close)
        for number in signal.SIGINT, signal.SIGTERM:
            signal.signal(number, lambda *_: window.close())
        failures.clear()
        self.top.start()
        try:
            window.show()
            application().exec_()
        finally:
            self.top.stop()
            self.top.wait()
        if args.screenshot and not window.grab().save(str(args.screenshot)):
            raise OSError(f"could not write {args.screenshot}; it must end in .png or .jpg")
        if failures:
            raise failures[0]
        print(self.status.widget.plain_text())
        return 0
