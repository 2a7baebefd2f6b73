"""An in-memory cache with a bound on its size."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

T = TypeVar("T")


class BoundedCache(Generic[T]):
    """Keeps the most recently used values, up to `most_bytes` as measured by `size_of`."""

    def __init__(self, most_bytes: int, size_of: Callable[[T], int]) -> None:
        self._most_bytes = most_bytes
        self._size_of = size_of
        self._values: OrderedDict[Hashable, T] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable | None, compute: Callable[[], T]) -> T:
        """Return the value for `key`, computing it if it is absent. A key of None is not kept."""
        with self._lock:
            if key in self._values:
                self._values.move_to_end(key)
                return self._values[key]
        value = compute()
        if key is not None and self._size_of(value) <= self._most_bytes:
            with self._lock:
                self._values[key] = value
                total = sum(map(self._size_of, self._values.values()))
                while total > self._most_bytes:
                    total -= self._size_of(self._values.popitem(last=False)[1])
        return value
