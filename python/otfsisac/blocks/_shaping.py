"""The pulse-shaping filters, from GNU Radio's stock. Each function gives no block, or one."""

from typing import Any

from gnuradio import filter as gr_filter

from ..dsp.waveform import Frame, root_raised_cosine


def shaping_filter(frame: Frame) -> list[Any]:
    step = frame.samples_per_symbol
    return [gr_filter.interp_fir_filter_ccf(step, root_raised_cosine(frame))] if step > 1 else []


def matched_filter(frame: Frame) -> list[Any]:
    """It keeps the sample rate, so that time tags keep their exact place."""
    step = frame.samples_per_symbol
    return [gr_filter.fft_filter_ccf(1, root_raised_cosine(frame) / step)] if step > 1 else []
