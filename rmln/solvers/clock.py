"""When a search must stop: at its time limit, or at Ctrl-C."""

from __future__ import annotations

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

from rmln.errors import InputError

Stopped = Literal["time limit", "interrupted"] | None


def check_time_limit(seconds: float) -> None:
    if not seconds > 0:
        raise InputError(f"time limit is {seconds}. Give a positive number of seconds.")


class Clock:
    """A time limit in seconds, counted from now."""

    def __init__(self, limit: float) -> None:
        self._start, self._limit = time.monotonic(), limit
        self._ctrl_c = threading.Event()

    def share(self, fraction: float) -> Clock:
        """A clock with a fraction of the time left, which the same Ctrl-C stops."""
        part = Clock(self.remaining * fraction)
        part._ctrl_c = self._ctrl_c
        return part

    @property
    def interrupted(self) -> bool:
        return self._ctrl_c.is_set()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    @property
    def remaining(self) -> float:
        return 0.0 if self.interrupted else max(self._limit - self.elapsed, 0.0)

    @property
    def stopped(self) -> Stopped:
        if self.interrupted:
            return "interrupted"
        return None if self.remaining else "time limit"

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Let Ctrl-C run the clock out, so that the search can hand over what it has."""
        # Only the main thread gets signals, and a host that ignores them should go on doing so.
        if threading.current_thread() is not threading.main_thread() or not callable(
            signal.getsignal(signal.SIGINT)
        ):
            yield
            return
        previous = signal.signal(signal.SIGINT, lambda *_: self._ctrl_c.set())
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, previous)
