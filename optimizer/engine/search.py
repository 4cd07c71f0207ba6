"""The clock, the stop signal and the progress of one solve. Another thread may watch it and stop it."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import ClassVar

from msgspec import Struct, structs


class Progress(Struct, frozen=True):
    # The one stage during which the clock stands still.
    COMPILING: ClassVar[str] = "Compiling the search"

    stage: str = "Starting"
    objective: float | None = None
    bound: float | None = None


class Search:
    """The time limit runs from when this is made."""

    def __init__(self, time_limit: float) -> None:
        self.progress = Progress()
        self.history: list[tuple[float, float]] = []
        self._started = time.monotonic()
        self._deadline = self._started + time_limit
        self._stopped = self._is_muted = False
        self._paused_at: float | None = None
        self._lock = threading.Lock()
        self._interrupts: list[Callable[[], None]] = []

    @property
    def _now(self) -> float:
        return self._paused_at or time.monotonic()

    @property
    def elapsed(self) -> float:
        return self._now - self._started

    @property
    def remaining(self) -> float:
        return 0.0 if self._stopped else max(0.0, self._deadline - self._now)

    @property
    def stopped(self) -> bool:
        return self._stopped

    def stop(self) -> None:
        """End the solve with the best result so far. CP-SAT misses a call made just as it starts: repeat it."""
        with self._lock:
            self._stopped = True
            for interrupt in self._interrupts:
                interrupt()

    @contextmanager
    def pausing(self) -> Iterator[None]:
        """Stop the clock."""
        self._paused_at = time.monotonic()
        try:
            yield
        finally:
            self.charge(self._paused_at - time.monotonic())
            self._paused_at = None

    def charge(self, seconds: float) -> None:
        """Put some time on the clock that passed while it was stopped."""
        self._started -= seconds
        self._deadline -= seconds

    def begin(self, stage: str) -> None:
        self.progress = structs.replace(self.progress, stage=stage)

    def report(self, objective: float, bound: float) -> None:
        """A better schedule can have an objective that is lower in its last digits. It then replaces those above."""
        if self._is_muted:
            return
        if objective != self.progress.objective:
            while self.history and self.history[-1][1] >= objective:
                self.history.pop()
            self.history.append((round(self.elapsed, 3), objective))
        self.progress = Progress(self.progress.stage, objective, bound)

    @contextmanager
    def reserving(self, seconds: float) -> Iterator[None]:
        """Hold some time back for the stages that follow."""
        self._deadline -= seconds
        try:
            yield
        finally:
            self._deadline += seconds

    @contextmanager
    def _muting(self) -> Iterator[None]:
        """For a search whose objective is not the run's."""
        self._is_muted = True
        try:
            yield
        finally:
            self._is_muted = False

    @contextmanager
    def interruptible(self, interrupt: Callable[[], None]) -> Iterator[None]:
        with self._lock:
            self._interrupts.append(interrupt)
        try:
            yield
        finally:
            with self._lock:
                self._interrupts.remove(interrupt)
