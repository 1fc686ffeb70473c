"""Keeps Python's state for a scheduler thread from one call to the next.

Otherwise pybind11 makes and frees one around each call, with a mapping of memory that every core
must learn of, and all of that under the GIL.
"""

import ctypes
import threading

_ensure = ctypes.PYFUNCTYPE(ctypes.c_int)(("PyGILState_Ensure", ctypes.pythonapi))
_release = ctypes.PYFUNCTYPE(None, ctypes.c_int)(("PyGILState_Release", ctypes.pythonapi))
_this_thread = threading.local()


def keep_thread_state() -> None:
    """The GIL is already held here, so this only counts one more user of the state."""
    if not hasattr(_this_thread, "token"):
        _this_thread.token = _ensure()


def let_go_of_thread_state() -> None:
    if (token := vars(_this_thread).pop("token", None)) is not None:
        _release(token)
