"""Settings of the process that keep the window quick to start, small and free of stalls."""

import ctypes
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_M_MMAP_THRESHOLD, _M_ARENA_MAX = -3, -8
_LARGE_BLOCK_BYTES = 1 << 20


@contextmanager
def importing() -> Iterator[None]:
    """Collect no garbage in a block that makes only lasting objects."""
    gc.disable()
    try:
        yield
    finally:
        leave_alone()
        gc.enable()


def leave_alone() -> None:
    """Have the collector pass over all that exists so far: walking it takes over 100 ms."""
    gc.freeze()


def return_freed_memory() -> None:
    """Stop glibc from keeping a heap for each thread, and the largest blocks that each has used."""
    if sys.platform == "linux":
        with suppress(AttributeError):  # another C library
            ctypes.CDLL(None).mallopt(_M_MMAP_THRESHOLD, _LARGE_BLOCK_BYTES)
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def skip_feature_search() -> None:
    """PySide reads the source of every module imported after it, for features that go unused."""
    if feature := sys.modules.get("shibokensupport.feature"):
        vars(feature)["_mod_uses_pyside"] = lambda module: False
