from ..display.views import SpectrogramView
from .shared.display import EVERY, Display


class micro_doppler_display(Display):
    """Scrolls what arrives on message port `spectra`. Add `widget` to a Qt layout.

    span_db: the colours reach so far under the strongest cell shown.
    """

    def __init__(self, *, span_db: float = 35.0) -> None:
        super().__init__(SpectrogramView(span_db))
        self.widget.setMinimumSize(300, 200)
        self._show("spectra", self.widget.show_spectra, EVERY)
