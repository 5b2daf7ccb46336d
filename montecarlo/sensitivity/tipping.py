"""How far each setting can move, alone, before a plan misses its target at mean demand."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from montecarlo.execution.parallel import Executor, in_order
from montecarlo.replay import Replay, meets
from montecarlo.sensitivity.rays import Probe, Ray, follow
from montecarlo.wording import amount, percent, share
from rmln import Case, Design
from rmln.arrays import Floats
from rmln.case.variables import GROWTH, in_words, must_be_positive, stated_value, variable_keys
from rmln.network.repricing import Repricing, Variables

#: A setting is searched up to this many times its value.
REACH = 10
#: Routes times solves, for the whole search. Beyond it, some stretches go unexamined.
_WORK = 6e7
#: The settings are shared among this many tasks, whatever the number of workers.
_TASKS = 2
_GROWTH_STEP = 1e-3


class TippingPoint(NamedTuple):
    """The nearest values ``below`` and ``above`` the stated one at which the plan misses.

    Each is None if there is none from ``low`` to ``high``. A failure narrower than ``step``, a
    share of ``scale``, may have been stepped over; at 0 none was. ``scale`` is what a move of
    100% means: the value, or one plus the growth, or for a value of 0 the range searched.
    """

    value: float
    below: float | None
    above: float | None
    low: float
    high: float
    step: float
    scale: float

    def move(self, to: float) -> float:
        return (to - self.value) / self.scale

    @property
    def nearest(self) -> float | None:
        found = (end for end in (self.below, self.above) if end is not None)
        return min(found, key=lambda end: abs(end - self.value), default=None)


@dataclass(frozen=True, eq=False)
class Tipping:
    """Tipping points by key, the nearest first, and the ``cut`` at mean demand on the worst tie.

    If the plan ``misses`` as it is, every ``below`` and ``above`` is the stated value.
    """

    points: Mapping[str, TippingPoint]
    cut: float
    misses: bool

    @property
    def coarsest(self) -> float:
        """The largest ``step``, growth's apart; 0 if every change of routing was examined."""
        return max(point.step for key, point in self.points.items() if key != GROWTH)

    def sentence(self) -> str:
        if self.misses:
            cut = share(self.cut)
            return f"The plan already misses its target at mean demand, with a cut of {cut}."
        key, point = next(iter(self.points.items()))
        if (to := point.nearest) is None:
            return f"No one setting breaks it at mean demand, even at {REACH} times its value."
        move = percent(abs(point.move(to)), 1) if abs(point.move(to)) >= 1e-3 else "under 0.1%"
        if key == GROWTH:
            change = f"all demand is {move} {'higher' if to > point.value else 'lower'}"
        else:
            change = f"{in_words(key)} {'rises' if to > point.value else 'falls'} "
            change += (
                f"by {move}, " * bool(point.value) + f"from {amount(point.value)} to {amount(to)}"
            )
        return f"The nearest tipping point: at mean demand it misses the target if {change}."


def tipping_points(
    case: Case, design: Design, demand: Floats, executor: Executor | None = None
) -> Tipping:
    """Search every setting on which the carrier or the CO2 depends, at one ``demand`` in t/year."""
    keys = variable_keys(case)
    target = case.settings.policy.co2_target
    replay = Replay(case, design)
    cut = float(replay.run(demand).worst[0])
    misses = not meets(cut, target)
    priced = [key for key in keys if key != GROWTH]
    solves = int(np.clip(_WORK / len(case.routes), 100, 40_000))
    tasks = [_task(case, design, demand, priced[i::_TASKS]) for i in range(_TASKS)]
    if not misses:
        followed = in_order(partial(_followed, solves // _TASKS), tasks, executor)
        tasks = [(probe, rays) for (probe, _), rays in zip(tasks, followed, strict=True)]
    points = {GROWTH: _growth(replay, demand, stated_value(case, GROWTH), target, solves)}
    for probe, rays in tasks:
        for key, down, up in zip(probe.variables.keys, rays[::2], rays[1::2], strict=True):
            step = max(down.step, up.step)
            points[key] = TippingPoint(
                up.start, down.miss, up.miss, down.end, up.end, step, up.scale
            )
    if misses:
        points = {key: p._replace(below=p.value, above=p.value) for key, p in points.items()}

    def distance(key: str) -> float:
        to = points[key].nearest
        return np.inf if to is None else abs(points[key].move(to))

    return Tipping({key: points[key] for key in sorted(keys, key=distance)}, cut, misses)


def _task(case: Case, design: Design, demand: Floats, keys: list[str]) -> tuple[Probe, list[Ray]]:
    variables = Variables.of(case, keys)
    routes = case.routes
    stated = variables.stated
    inverse = np.array([key.endswith(".speed") for key in keys])
    moved = np.where(stated > 0, 2 * stated, 1.0)
    values = np.vstack([stated, np.where(np.eye(len(keys)), moved, stated)])
    cost, emission, _ = Repricing(case, routes, design.subsidy(case)).at(
        variables.coefficients(values)
    )
    change = np.array(
        [-0.5 / v if i else m - v for v, m, i in zip(stated, moved, inverse, strict=True)]
    )
    slopes = ((cost[:, 1:] - cost[:, :1]) / change).T
    rays = []
    for i, (key, value) in enumerate(zip(keys, stated.tolist(), strict=True)):
        # From 0, go as far as changes some route by the mean cost or CO2 of going direct.
        carbon = np.abs(emission[:, i + 1] - emission[:, 0]).max() / (
            routes.emission[routes.direct].mean() or 1
        )
        scale = value or float(
            f"{1 / (max(np.abs(slopes[i]).max() / routes.price, carbon) or 1):.2g}"
        )
        ends = value / REACH * must_be_positive(case, key), value * REACH or scale
        rays += [Ray(i, value, end, scale, bool(inverse[i])) for end in ends]
    target = case.settings.policy.co2_target
    return Probe(Replay(case, design, variables), variables, slopes, demand, target), rays


def _followed(solves: int, task: tuple[Probe, list[Ray]]) -> list[Ray]:
    follow(*task, solves)
    return task[1]


def _growth(
    replay: Replay, demand: Floats, value: float, target: float, solves: int
) -> TippingPoint:
    """The cut is continuous in demand, so even steps do."""
    step = max(_GROWTH_STEP, 2 * float(np.log(REACH)) / solves)
    ladder = np.linspace(0, np.log(REACH), int(np.log(REACH) / step) + 2)
    block = max(min(256, 2**18 // len(demand)), 2)

    def first_miss(factors: Floats) -> int | None:
        for start in range(0, len(factors), block):
            met = meets(replay.run(np.outer(factors[start : start + block], demand)).worst, target)
            if not met.all():
                return start + int(met.argmin())
        return None

    found: list[float | None] = []
    for factors in (np.exp(-ladder), np.exp(ladder)):
        at = first_miss(factors)
        for _ in range(4):
            if at:
                factors = np.linspace(factors[at - 1], factors[at], 9)
                at = first_miss(factors)
        found.append(None if at is None else float(factors[at] * (1 + value) - 1))
    low = (1 + value) / REACH - 1
    high = (1 + value) * REACH - 1
    return TippingPoint(value, found[0], found[1], low, high, step, 1 + value)
