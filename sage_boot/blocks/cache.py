"""A cache of bounded size in which threads never repeat each other's work."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

Value = TypeVar("Value")


@dataclass
class _Entry(Generic[Value]):
    lock: threading.Lock = field(default_factory=threading.Lock)
    value: Value | None = None
    weight: int = 0


class BoundedCache(Generic[Value]):
    """Drops the least recently used values once their weights exceed ``capacity``."""

    def __init__(self, capacity: int, weigh: Callable[[Value], int]) -> None:
        self._capacity = capacity
        self._weigh = weigh
        self._lock = threading.Lock()
        self._entries: OrderedDict[Hashable, _Entry[Value]] = OrderedDict()
        self._weight = 0

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """Return the value for ``key``. If another thread is computing it, wait for that one."""
        with self._lock:
            entry = self._entries.setdefault(key, _Entry())
            self._entries.move_to_end(key)
        with entry.lock:
            if entry.value is None:
                entry.value = compute()
                self._admit(key, entry, self._weigh(entry.value))
            return entry.value

    def reserve(self, capacity: int) -> None:
        """Raise the capacity to this, if it is less."""
        with self._lock:
            self._capacity = max(self._capacity, capacity)

    def clear(self) -> None:
        with self._lock:
            self._entries.clear()
            self._weight = 0

    def _admit(self, key: Hashable, entry: _Entry[Value], weight: int) -> None:
        with self._lock:
            if self._entries.get(key) is entry:
                entry.weight = weight
                self._weight += weight
            while self._weight > self._capacity:
                self._weight -= self._entries.popitem(last=False)[1].weight
