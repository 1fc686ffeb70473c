"""What a run of maps says about the scene: tracks, micro-Doppler, and an array's calibration."""

from ._calibrating import calibrate_array
from ._micro_doppler import MicroDoppler, Spectrogram, micro_doppler
from ._tracker import Track, Tracker

__all__ = ["MicroDoppler", "Spectrogram", "Track", "Tracker", "calibrate_array", "micro_doppler"]
