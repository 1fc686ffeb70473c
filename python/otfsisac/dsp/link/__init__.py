"""The data link: packets and codes, and the way from bare samples back to them."""

from ._channel_estimation import ChannelEstimate, estimate_channel, knot_times
from ._clipping import ClippingWatch, clipped_share
from ._convolutional import ConvolutionalCodec
from ._cyclic_equalizer import equalize
from ._demodulation import (
    Equalized,
    check_detector,
    envelope_distortion,
    with_estimate,
    with_paths,
    without_equalizer,
)
from ._demodulator import Demodulator
from ._diagnosis import Cause, carrier_offset, find_signal
from ._frame_decoder import Batch, decode_equalized, decode_symbols
from ._packet_decoder import PacketDecoder
from ._packet_encoder import PacketEncoder, encoder_for
from ._packets import (
    MAX_PACKET,
    OVERHEAD,
    WRAP,
    Joiner,
    LinkCounts,
    Note,
    Packet,
    Scrambler,
    Splitter,
    bytes_filling,
    intact,
)
from ._path_fit import fit_paths
from ._receiver import Receiver, receive
from ._silence import SilenceWatch
from ._symbol_detection import DETECTORS
from ._synchronization import FrameFinder, make_synchronizer, snr_db_of
from ._transmitter import Transmitter, transmit

__all__ = [
    "Batch",
    "Cause",
    "ChannelEstimate",
    "ClippingWatch",
    "ConvolutionalCodec",
    "DETECTORS",
    "Demodulator",
    "Equalized",
    "FrameFinder",
    "Joiner",
    "LinkCounts",
    "MAX_PACKET",
    "Note",
    "OVERHEAD",
    "Packet",
    "PacketDecoder",
    "PacketEncoder",
    "Receiver",
    "Scrambler",
    "SilenceWatch",
    "Splitter",
    "Transmitter",
    "WRAP",
    "bytes_filling",
    "carrier_offset",
    "check_detector",
    "clipped_share",
    "decode_equalized",
    "decode_symbols",
    "encoder_for",
    "envelope_distortion",
    "equalize",
    "estimate_channel",
    "find_signal",
    "fit_paths",
    "intact",
    "knot_times",
    "make_synchronizer",
    "receive",
    "snr_db_of",
    "transmit",
    "with_estimate",
    "with_paths",
    "without_equalizer",
]
