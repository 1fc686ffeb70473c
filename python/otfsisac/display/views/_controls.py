"""Controls that take one line."""

from collections.abc import Callable

from PyQt5 import QtCore, QtWidgets


class Slider(QtWidgets.QWidget):
    """In whole steps. Without a value, it is greyed out."""

    def __init__(
        self,
        name: str,
        unit: str,
        limits: tuple[int, int],
        value: float | None,
        changed: Callable[[float], object],
    ) -> None:
        super().__init__()
        self._text, self._changed = f"{name} {{:g}} {unit}", changed
        self._label = QtWidgets.QLabel(f"{name} off" if value is None else self._text.format(value))
        self.slider = QtWidgets.QSlider(QtCore.Qt.Horizontal)
        self.slider.setRange(*limits)
        self.slider.setValue(round(value or 0))
        self.slider.setEnabled(value is not None)
        self.slider.valueChanged.connect(self._move)
        row = QtWidgets.QHBoxLayout(self)
        row.setContentsMargins(4, 0, 10, 0)
        row.addWidget(self._label)
        row.addWidget(self.slider)

    def _move(self, value: int) -> None:
        self._label.setText(self._text.format(value))
        self._changed(value)
