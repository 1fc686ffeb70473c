"""The data link: packets and codes, and the way from bare samples back to them."""

from ._channel_estimation import ChannelEstimate, estimate_channel, knot_times
from ._clipping import ClippingWatch, clipped_share
from ._cyclic_equalizer import equalize
from ._demodulation import (
    Equalized,
    check_detector,
    with_estimate,
)
from ._demodulator import Demodulator
from ._diagnosis import Cause, carrier_offset, find_signal
from ._frame_decoder import Batch, decode_equalized, decode_symbols
from ._packet_decoder import PacketDecoder
from ._packet_encoder import PacketEncoder, encoder_for
from ._packets import (
    MAX_PACKET,
    WRAP,
    Joiner,
    LinkCounts,
    Note,
    Packet,
    Splitter,
    intact,
)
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
    "DETECTORS",
    "Demodulator",
    "Equalized",
    "FrameFinder",
    "Joiner",
    "LinkCounts",
    "MAX_PACKET",
    "Note",
    "Packet",
    "PacketDecoder",
    "PacketEncoder",
    "Receiver",
    "SilenceWatch",
    "Splitter",
    "Transmitter",
    "WRAP",
    "carrier_offset",
    "check_detector",
    "clipped_share",
    "decode_equalized",
    "decode_symbols",
    "encoder_for",
    "equalize",
    "estimate_channel",
    "find_signal",
    "intact",
    "knot_times",
    "make_synchronizer",
    "receive",
    "snr_db_of",
    "transmit",
    "with_estimate",
]
