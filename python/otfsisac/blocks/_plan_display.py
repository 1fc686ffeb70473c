from ..display.views import PlanView
from .shared.display import EVERY, Display


class plan_display(Display):
    """The scene from above: `tracks` that have an angle, and a simulator's `truth`.

    Add `widget` to a Qt layout. With a `max_range_m` of None, the view grows to hold all tracks.
    """

    def __init__(self, *, max_range_m: float | None = None) -> None:
        super().__init__(PlanView(max_range_m))
        self.widget.setMinimumSize(300, 200)
        self._show("tracks", self.widget.show_tracks, EVERY)
        self._show("truth", self.widget.show_truth)
