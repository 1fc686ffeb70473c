from ..display.views import StatusView
from ..dsp import _checks as check
from .shared.display import EVERY, Display


class status_display(Display):
    """Shows a radar's `health`, and a receiver's `counts` and `quality`, as text.

    Add `widget` to a Qt layout. sample_rate: with it, the goodput is in bits a second.
    """

    def __init__(self, *, sample_rate: float | None = None) -> None:
        rate = None if sample_rate is None else check.hertz("sample_rate", sample_rate)
        super().__init__(StatusView(rate))
        self._show("health", self.widget.show_health)
        self._show("counts", self.widget.show_counts)
        self._show("quality", self.widget.show_quality, EVERY)
