"""Replaying a design: the compiled simplex, with HiGHS for any draw that it cannot certify."""

from __future__ import annotations

import copy
import sys
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from montecarlo.replay.batch import Batch
from montecarlo.sampling.draws import Chunk
from rmln import Carrier, Case, Design, InputError
from rmln.arrays import Floats, Ints, Mask
from rmln.network.carrier import Tie, usable
from rmln.network.repricing import Repricing, Variables
from rmln.network.routes import Routes, cut_of

_TIES: tuple[Tie, Tie] = ("worst", "best")
#: Routes times draws that are priced together.
_HELD = 2**21


class Outcome(NamedTuple):
    """An entry a draw.

    ``best`` and ``worst`` are the CO2 cuts on the two ties. ``flow``, if asked for, is tonnes on
    each of ``Replay.routes`` on the worst tie. ``fallback`` marks the draws that HiGHS solved.
    """

    cost: Floats
    best: Floats
    worst: Floats
    flow: Floats
    fallback: Mask


class _Open(NamedTuple):
    """The routes that are open, of which other settings may make any worth using."""

    variables: Variables
    routes: Routes
    kept: Ints
    repricing: Repricing


def _joined(parts: Iterable[Outcome]) -> Outcome:
    return Outcome(*map(np.concatenate, zip(*parts, strict=True)))


