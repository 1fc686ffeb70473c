"""The window of `otfsisac demo` and `otfsisac live`."""

from collections.abc import Sequence
from typing import Any

from PyQt5 import QtWidgets

from ._theme import STYLE, application


class Window(QtWidgets.QWidget):
    """Two rows of pictures fill it. Under them lie the status and one line of controls."""

    def __init__(
        self, title: str, rows: Sequence[Sequence[Any]], status: Any, controls: Sequence[Any]
    ) -> None:
        super().__init__()
        self.setWindowTitle(title)
        self.setStyleSheet(STYLE)
        column = QtWidgets.QVBoxLayout(self)
        column.setContentsMargins(4, 4, 4, 6)
        column.setSpacing(2)
        for views, height in zip(rows, (3, 2), strict=False):
            for view in views:
                view.setMinimumSize(200, 150)
            column.addLayout(_side_by_side(views), height)
        column.addWidget(status)
        column.addLayout(_side_by_side(controls))
        self.resize(application().primaryScreen().availableGeometry().size())


def _side_by_side(widgets: Sequence[Any]) -> Any:
    row = QtWidgets.QHBoxLayout()
    for widget in widgets:
        row.addWidget(widget, 1)
    return row
