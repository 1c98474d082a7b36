"""Statistics that several threads add to."""

import threading
from collections.abc import Mapping


class Counters:
    def __init__(self) -> None:
        self.share_done = 0.0  # an estimate, from 0 to 1
        self._counts: dict[str, float] = {}
        self._lock = threading.Lock()

    def __getitem__(self, name: str) -> int:
        return int(self._counts.get(name, 0))

    def count(self, name: str, amount: float = 1) -> None:
        with self._lock:
            self._counts[name] = self._counts.get(name, 0) + amount

    def add(self, counts: Mapping[str, float]) -> None:
        with self._lock:
            for name, amount in counts.items():
                self._counts[name] = self._counts.get(name, 0) + amount

    def snapshot(self) -> dict[str, float]:
        return self._counts.copy()
