"""How far a run has come, and where its time went."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from tqdm import tqdm


@dataclass
class Timings:
    """Seconds by the clock; but for reading and the model, of processor time summed over the workers."""

    started: float = field(default_factory=time.perf_counter)
    seconds: dict[str, float] = field(default_factory=dict)
    _lock: Any = field(default_factory=threading.Lock)

    def add(self, name: str, seconds: float) -> None:
        with self._lock:
            self.seconds[name] = self.seconds.get(name, 0.0) + seconds

    @contextmanager
    def of(self, name: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self.add(name, time.perf_counter() - start)

    def closed(self) -> dict[str, float]:
        seconds = self.seconds | {"total": time.perf_counter() - self.started}
        return {name: round(value, 3) for name, value in seconds.items()}


def time_left(finished_at: list[float], to_do: int, workers: int) -> float | None:
    """Seconds, at the pace since each worker's first step: those waited for the kernels to compile."""
    if len(finished_at) < 2 * workers:
        return None
    return to_do * (finished_at[-1] - finished_at[workers - 1]) / (len(finished_at) - workers)


class Progress(tqdm):
    """Silent for short work, and sparing where it goes into a log."""

    def __init__(self, label: str, total: int, unit: str, done: int = 0, workers: int = 1) -> None:
        self._finished_at, self._workers = list[float](), workers
        pause = 0.2 if sys.stderr.isatty() else 5
        layout = "{desc} {percentage:3.0f}% |{bar:30}| {n}/{total} {unit}, {elapsed} gone{left}"
        super().__init__(
            None,
            label,
            total,
            initial=done,
            unit=unit,
            delay=max(pause, 1),
            mininterval=pause,
            bar_format=layout,
        )

    def step(self) -> None:
        self._finished_at.append(time.perf_counter())
        self.update()

    @property
    def format_dict(self) -> dict[str, Any]:
        left = time_left(self._finished_at, self.total - self.n, self._workers)
        return super().format_dict | {"left": f", {self.format_interval(left)} left" if left else ""}
