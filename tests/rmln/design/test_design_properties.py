import itertools
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import rmln
from montecarlo.testing import cases
from rmln.network.routes import DIRECT


def solved(case, **options):
    try:
        return rmln.solve(case, gap=1e-7, explain=False, time_limit=600, **options)
    except rmln.InfeasibleError:
        return None


def objective(case, **options):
    design = solved(case, **options)
    return None if design is None else pytest.approx(design.objective, rel=1e-5, abs=1)


def brute_force(case):
    """The SD optimum: an LP for each choice of open parks, routes in use and full facilities.

    It has no big-M and no pruning. Tonnes are in millions. Columns: flows, capacities,
    subsidies, pair duals, facility duals.
    """
    routes, policy, demand = case.routes, case.settings.policy, case.low / 1e6
    r, p, a, w = len(routes), len(case.parks), len(case.rail), len(demand)
    flow, size, paid, pair_dual, price = np.split(
        np.eye(r + 2 * (p + a) + w), np.cumsum([r, p, a, w])
    )
    use, rail = routes.facility_use.toarray(), case.rail_capacity / 1e6
    over, limit = use @ flow - np.vstack([size, 0 * paid]), np.r_[np.zeros(p), rail]
    saving = pair_dual[routes.pair] - use.T @ price + use[p:].T @ paid  # at most the route's cost
    rows = np.vstack([over, saving, 5 * size.sum(axis=0) + rail @ paid, routes.emission @ flow])
    allowed = (1 - policy.co2_target) * routes.baseline(demand)
    most = np.r_[limit, routes.cost, policy.budget / 1e6, allowed]
    value = (1.0 * (routes.mode != DIRECT) + (routes.path >= 0)) @ flow
    value = value - 0.1 * size.sum(axis=0) - case.subsidy_penalty / 1e6 * paid.sum(axis=0)
    best = None
    for choice in itertools.product([False, True], repeat=p + p + a + r):
        is_open, full, used = np.split(np.array(choice), [p, p + p + a])
        if not (routes.pair_use @ used).all() or ((use[:p] @ used > 0) != is_open).any():
            continue
        if (~is_open & ~full[:p]).any() or (full[p:] & (use[p:] @ used == 0)).any():
            continue  # a closed park is full, and an idle link is not
        bounds = [(0, None if on else 0) for on in used]
        least = case.settings.parks.min_capacity / 1e6
        bounds += [(least, None) if on else (0, 0) for on in is_open]
        bounds += [(0, policy.max_subsidy_rate * cost) for cost in case.rail_cost]
        bounds += [(None, None)] * w + [(0, None if on else 0) for on in full]
        equal = np.vstack([routes.pair_use @ flow, over[full], saving[used]])
        found = linprog(
            -value, rows, most, equal, np.r_[demand, limit[full], routes.cost[used]], bounds
        )
        if found.status == 0 and (best is None or -found.fun * 1e6 > best):
            best = -found.fun * 1e6
    return best


