"""The SimPy processes: shippers, the carrier's planner, and consignments. Times are in days."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import simpy
from simpy.events import ProcessGenerator

from montecarlo.replay.factory import carrier_for
from montecarlo.simulation import calendar
from montecarlo.simulation.facility import Facility
from montecarlo.simulation.ledger import Ledger
from montecarlo.simulation.year import Year
from rmln import Case, Design, InputError
from rmln.arrays import Floats
from rmln.case.simulation_settings import DAYS
from rmln.network.reductions import needs
from rmln.network.routes import DIRECT
from rmln.network.tariff import Tariff

#: A share of a lot this small is the LP's rounding, and stays with the rest of the lot.
_ROUNDING = 1e-7
#: Multiples of this, less their whole part, spread evenly over (0, 1).
_GOLDEN = (math.sqrt(5) - 1) / 2


def simulate_year(
    case: Case,
    design: Design,
    demand: Floats,
    seed: np.random.SeedSequence | int = 0,
    *,
    log: bool = False,
) -> Year:
    """Operate ``design`` for a year under the case's ``[simulation]`` settings.

    Parameters
    ----------
    case, design
        The region, and the plan to operate in it.
    demand
        The year's tonnes for each pair.
    seed
        Decides arrivals and closures, which are the same for every design.
    log
        Whether to keep every consignment, in ``Year.deliveries``.

    Returns
    -------
    Year
        Freight in tonnes, CO2 in kg, times in days, and cuts as shares.

    Examples
    --------
    >>> year = simulate_year(rmln.load_case("one-park"), rmln.Design({"P": 5e6}), [5e6])
    >>> round(year.tonnes_delivered)
    5000000
    """
    demand = np.asarray(demand, dtype=float)
    if demand.shape != case.low.shape or not (np.isfinite(demand) & (demand >= 0)).all():
        raise InputError(
            f"The demand does not fit. Give {len(case.pairs)} tonnages of 0 or more, one a pair."
        )
    if not isinstance(seed, np.random.SeedSequence):
        seed = np.random.SeedSequence(seed)
    # Unlike spawn(), this leaves the caller's seed as it was.
    arrival_rng, closure_rng = map(np.random.default_rng, seed.generate_state(8).reshape(2, 4))
    settings = case.settings.simulation
    operations = Operations(case, design, calendar.unforeseen_closures(case, closure_rng))
    operations.run(calendar.daily_arrivals(settings, demand, arrival_rng))
    annual = case.routes.emission @ operations.planner.flow(demand, operations.limit)
    cut = float(case.routes.cut(annual, demand))
    return operations.ledger.close(case, demand, cut, log)


class Lot(NamedTuple):
    """One pair's freight. ``deadline`` is set when it first has to wait."""

    pair: int
    tonnes: float
    arrived: float
    deadline: float | None = None

    def part(self, tonnes: float) -> Lot:
        return Lot(self.pair, tonnes, self.arrived, self.deadline)


class Itinerary(NamedTuple):
    """A route, and the facilities at which its freight books room."""

    route: int
    facilities: list[Facility]


