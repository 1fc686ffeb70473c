"""Thin GNU Radio blocks over `dsp`. Their public names are in the parent package."""

import importlib.util

if importlib.util.find_spec("gnuradio.gr") is None:
    raise ImportError(
        "this needs GNU Radio 3.10, which this Python cannot see; `otfsisac doctor` says what to do"
    )
