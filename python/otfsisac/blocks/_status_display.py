from ..display.views import StatusView
from .shared.display import Display


class status_display(Display):
    """Shows a radar's `health` and a receiver's `counts` as text. Add `widget` to a Qt layout."""

    def __init__(self) -> None:
        super().__init__(StatusView())
        self._show("health", self.widget.show_health)
        self._show("counts", self.widget.show_counts)