class Operations:
    """One year's state. The clock starts a period early, to gather the first plan's freight."""

    def __init__(self, case: Case, design: Design, unforeseen: list[list[calendar.Span]]) -> None:
        self.case = case
        self.settings = case.settings.simulation
        carrier = carrier_for(case, design.decisions(case))
        self.limit = carrier.limit
        self.routes = case.routes
        self.planner = carrier.planner(case)
        self.env = simpy.Environment(initial_time=-self.settings.period_days)
        terms = self.limit.tolist(), calendar.scheduled_closures(case), unforeseen
        self.facilities = [Facility(self.env, *each) for each in zip(*terms, strict=True)]
        self.edges = [*range(0, DAYS, self.settings.period_days), DAYS]
        self.ledger = Ledger(np.array(self.edges, dtype=float), self.limit, self.planner.cost)
        self.period_end = 0
        self.waiting: list[Lot] = []
        self.fresh, self.fresh_days = np.zeros((2, len(case.pairs)))
        self._departures = 0
        self._days = Tariff.of(case).hours(self.routes, case.commodity_of) / 24
        self._passes = needs(self.routes, np.ones(len(self.facilities), dtype=bool))

    def run(self, arrivals: Floats) -> None:
        """Run until the last tonne is delivered. ``arrivals`` is days by pairs."""
        self.env.process(self._shippers(arrivals))
        self.env.process(self._plans())
        self.env.run()

    def _shippers(self, arrivals: Floats) -> ProcessGenerator:
        """Hand in each day's freight at noon."""
        first = -self.settings.period_days
        for day in range(first, first + DAYS):
            yield self.env.timeout(day + 0.5 - self.env.now)
            self.fresh += arrivals[day]
            self.fresh_days += arrivals[day] * self.env.now

    def _plans(self) -> ProcessGenerator:
        yield self.env.timeout(-self.env.now)
        for start, end in pairwise(self.edges):
            self.period_end = end
            self._plan(np.array([facility.open_period(end) for facility in self.facilities]))
            yield self.env.timeout(end - start)
            self.ledger.queue.append(sum(lot.tonnes for lot in self.waiting))
            self.ledger.used.append([facility.used for facility in self.facilities])

    def _plan(self, room: Floats) -> None:
        """Route all freight on hand; the oldest has first call on the parks."""
        lots = sorted(self.waiting, key=lambda lot: lot.arrived)
        totals = enumerate(zip(self.fresh.tolist(), self.fresh_days.tolist(), strict=True))
        lots += [Lot(pair, tonnes, days / tonnes) for pair, (tonnes, days) in totals if tonnes]
        self.waiting = []
        self.fresh[:] = 0
        self.fresh_days[:] = 0
        if not lots:
            return
        demand = np.zeros(len(self.fresh))
        np.add.at(demand, [lot.pair for lot in lots], [lot.tonnes for lot in lots])
        flow = self.planner.flow(demand, room)
        planned: dict[int, dict[int, float]] = defaultdict(dict)
        used = np.flatnonzero((flow > 0) & (self.routes.mode != DIRECT))
        for pair, route, tonnes in zip(
            *(a.tolist() for a in (self.routes.pair[used], used, flow[used])), strict=True
        ):
            planned[pair][route] = tonnes

        shut = np.array([facility.disturbed for facility in self.facilities], dtype=float)
        disturbed = set(np.flatnonzero(shut @ self.routes.facility_use).tolist())
        convoy = []
        for lot, route, tonnes in self._allotted(lots, planned):
            if route in disturbed:
                self._dispatch(lot.part(tonnes), self._itinerary(route))
            else:
                self._departures += 1
                convoy.append((route, tonnes, lot.arrived, self._departures))
        if convoy:
            self.env.process(self._convoy(np.array(convoy)))

    def _allotted(
        self, lots: list[Lot], planned: dict[int, dict[int, float]]
    ) -> Iterator[tuple[Lot, int, float]]:
        """Share each pair's planned tonnes among its lots. The rest waits, or goes direct."""
        direct = self.routes.direct.tolist()
        may_wait = self.settings.max_wait_days > 0
        for lot in lots:
            left = lot.tonnes
            rounding = _ROUNDING * lot.tonnes
            for route, free in planned[lot.pair].items():
                if left and free > rounding:
                    tonnes = left if left - free <= rounding else free
                    planned[lot.pair][route] -= tonnes
                    left -= tonnes
                    yield lot, route, tonnes
            worth_waiting = may_wait and self.planner.worth_waiting[lot.pair]
            if left and not (worth_waiting and self._hold(lot.part(left))):
                yield lot, direct[lot.pair], left

    def _dispatch(self, lot: Lot, way: Itinerary) -> None:
        # One consignment stands for the period's, unless a closure will stop only some of them.
        struck = any(facility.struck for facility in way.facilities)
        count = math.ceil(self.period_end - self.env.now) if struck else 1
        for delay in self._slots(way, count):
            self.env.process(self._consignment(lot.part(lot.tonnes / count), way, delay))

    def _slots(self, way: Itinerary, count: int) -> Iterator[float]:
        """Delays that spread departures over the time for which the route is known to be open."""
        now = self.env.now
        spans = self._open_spans(way) or [(now, self.period_end)]
        self._departures += 1
        step = sum(end - start for start, end in spans) / count
        for slot in range(count):
            offset = (slot + self._departures * _GOLDEN % 1) * step
            for start, end in spans:
                if offset < end - start:
                    break
                offset -= end - start
            yield start + offset - now

    def _consignment(self, lot: Lot, way: Itinerary, delay: float) -> ProcessGenerator:
        env = self.env
        yield env.timeout(delay)
        if way.facilities:
            while (spans := self._open_spans(way)) and env.now < spans[0][0] - 1e-9:
                if spans[0][0] > self._deadline(lot):
                    spans = []
                    break
                lot = self._begin_wait(lot)
                yield env.timeout(spans[0][0] - env.now)
            room = min(facility.room for facility in way.facilities) if spans else 0.0
            if room < lot.tonnes * (1 - 10 * _ROUNDING):
                self._turn_away(lot.part(lot.tonnes - room))
                if not room:
                    return
                lot = lot.part(room)
            for facility in way.facilities:
                facility.book(lot.tonnes)
        left = env.now
        yield env.timeout(self._days[way.route])
        self.ledger.emission += lot.tonnes * float(self.routes.emission[way.route])
        self.ledger.deliver(way.route, lot.tonnes, lot.arrived, left, env.now)

    def _convoy(self, consignments: Floats) -> ProcessGenerator:
        """All of a period's consignments that no closure can touch, as one process.

        The plan has left room for each, so they need not queue for it one at a time.
        """
        index, tonnes, arrived, serial = consignments.T
        route = index.astype(np.intp)
        now = self.env.now
        flow = np.bincount(route, tonnes, len(self.routes))
        for facility, load in zip(self.facilities, self.routes.facility_use @ flow, strict=True):
            facility.book(float(load))
        left = now + serial * _GOLDEN % 1 * (self.period_end - now)
        delivered = left + self._days[route]
        yield self.env.timeout(delivered.max() - now)
        self.ledger.emission += float(self.routes.emission @ flow)
        self.ledger.deliver(route, tonnes, arrived, left, delivered)

    def _turn_away(self, lot: Lot) -> None:
        if not self._hold(lot):
            self.ledger.diverted += lot.tonnes
            self.env.process(self._consignment(lot, self._by_road(lot), 0))

    def _hold(self, lot: Lot) -> bool:
        """Keep a lot for the next plan, if there is one and the lot may wait that long."""
        if self.period_end == DAYS or self.period_end > self._deadline(lot):
            return False
        self.waiting.append(self._begin_wait(lot))
        return True

    def _deadline(self, lot: Lot) -> float:
        return self.env.now + self.settings.max_wait_days if lot.deadline is None else lot.deadline

    def _begin_wait(self, lot: Lot) -> Lot:
        if lot.deadline is None:
            self.ledger.waited += lot.tonnes
        return lot._replace(deadline=self._deadline(lot))

    def _open_spans(self, way: Itinerary) -> list[calendar.Span]:
        closed = [span for facility in way.facilities for span in facility.closed]
        return calendar.open_spans(closed, self.env.now, self.period_end)

    def _by_road(self, lot: Lot) -> Itinerary:
        return self._itinerary(int(self.routes.direct[lot.pair]))

    def _itinerary(self, route: int) -> Itinerary:
        return Itinerary(route, [self.facilities[i] for i in self._passes[route]])
