"""A cache of arrays with a limit in bytes."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable

import numpy as np

Arrays = tuple[np.ndarray, ...]

_ENTRY_BYTES = 512  # so that empty results count too


class ArrayCache:
    """Forgets the least recently used first. Safe on any thread."""

    def __init__(self) -> None:
        self.size_bytes = 0
        self._limit_bytes = 0
        self._entries: OrderedDict[Hashable, Arrays] = OrderedDict()
        self._lock = threading.Lock()

    def set_limit(self, limit_bytes: int) -> None:
        with self._lock:
            self._limit_bytes = limit_bytes
            self._trim()

    def fetch(
        self, key: Hashable, make: Callable[[], Arrays], keeps: Callable[[], bool] = lambda: True
    ) -> Arrays:
        """Return the arrays under a key. New ones are stored if `keeps` then says so."""
        with self._lock:
            if key in self._entries:
                self._entries.move_to_end(key)
                return self._entries[key]
        arrays = make()
        with self._lock:
            if key not in self._entries and keeps():
                self._entries[key] = arrays
                self.size_bytes += _size_bytes(arrays)
                self._trim()
        return arrays

    def _trim(self) -> None:
        while self.size_bytes > self._limit_bytes:
            self.size_bytes -= _size_bytes(self._entries.popitem(last=False)[1])


def _size_bytes(arrays: Arrays) -> int:
    return _ENTRY_BYTES + sum(array.nbytes for array in arrays)
