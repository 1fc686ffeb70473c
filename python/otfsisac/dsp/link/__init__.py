"""The data link: packets and codes, and the way from bare samples back to them."""

from ._channel_estimation import ChannelEstimate, estimate_channel, knot_times
from ._convolutional import ConvolutionalCodec
from ._cyclic_equalizer import equalize
from ._demodulation import (
    check_detector,
    envelope_distortion,
    with_estimate,
    with_paths,
    without_equalizer,
)
from ._packets import MAX_PACKET, OVERHEAD, WRAP, Joiner, Scrambler, Splitter, bytes_filling, intact
from ._path_fit import fit_paths
from ._symbol_detection import DETECTORS
from ._synchronization import make_synchronizer

__all__ = [
    "ChannelEstimate",
    "ConvolutionalCodec",
    "DETECTORS",
    "Joiner",
    "MAX_PACKET",
    "OVERHEAD",
    "Scrambler",
    "Splitter",
    "WRAP",
    "bytes_filling",
    "check_detector",
    "envelope_distortion",
    "equalize",
    "estimate_channel",
    "fit_paths",
    "intact",
    "knot_times",
    "make_synchronizer",
    "with_estimate",
    "with_paths",
    "without_equalizer",
]
