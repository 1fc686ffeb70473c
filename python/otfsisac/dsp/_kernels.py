"""Loads the build of the C++ kernels with the widest vectors that this processor runs."""

import importlib
import os
from typing import Any


def _load(build: str) -> Any:
    name = f"gnuradio.otfsisac._kernels_{build}"
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        raise ImportError(
            f"the kernels ({name}) are not built for this Python; run `otfsisac doctor`"
        ) from error


SUPPORTED: list[str] = _load("generic").supported_builds()
BUILD = os.environ.get("OTFSISAC_SIMD", SUPPORTED[0])
if BUILD not in SUPPORTED:
    raise ImportError(f"OTFSISAC_SIMD is {BUILD!r}; this processor runs {', '.join(SUPPORTED)}")
kernels = _load(BUILD)
