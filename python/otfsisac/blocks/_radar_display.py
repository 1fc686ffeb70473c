from functools import partial

from ..display.views import MapView, check_scale
from .shared.display import Display


class radar_display(Display):
    """Shows what arrives on message port `map`. Add `widget` to a Qt layout.

    Only the newest map is drawn, ten times a second, so the display never slows the flowgraph.
    min_db, max_db: the colour scale, relative to an echo of gain 1.
    """

    def __init__(self, *, title: str = "", min_db: float = -100.0, max_db: float = 0.0) -> None:
        super().__init__(MapView(title, min_db, max_db))
        self.widget.setMinimumSize(560, 360)
        self._show("map", self.widget.show_map)

    def set_scale(self, min_db: float, max_db: float) -> None:
        self._changes.append(partial(self.widget.set_scale, check_scale(min_db, max_db)))
