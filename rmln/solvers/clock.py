"""When a search must stop: at its time limit, or at Ctrl-C."""

from __future__ import annotations

import math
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
        self._start = time.monotonic()
        self._limit = limit
        #: The clock's own interrupt comes first, then those of the clocks that it was forked from.
        self._interrupts = [threading.Event()]
        self._timed_out = threading.Event()

    def share(self, fraction: float) -> Clock:
        """A clock with a fraction of the time left, which the same Ctrl-C stops."""
        part = Clock(self.remaining * fraction)
        part._interrupts = self._interrupts
        part._timed_out = self._timed_out
        return part

    def fork(self, seconds: float = math.inf) -> Clock:
        """A clock with at most ``seconds`` of the time left, which can be interrupted alone."""
        part = Clock(min(self.remaining, seconds))
        part._interrupts += self._interrupts
        part._timed_out = self._timed_out
        return part

    def extend_to(self, whole: Clock) -> None:
        """Run for as long as the clock that this one is a share of."""
        self._limit = whole._limit - (self._start - whole._start)

    def interrupt(self) -> None:
        """Do as Ctrl-C would."""
        self._interrupts[0].set()

    def run_out(self) -> None:
        """End now, since a solver has taken the limit to be reached."""
        self._limit = min(self._limit, self.elapsed)
        if not self.interrupted:
            self._timed_out.set()

    @property
    def interrupted(self) -> bool:
        return any(event.is_set() for event in self._interrupts)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    @property
    def remaining(self) -> float:
        if self.interrupted:
            return 0.0
        left = max(self._limit - self.elapsed, 0.0)
        if not left:
            self._timed_out.set()
        return left

    @property
    def stopped(self) -> Stopped:
        """Why work on this clock must stop now, if it must."""
        if self.interrupted:
            return "interrupted"
        return None if self.remaining else "time limit"

    @property
    def stop_reason(self) -> Stopped:
        """Why any work on this clock, or on a part of it, was ever stopped early."""
        return self.stopped or ("time limit" if self._timed_out.is_set() else None)

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Let Ctrl-C run the clock out, so that the search can hand over what it has."""
        # Only the main thread gets signals, and a host that ignores them should go on doing so.
        if threading.current_thread() is not threading.main_thread() or not callable(
            signal.getsignal(signal.SIGINT)
        ):
            yield
            return
        previous = signal.signal(signal.SIGINT, lambda *_: self.interrupt())
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, previous)
