"""Designs for generated networks: against brute force, and each method against the others."""

import itertools
from collections import Counter
from dataclasses import replace

import numpy as np
import oracle
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rmln
from montecarlo.testing import networks
from rmln.design.heuristics.incumbent import Incumbent
from rmln.design.model.goals import goal_of
from rmln.design.model.problem import Problem
from rmln.design.proof.spatial import tree
from rmln.solvers.clock import Clock


def solved(case, **options):
    try:
        return rmln.solve(case, gap=1e-7, explain=False, time_limit=600, **options)
    except rmln.InfeasibleError:
        return None


def close(value):
    return None if value is None else pytest.approx(value, rel=1e-5, abs=1)


def best_upgrades(case, demand):
    """The best objective over every set of upgrades, with the parks as they are."""
    policy, listed, found = case.settings.policy, oracle.ways(case), []
    allowed = (1 - policy.co2_target + 1e-9) * oracle.baseline(case, demand)
    choices = [(False, True) if link.upgrade_capacity else (False,) for link in case.links]
    for chosen in itertools.product(*choices):
        links = list(zip(case.links, chosen, strict=True))
        spend = sum(link.upgrade_cost * on for link, on in links)
        limit = [park.existing_capacity for park in case.parks]
        limit += [
            np.inf if a.capacity is None else a.capacity + a.upgrade_capacity * on
            for a, on in links
        ]
        if spend <= policy.budget:
            co2 = oracle.respond(listed, np.array(limit), np.zeros(len(links)), demand)[1]
            if case.settings.objective.goal == "co2":
                found.append(co2)
            elif co2 <= allowed:
                found.append(spend)
    return min(found, default=None)


def test_designs_match_brute_force_over_the_upgrades():
    seen = Counter()

    @settings(max_examples=max(50, settings.default.max_examples))
    @given(networks(max_pairs=10), st.sampled_from(["spend", "co2"]), st.sampled_from([0.01, 0.04]))
    def compare(case, goal, target):
        built = {"existing_capacity": 8e5, "max_capacity": 8e5}
        nodes = tuple(n._replace(**built) if n.kind == "park" else n for n in case.nodes)
        changes = {
            "objective.goal": goal,
            "policy.max_subsidy_rate": 0,
            "policy.co2_target": target,
        }
        changes |= {"uncertainty.gamma": len(case.pairs) / 2, "uncertainty.epsilon": 0}
        case = replace(case, nodes=nodes).with_settings(changes)
        best = close(best_upgrades(case, case.demand(0.5)))
        for method in ("auto", "kkt"):
            design = solved(case, method=method)
            assert (design and design.objective) == best
        seen.update(upgrades=bool(design and design.upgrades), infeasible=design is None)

    compare()
    assert min(seen.values()) >= 1, seen


def test_the_three_methods_agree_and_no_bound_is_wrong():
    seen = Counter()

    @settings(max_examples=settings.default.max_examples * 2)
    @given(networks(), st.sampled_from(["arc", "sd", "rc"]))
    def compare(case, model):
        auto, kkt = solved(case, model=model), solved(case, model=model, method="kkt")
        assert (auto and auto.objective) == close(kkt and kkt.objective)
        if model == "arc" and case.epsilon:
            return
        gamma = {"arc": case.gamma, "sd": 0, "rc": len(case.pairs)}[model]
        demands, reports = rmln.UncertaintySet.of(case, gamma, 0), []
        problem = Problem(case, demands, goal_of(case))
        incumbent = Incumbent(problem, Clock(600), 1e-4, reports.append)
        tree.branch_and_bound(incumbent, nodes=60)
        if kkt is None:
            assert incumbent.best is None
            return
        best = kkt.objective / problem.unit
        assert incumbent.value <= best + 1e-5 * (abs(best) + 1)
        # The incumbent discards a bound that its own plan refutes, so look at every one.
        assert min(incumbent._bounds, default=np.inf) >= best - 1e-5 * (abs(best) + 1)
        fixed = (kkt.capacity(case) > case.park_terms.existing) @ case.fixed_cost
        seen.update(proven=incumbent.proven, upgrade=bool(kkt.upgrades), fixed=bool(fixed))
        seen.update(shared=any(flow.path for flow in kkt.flows))

    compare()
    assert min(seen.values()) >= 2, seen


def test_a_new_line_and_a_subsidy_on_it_by_hand(one_park):
    """The line has no capacity until it is built. Rail needs 20.5 a tonne, on all 2 million t."""
    line = rmln.case.Link("H", "P", 420, 0, upgrade_capacity=2e6, upgrade_cost=7e6)
    nodes = tuple(n._replace(fixed_cost=3e6) if n.kind == "park" else n for n in one_park.nodes)
    case = replace(one_park, rail=(line,), nodes=nodes).with_settings({"objective.goal": "spend"})
    capacity = (0.6 * 116.03 * 5e6 - 43.56 * 2e6) / 60.40
    for method in ("auto", "kkt"):
        design = rmln.solve(case, method=method)
        assert design.upgrades == (("H", "P"),)
        assert design.objective == design.spend == pytest.approx(5 * capacity + 3e6 + 7e6 + 41e6)
        assert design.bound == pytest.approx(design.objective, rel=1e-4)
    with pytest.raises(rmln.InfeasibleError) as caught:
        rmln.solve(case.with_settings({"policy.budget": 5e6}))
    assert caught.value.diagnosis.budget == (pytest.approx(design.spend), True)


def test_the_least_co2_is_in_kg_and_needs_no_target(one_park):
    changes = {"objective.goal": "co2", "policy.budget": 25e6, "policy.co2_target": 0.99}
    design = rmln.solve(one_park.with_settings(changes))
    assert (design.objective, design.bound) == pytest.approx((5e6 * 55.63,) * 2, rel=1e-4)


def test_the_diagnosis_against_today_may_be_a_rise(estuary):
    case = estuary.with_settings({"policy.budget": 0})
    with pytest.raises(rmln.InfeasibleError) as caught:
        rmln.solve(case, model="rc")
    limit, nothing = rmln.Design({}).limit(case), np.zeros(len(case.links))
    co2 = oracle.respond(oracle.ways(case), limit, nothing, case.high)[1]
    cut = 1 - co2 / oracle.baseline(case, None)
    assert caught.value.diagnosis.highest_cut == (pytest.approx(cut), True)
    assert cut < 0


def test_a_design_with_every_lever_comes_back_whole(estuary, estuary_plan, tmp_path):
    solved_design = rmln.solve(estuary)
    assert any(flow.path and flow.commodity for flow in solved_design.flows)
    for design in (estuary_plan, solved_design):
        design.save(tmp_path / "design.json")
        assert rmln.load_design(tmp_path / "design.json") == design


@pytest.mark.parametrize(
    ("levers", "message"),
    [
        ({"upgrades": [("fork", "alder-rail")]}, "upgrades: link fork-alder-rail has no upgrade"),
        ({"upgrades": [("alder-quay", "birch-quay")]}, 'not a rail link.*"mode": "barge"'),
        ({"upgrades": [("alder-quay", "birch-quay", "brage")]}, "not a mode.*'barge'"),
        ({"subsidies": {("seaport", "alder-quay", "barge"): 0.1}}, "no capacity on which"),
    ],
)
def test_a_plan_that_does_not_fit(estuary, levers, message):
    with pytest.raises(rmln.InputError, match=message):
        rmln.Design({}, **levers).check(estuary)
