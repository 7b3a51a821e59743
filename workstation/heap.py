"""Has glibc give freed memory back. Elsewhere these do nothing."""

import ctypes
import sys
from collections.abc import Callable

_M_MMAP_THRESHOLD, _M_ARENA_MAX = -3, -8
_LARGE_BLOCK_BYTES = 3 << 20


def keep_heap_small() -> None:
    """Keep one heap for all threads, and large blocks out of it. For a program's start."""
    if mallopt := _glibc("mallopt"):
        mallopt(_M_MMAP_THRESHOLD, _LARGE_BLOCK_BYTES)
        mallopt(_M_ARENA_MAX, 1)


def trim_heap() -> None:
    """Release the holes that evicted tiles leave, which would grow over a long flight."""
    if malloc_trim := _glibc("malloc_trim"):
        malloc_trim(0)


def _glibc(name: str) -> Callable[..., int] | None:
    return getattr(ctypes.CDLL(None), name, None) if sys.platform == "linux" else None