@settings(max_examples=settings.default.max_examples // 2)
@given(cases(max_parks=1, max_pairs=2))
def test_both_methods_match_brute_force(case):
    best = brute_force(case)
    assert best == objective(case, model="sd")
    assert best == objective(case, model="sd", method="kkt")


def test_auto_matches_kkt_and_no_bound_is_too_low():
    seen = Counter()

    @settings(max_examples=settings.default.max_examples * 2)
    @given(cases(), st.sampled_from([0, 0, 0.5]))
    def compare(case, margin):
        case = case.with_settings({"policy.subsidy_margin": margin})
        reports = []
        auto, kkt = solved(case, progress=reports.append), solved(case, method="kkt")
        assert (auto is None) == (kkt is None)
        if auto is None:
            return
        assert auto.objective == pytest.approx(kkt.objective, rel=1e-5, abs=1)
        bounds = [auto.bound, kkt.bound, *(r.bound for r in reports if r.bound is not None)]
        assert min(bounds) >= max(auto.objective, kkt.objective) * (1 - 1e-6) - 1
        least = case.settings.parks.min_capacity
        seen.update(
            subsidy=bool(auto.subsidies),
            budget=auto.spend == pytest.approx(case.settings.policy.budget),
            minimum_size=any(size == pytest.approx(least) for size in auto.parks.values()),
            two_parks=any(len(flow.via) == 2 for flow in auto.flows),
        )

    compare()
    assert min(seen.values()) >= 2, seen


@given(cases(), st.randoms())
def test_relabelling_and_reordering_change_nothing(case, random):
    ids = [node.id for node in case.nodes]
    name = dict(zip(ids, random.sample(ids, len(ids)), strict=True))

    def shuffled(items):
        return tuple(random.sample(items, len(items)))

    def flipped(links):
        return shuffled([a._replace(start=name[a.end], end=name[a.start]) for a in links])

    other = replace(
        case,
        nodes=shuffled([node._replace(id=name[node.id]) for node in case.nodes]),
        road=flipped(case.road),
        rail=flipped(case.rail),
        pairs=shuffled(
            [p._replace(origin=name[p.origin], destination=name[p.destination]) for p in case.pairs]
        ),
    )
    design = solved(case)
    assert (design and design.objective) == objective(other)


@given(cases(), st.sampled_from([1e-3, 1e3]), st.sampled_from([0.01, 100]))
def test_units_change_nothing(case, weight, money):
    design, s = solved(case), case.settings
    assume(design is not None)
    changes = {
        "policy.budget": s.policy.budget * weight * money,
        "parks.min_capacity": s.parks.min_capacity * weight,
        "parks.unit_cost": s.parks.unit_cost * money,
        "carrier.value_of_time": s.carrier.value_of_time * money,
        "objective.subsidy_penalty": case.subsidy_penalty * weight / money,
    } | {f"modes.{m}.cost": getattr(s.modes, m).cost * money for m in ("lgv", "hgv", "rail")}
    other = replace(
        case,
        rail=tuple(link._replace(capacity=link.capacity * weight) for link in case.rail),
        pairs=tuple(p._replace(low=p.low * weight, high=p.high * weight) for p in case.pairs),
    ).with_settings(changes)
    assert solved(other).objective / weight == pytest.approx(design.objective, rel=1e-5, abs=1)


@pytest.mark.parametrize("method", ["auto", "kkt"])
@pytest.mark.parametrize(
    ("terms", "capacity", "spend", "value"),
    [
        ({"existing_capacity": 3e6}, 5e6, 51e6, 6_779_500),
        ({"existing_capacity": 8e6}, 8e6, 41e6, 6_979_500),
        ({"max_capacity": 4.5e6}, 4.5e6, 63.5e6, 6_029_500),
        ({"unit_cost": 2}, 5e6, 51e6, 6_479_500),
    ],
)
def test_a_parks_own_terms_by_hand(one_park, method, terms, capacity, spend, value):
    nodes = tuple(n._replace(**terms) if n.kind == "park" else n for n in one_park.nodes)
    design = rmln.solve(replace(one_park, nodes=nodes), method=method)
    assert (design.parks["P"], design.spend, design.objective) == pytest.approx(
        (capacity, spend, value)
    )


@pytest.mark.parametrize(("must_open", "value", "parks"), [(True, -400_000, 1), (False, 0, 0)])
def test_a_park_that_must_or_must_not_open(one_park, must_open, value, parks):
    nodes = tuple(
        n._replace(must_open=must_open) if n.kind == "park" else n for n in one_park.nodes
    )
    # With dear transfers the carrier shuns a forced park; without, it would use a forbidden one.
    case = replace(one_park, nodes=nodes, rail=()).with_settings(
        {"policy.co2_target": 0, "modes.hgv.transfer_cost": 100 * must_open}
    )
    design = rmln.solve(case)
    assert (design.objective, len(design.parks)) == (pytest.approx(value), parks)
