"""A park or link as a limited resource."""

from __future__ import annotations

import math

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
        self.env = env
        self.daily = capacity / DAYS
        self.closed = list(scheduled)
        self._room = simpy.Container(env) if capacity < math.inf else None
        self.used = 0.0
        self.struck = False
        self._unforeseen = unforeseen
        self._period_end = 0.0
        for span in unforeseen:
            if span[0] > 0:
                env.process(self._close(span))
            else:
                self.closed.append(span)

    def open_period(self, end: float) -> float:
        """Renew the room for the time until ``end`` that is known to be open, and return it."""
        self._period_end = end
        self.used = 0.0
        self.closed = [span for span in self.closed if span[1] > self.env.now]
        self.struck = any(self.env.now <= start < end for start, _ in self._unforeseen)
        allowance = self._allowance()
        if self._room and allowance > self.room:
            self._room.put(allowance - self.room)
        else:
            self._take(self.room - allowance)
        return allowance

    @property
    def room(self) -> float:
        return self._room.level if self._room else math.inf

    @property
    def disturbed(self) -> bool:
        """Whether any closure falls in this period."""
        return self.struck or any(start < self._period_end for start, _ in self.closed)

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
        return self.daily * sum(end - start for start, end in spans) if spans else 0.0

    def _take(self, tonnes: float) -> None:
        if self._room and (tonnes := min(tonnes, self.room)) > 0:
            self._room.get(tonnes)
