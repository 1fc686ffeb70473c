"""Loads the build of the C++ kernels with the widest vectors that this processor runs.

As a script it loads nothing, and prints what the processor runs: `./run` asks before it builds.
"""

import importlib
import importlib.util
import os
from typing import Any

# Widest first. Each has the features that gr-otfsisac/CMakeLists.txt lets the compiler use.
_NEEDS = {
    "avx512": ["AVX2", "FMA3", "AVX512F", "AVX512DQ", "AVX512VL", "AVX512BW"],
    "avx2": ["AVX2", "FMA3"],
    "generic": [],
}


def _processor_features() -> dict[str, bool]:
    """From NumPy, because merely loading a module that is too wide can crash the process."""
    for home in "numpy._core", "numpy.core":  # NumPy 2, NumPy 1
        try:
            return dict(importlib.import_module(f"{home}._multiarray_umath").__cpu_features__)
        except (ImportError, AttributeError):
            continue
    return {}


def _supported_builds() -> list[str]:
    features = _processor_features()
    return [build for build, needs in _NEEDS.items() if all(map(features.get, needs))]


def _allowed_builds() -> list[str]:
    """The one that OTFSISAC_SIMD names, or else all that the processor runs."""
    if not (wanted := os.environ.get("OTFSISAC_SIMD")):
        return SUPPORTED
    if wanted not in SUPPORTED:
        raise ImportError(
            f"OTFSISAC_SIMD is {wanted!r}; this processor runs {', '.join(SUPPORTED)}"
        )
    return [wanted]


def _load_first(builds: list[str]) -> tuple[str, Any]:
    for build in builds:
        name = f"gnuradio.otfsisac._kernels_{build}"
        if importlib.util.find_spec(name):
            return build, importlib.import_module(name)
    raise ImportError(
        f"the kernels ({', '.join(builds)}) are not built for this Python; run `otfsisac doctor`"
    )


SUPPORTED = _supported_builds()

if __name__ == "__main__":
    print(*SUPPORTED)
else:
    BUILD, kernels = _load_first(_allowed_builds())