class Replay:
    """The carrier that faces one design, ready for many demands. It pickles, and never changes.

    Parameters
    ----------
    variables
        The settings that ``at`` may change; by default those that the case calls uncertain.
    threads
        How many may share a run. They do not change its result.

    Attributes
    ----------
    routes, kept
        The routes that the carrier may use, and their indices into ``case.routes``.
    limit, subsidy
        Tonnes for each park then each link; currency a tonne on each link, as stated.
    cost, emission, paid
        For a tonne on each route: the cost net of subsidy, the kg CO2, and the subsidy. After
        ``at``, each has a row a draw.

    Examples
    --------
    >>> case = rmln.load_case("one-park")
    >>> Replay(case, rmln.solve(case)).run([5e6]).best.round(4)
    array([0.6707])
    """

    def __init__(
        self, case: Case, design: Design, variables: Variables | None = None, threads: int = 1
    ) -> None:
        self.threads = threads
        self.limit = design.limit(case)
        self.subsidy = design.subsidy(case)
        keep = usable(case.routes, self.limit, case.routes.net_cost(self.subsidy))
        self.routes = case.routes.select(keep)
        self.kept = np.flatnonzero(keep)
        self.cost = self.routes.net_cost(self.subsidy)
        self.emission = self.routes.emission
        self.paid = self.routes.link_use.T @ self.subsidy
        if variables is None and case.settings.uncertain:
            variables = Variables.of(case, sorted(case.settings.uncertain))
        self._open: _Open | None = None
        if variables is not None:
            is_open = case.routes.is_open(self.limit)
            routes = case.routes.select(is_open)
            repricing = Repricing(case, routes, self.subsidy)
            self._open = _Open(variables, routes, np.flatnonzero(is_open), repricing)

    @property
    def rows_at_once(self) -> int:
        """The most rows that ``at`` should be given, for the sake of memory."""
        return max(_HELD // len(self._open.routes), 1) if self._open else sys.maxsize

    def at(self, values: Floats) -> Replay:
        """The carrier at other settings: a row a draw, and a column for each of the variables.

        Its ``run`` takes a demand for each row.
        """
        if self._open is None or not values.size or not self._open.variables.places:
            return self
        variables, routes, kept, repricing = self._open
        tables = repricing.at(variables.coefficients(values))
        keep = routes.handicap(tables[0]).min(axis=1) <= routes.tie
        varied = copy.copy(self)
        vars(varied).pop("_batch", None)
        varied.routes = routes.select(keep)
        varied.kept = kept[keep]
        varied.cost, varied.emission, varied.paid = (table[keep].T for table in tables)
        return varied

    @cached_property
    def _batch(self) -> Batch:
        return Batch(self.routes, self.limit < np.inf, *np.atleast_2d(self.cost, self.emission))

    def run(self, demand: Floats, *, flows: bool = False, extra: Floats | None = None) -> Outcome:
        """Route each row of ``demand``, in t/year. Every answer is audited.

        ``extra`` adds capacity to facilities that are open, in the order of ``limit``, for all
        draws or with a row for each.
        """
        demand = np.array(demand, dtype=float, ndmin=2, copy=None)
        n = len(self.routes.direct)
        if demand.shape[1:] != (n,) or not len(demand):
            raise InputError(f"demand has shape {demand.shape}. Give rows of {n} pairs.")
        if self.cost.ndim > 1 and len(self.cost) != len(demand):
            raise InputError(f"Give a demand for each of the {len(self.cost):,} rows of settings.")
        if not (demand.min() >= 0 and demand.max() < np.inf):
            raise InputError("demand has a negative or non-finite entry. Give t/year, 0 or more.")
        limit = self.limit if extra is None else self.limit + extra * (self.limit > 0)
        limit = np.atleast_2d(limit)
        direct = self.routes.direct
        solved = self._batch.solve(demand, limit, flows, self.threads)
        all_direct = total(demand, self.emission[..., direct])
        cost = total(demand, self.cost[..., direct]) + solved.cost
        most = all_direct + solved.most_emission
        least = all_direct + solved.least_emission

        carrier = None
        for i in np.flatnonzero(~solved.certified).tolist():
            carrier = self._carrier(i) if carrier is None or self.cost.ndim > 1 else carrier
            worst, best = (carrier.respond(demand[i], t, limit[i % len(limit)]) for t in _TIES)
            cost[i] = worst.cost
            most[i] = worst.emission
            least[i] = best.emission
            if flows:
                solved.flow[i] = worst.flow
        flow = solved.flow if flows else np.zeros((len(demand), 0))
        baseline = self.baseline(demand)
        return Outcome(
            cost, cut_of(least, baseline), cut_of(most, baseline), flow, ~solved.certified
        )

    def baseline(self, demand: Floats) -> Floats:
        """The kg CO2 against which the cut of each row of ``demand`` is measured."""
        if (fixed := self.routes.fixed_baseline) is not None:
            return np.full(len(demand), fixed)
        return total(demand, self.emission[..., self.routes.direct])

    def run_at(self, demand: Floats, values: Floats, extra: Floats | None = None) -> Outcome:
        """``at`` and then ``run``, for any number of rows. ``extra`` is for all of them."""
        parts = (slice(i, i + self.rows_at_once) for i in range(0, len(demand), self.rows_at_once))
        return _joined(self.at(values[rows]).run(demand[rows], extra=extra) for rows in parts)

    def payment(self, demand: Floats, values: Floats) -> Floats:
        """The subsidy paid in each draw, in currency a year, on the worst tie."""
        replay = self.at(values)
        return total(replay.run(demand, flows=True).flow, replay.paid)

    def sample(self, orders: Iterable[Chunk]) -> Outcome:
        """Route the draws of ``orders``, holding only one chunk's demand at a time."""
        return _joined(self.run_at(order.draws().demand, order.values()) for order in orders)

    def _carrier(self, row: int) -> Carrier:
        if self.cost.ndim == 1:
            return Carrier(self.routes, self.limit, self.subsidy)
        routes = replace(self.routes, cost=self.cost[row], emission=self.emission[row])
        return Carrier(routes, self.limit, np.zeros_like(self.subsidy))


def total(tonnes: Floats, per_tonne: Floats) -> Floats:
    """The sum of each row's products. ``per_tonne`` is for all rows, or has one for each."""
    return tonnes @ per_tonne if per_tonne.ndim == 1 else np.einsum("ij,ij->i", tonnes, per_tonne)
