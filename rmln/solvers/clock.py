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
        self._start = time.monotonic()
        self._limit = limit
        self._ctrl_c = threading.Event()
        self._cut_short = threading.Event()

    def share(self, fraction: float) -> Clock:
        """A clock with a fraction of the time left, which the same Ctrl-C stops."""
        part = Clock(self.remaining * fraction)
        part._ctrl_c = self._ctrl_c
        part._cut_short = self._cut_short
        return part

    def interrupt(self) -> None:
        """Do as Ctrl-C would."""
        self._ctrl_c.set()

    def run_out(self) -> None:
        """End now, since a solver has taken the limit to be reached."""
        self._limit = min(self._limit, self.elapsed)
        self._cut_short.set()

    @property
    def cut_in(self) -> Stopped:
        """As ``stopped``, but also if work ever found a share of this clock to have run out."""
        return self.stopped or ("time limit" if self._cut_short.is_set() else None)

    @property
    def interrupted(self) -> bool:
        return self._ctrl_c.is_set()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    @property
    def remaining(self) -> float:
        left = 0.0 if self.interrupted else max(self._limit - self.elapsed, 0.0)
        if not left:
            self._cut_short.set()
        return left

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
        previous = signal.signal(signal.SIGINT, lambda *_: self.interrupt())
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, previous)
