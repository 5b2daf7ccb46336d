"""Seeded regions whose terminals stand already, each with a plan that is known to be a design."""

import itertools
import math
from dataclasses import replace

import numpy as np

import rmln
from rmln.case import Case, Link, Node, Pair, Settings

LEVERS = ("parks", "new parks", "upgrades", "subsidies", "all")
_COMMODITIES = 4
_MODES = {
    "truck": {"speed": 70, "cost": 0.10, "emission": 0.09},
    "rail": {"speed": 50, "cost": 0.04, "emission": 0.012, "transfer_cost": 4},
    "barge": {"speed": 10, "cost": 0.02, "emission": 0.04, "transfer_cost": 2},
}


def standing_region(pairs, lever, goal="spend", seed=0):
    """A case that only ``lever`` can improve, and a plan that meets its target within its budget.

    The plan is drawn at random. The target is its own cut, and the budget its own spending.
    """
    rng = np.random.default_rng(seed)
    zones = math.ceil((pairs / _COMMODITIES) ** 0.5) + 2
    at = rng.uniform(0, 700, (zones, 2))
    km = 20 + 1.2 * np.linalg.norm(at[:, None] - at[None], axis=2).round()
    cells = list(itertools.product(itertools.permutations(range(zones), 2), range(_COMMODITIES)))
    chosen = [cells[i] for i in np.sort(rng.choice(len(cells), pairs, replace=False))]
    tonnes = rng.lognormal(11, 1, pairs).round()
    demand = [
        Pair(f"z{a}", f"z{b}", 0.9 * q, 1.1 * q, f"c{kind}")
        for ((a, b), kind), q in zip(chosen, tonnes.tolist(), strict=True)
    ]
    through_a_zone = 2 * tonnes.sum() / zones
    nodes = [Node(f"z{z}", "demand", f"z{z}") for z in range(zones)]
    road = [Link(f"z{a}", f"z{b}", km[a, b]) for a, b in itertools.combinations(range(zones), 2)]
    links = []
    for mode, served in (("rail", range(zones)), ("barge", range(0, zones, 2))):
        for z in served:
            nodes.append(_terminal(f"{mode}{z}", f"z{z}", through_a_zone, lever, rng))
            road.append(Link(f"z{z}", f"{mode}{z}", 5.0))
        for a, b in itertools.combinations(served, 2):
            ends = f"{mode}{a}", f"{mode}{b}", 1.1 * km[a, b]
            links.append(_link(ends, mode, 2 * through_a_zone / zones, lever, rng))
    settings = _settings(pairs, lever, goal, through_a_zone, {pair.commodity for pair in demand})
    case = Case(settings, tuple(nodes), tuple(road), (), tuple(demand), tuple(links))

    plan = _random_plan(case, rng)
    cut = plan.carrier(case).respond(case.demand(0.5), "worst").co2_reduction
    policy = {"policy.co2_target": cut, "policy.budget": plan.spend_in(case)}
    return replace(case.with_settings(policy), known_routes=case.routes), plan


def _terminal(name, city, freight, lever, rng):
    if lever in ("upgrades", "subsidies"):
        return Node(name, "park", city, existing_capacity=freight, max_capacity=freight)
    existing = float(round(freight * rng.uniform(0.02, 0.12)))
    if lever == "parks":
        return Node(name, "park", city, existing_capacity=existing)
    is_new = rng.random() < 0.5
    return Node(
        name,
        "park",
        city,
        existing_capacity=0.0 if is_new else existing,
        max_capacity=existing if lever == "new parks" and not is_new else None,
        fixed_cost=freight * rng.uniform(0.05, 0.3),
    )


def _link(ends, mode, freight, lever, rng):
    if lever in ("upgrades", "all") and mode == "rail":
        cost = freight * rng.uniform(0.5, 3)
        return Link(*ends, freight * rng.choice([0, 0.1, 0.3]), mode, freight, cost)
    return Link(*ends, 3 * freight, mode)


def _settings(pairs, lever, goal, freight, commodities):
    top_rate = 0.6 if lever in ("subsidies", "all") else 0
    return Settings.model_validate(
        {
            "policy": {
                "budget": 0,
                "co2_target": 0,
                "baseline": "today",
                "max_subsidy_rate": top_rate,
            },
            "uncertainty": {"gamma": pairs / 2},
            "objective": {"goal": goal},
            "parks": {"min_capacity": 0.05 * freight, "unit_cost": 4},
            "carrier": {"value_of_time": 0, "direct_mode": "truck"},
            "modes": _MODES,
            "commodities": {name: {"value_of_time": 0.25 * int(name[1:])} for name in commodities},
        }
    )


def _random_plan(case, rng):
    terms = case.park_terms
    room = case.demand(0.5).sum() / len(case.parks) * rng.uniform(0, 0.6, len(case.parks))
    capacity = np.clip(terms.existing + room, terms.least, terms.most)
    by_rail = np.array([link.mode == "rail" for link in case.links])
    subsidy = case.top_subsidy * by_rail * (rng.random(len(by_rail)) < 0.5)
    upgraded = case.link_terms.upgradable & (rng.random(len(by_rail)) < 0.5)
    return rmln.Design.from_arrays(case, capacity, subsidy, upgraded=upgraded)
