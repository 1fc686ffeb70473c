"""Thin GNU Radio blocks over `dsp`. Their public names are in the parent package."""

import importlib
import importlib.util

if importlib.util.find_spec("gnuradio.gr") is None:
    raise ImportError(
        "this needs GNU Radio 3.10, which this Python cannot see; `otfsisac doctor` says what to do"
    )

# Both are compiled against NumPy. With the wrong one they fail in many ways, none of them clear.
for _library in "gnuradio.gr", "scipy.fft":
    try:
        importlib.import_module(_library)
    except Exception as error:
        raise ImportError(
            f"{_library} does not load ({error}), perhaps because it was built for another NumPy; "
            "`otfsisac doctor` says what to do"
        ) from error
