"""A line on the radio's health, and one on the link."""

import html
import math
from typing import Any

from PyQt5 import QtGui, QtWidgets

from ._theme import BAD, FAINT, GOOD, STYLE, application

_BETWEEN = f' <span style="color:{FAINT}">|</span> '
_COUNTS = ("packets", "packets_lost", "frames", "frames_failed")


def _figure(name: str, value: float, unit: str = "", digits: int = 0) -> str:
    text = "–" if math.isnan(value) else f"{round(value, digits) + 0:,.{digits}f}{unit}"
    return f'<span style="color:{FAINT}">{name}</span>&nbsp;{text}'


def _coloured(text: str, good: bool) -> str:
    return f'<span style="color:{GOOD if good else BAD}">{html.escape(text)}</span>'


class StatusView(QtWidgets.QLabel):
    def __init__(self) -> None:
        application()
        super().__init__()
        self.advice: str | None = None  # shown instead of the radar's own
        self._lines: dict[str, list[str]] = {"Radio": [], "Link": []}
        self.setStyleSheet(STYLE)
        self.setWordWrap(True)
        self.setMargin(3)
        self.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Fixed)

    def show_health(self, health: dict[str, Any]) -> None:
        advice = self.advice or health["advice"]
        self._lines["Radio"] = [
            _figure("level", health["level_db"], " dBFS"),
            _figure("clipping", 100 * health["clipped"], " %", 1),
            _figure("leakage SNR", health["leakage_snr_db"], " dB"),
            _coloured("locked" if health["locked"] else "not locked", health["locked"]),
            _figure("overflows", health["overflows"]),
            _figure("floor", health["floor_db"], " dB"),
            _coloured(advice, advice.startswith(("nothing", "the floor is set by phase"))),
        ]
        self._update()

    def show_counts(self, counts: dict[str, int]) -> None:
        self._lines["Link"] = [_figure(key.replace("_", " "), counts[key]) for key in _COUNTS]
        self._update()

    def plain_text(self) -> str:
        text = QtGui.QTextDocumentFragment.fromHtml(self.text()).toPlainText()
        return str(text).replace("\xa0", " ")

    def _update(self) -> None:
        lines = (
            f"<b>{name}:</b> {_BETWEEN.join(parts)}" for name, parts in self._lines.items() if parts
        )
        self.setText("<br>".join(lines))
