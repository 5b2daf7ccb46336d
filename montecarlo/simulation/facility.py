"""A park or rail link as a limited resource."""

from __future__ import annotations

import simpy
from simpy.events import ProcessGenerator

from montecarlo.simulation.calendar import Span, open_spans
from rmln.case.simulation_settings import DAYS


class Facility:
    """Holds the tonnes that may still pass in this period. Room left unused is lost.

    ``closed`` has the closures known so far: the scheduled ones, and others once they begin.
    ``struck`` says that one will begin in this period; plans make no use of that.
    """

    def __init__(
        self, env: simpy.Environment, capacity: float, scheduled: list[Span], unforeseen: list[Span]
    ) -> None:
        self.env, self.daily, self.closed = env, capacity / DAYS, list(scheduled)
        self.room = simpy.Container(env)
        self.used, self.struck = 0.0, False
        self._unforeseen = unforeseen
        self._period_end = 0.0
        for span in unforeseen:
            if span[0] > 0:
                env.process(self._close(span))
            else:
                self.closed.append(span)

    def open_period(self, end: float) -> float:
        """Renew the room for the time until ``end`` that is known to be open, and return it."""
        self._period_end, self.used = end, 0.0
        self.closed = [span for span in self.closed if span[1] > self.env.now]
        self.struck = any(self.env.now <= start < end for start, _ in self._unforeseen)
        allowance = self._allowance()
        if allowance > self.room.level:
            self.room.put(allowance - self.room.level)
        else:
            self._take(self.room.level - allowance)
        return allowance

    def book(self, tonnes: float) -> None:
        """Claim room, which the caller has seen to be there."""
        self.used += tonnes
        self._take(tonnes)

    def _close(self, span: Span) -> ProcessGenerator:
        yield self.env.timeout(span[0] - self.env.now)
        before = self._allowance()
        self.closed.append((self.env.now, span[1]))
        self._take(before - self._allowance())

    def _allowance(self) -> float:
        spans = open_spans(self.closed, self.env.now, self._period_end)
        return self.daily * sum(end - start for start, end in spans)

    def _take(self, tonnes: float) -> None:
        if (tonnes := min(tonnes, self.room.level)) > 0:
            self.room.get(tonnes)
