"""What the constant envelope costs the link. Writes docs/figures/envelope.*"""

import numpy as np
from gnuradio.otfsisac.display.plots import draw_curves, new_figure, save
from links import white_noise_loss

from .figures import FIGURES
from .goodput import long_frame

_PACKETS = 300
_RECEIVERS = {
    "no limit": (100, "lmmse"),
    "constant envelope, distortion as noise": (0, "lmmse"),
    "constant envelope, iterative": (0, "iterative"),
}


def _curve(modulation: str, name: str, snr_db: float, last_db: float) -> list[dict]:
    """Few packets and long steps while all are lost; it ends when none is."""
    (papr_db, detector), rows = _RECEIVERS[name], []
    frame = long_frame(modulation, "1/2", papr_db)
    while snr_db <= last_db:
        hopeless = white_noise_loss(frame, snr_db + 0.5, count=6, detector=detector).lost == 1
        count = 6 if hopeless else _PACKETS
        lost = white_noise_loss(frame, snr_db, count=count, detector=detector).lost
        row = {"modulation": modulation, "curve": name, "snr_db": snr_db, "lost": lost}
        rows.append(row | {"lost_error": float(np.sqrt(lost * (1 - lost) / count))})
        if not lost:
            break
        snr_db += 0.5 if hopeless else 0.25
    return rows


def main() -> None:
    figure, panels = new_figure(2)
    rows = []
    for axes, (modulation, *span) in zip(panels, [("qpsk", 0.5, 7), ("16qam", 6, 14)], strict=True):
        curves = [row for name in _RECEIVERS for row in _curve(modulation, name, *span)]
        draw_curves(axes, curves, ("snr_db", "SNR (dB)"), ("lost", "Packets lost"), log=True)
        axes.set(title=f"{modulation.upper()}, rate 1/2", ylim=(1e-4, 2))
        rows += curves
    figure.suptitle("512 x 16, LDPC, white noise, the blind receiver, 1,500-byte packets")
    save(figure, rows, FIGURES / "envelope")
