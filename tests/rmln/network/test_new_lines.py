"""Listing a candidate changes neither today nor any plan that does not build it."""

import itertools
import json
from dataclasses import replace

import numpy as np
import oracle
import pytest
import small_region
from hypothesis import given, settings
from hypothesis import strategies as st

import montecarlo
import rmln
from montecarlo.testing import designs, networks
from rmln.case import Link, Node
from rmln.network.paths import PathFinder

LINKS = "mode,from,to,km,capacity,upgrade_capacity,upgrade_cost\n"
HEAVY_TRUCK = "[modes.hgv]\nspeed = 65\ncost = 0.06\nemission = 0.05\n"
MORE = settings(max_examples=max(100, settings().max_examples))


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    return small_region.load(tmp_path_factory.mktemp("small"))


def with_track(case, links, count):
    """The case with these rail links, whose other ends become junctions."""
    names = {end for link in links for end in link.ends} - {node.id for node in case.nodes}
    nodes = (*case.nodes, *(Node(name, "junction") for name in sorted(names)))
    return replace(case.with_settings({"modes.rail.paths": count}), nodes=nodes, rail=(*links,))


def new_line(start, end, km, directed=False):
    return Link(start, end, km, 0.0, "rail", 1e6, 1e6, directed)


@st.composite
def tracks(draw, ties):
    """Standing, new and closed links among six nodes. Without ties, no two paths are as long."""
    ends = draw(st.permutations(list(itertools.combinations("HPJKLM", 2))))
    links = []
    for way in ends[: draw(st.integers(5, 12))]:
        forms = [[(way, False)]] * 4 + [[(way, True)], [(way, True), (way[::-1], True)]]
        for (start, end), directed in draw(st.sampled_from(forms)):
            km = (
                draw(st.integers(0, 2))
                if ties
                else draw(st.integers(1, 9)) * 2**24 + 2 ** len(links)
            )
            line = new_line(start, end, km if ties else km / 2**16, directed)
            standing = line._replace(capacity=1e6)
            closed = line._replace(upgrade_capacity=0.0, upgrade_cost=0.0)
            may_be_new = sum(link.capacity == 0 for link in links) < 7
            forms = [standing, line, line, standing, closed] if may_be_new else [standing]
            links.append(draw(st.sampled_from(forms)))
    return links


def found_paths(case, start, end):
    """Each path as the set of its links, with its km."""
    finder = PathFinder(case)
    found = finder.between(start, end, "rail")
    paths = {frozenset(case.links[i] for i in finder.paths[p].links): km for p, km in found}
    assert len(paths) == len(found)
    return paths


def test_an_unbuilt_line_does_not_hide_the_standing_one(faults):
    case = rmln.load_case(faults / "unbuilt-line-hides-existing")
    by_rail = 420 * 0.012 + 10 * 0.085
    assert small_region.today(case) == pytest.approx(600 * by_rail + 400 * 410 * 0.085)
    assert small_region.today(case) == pytest.approx(17_474)
    design = rmln.solve(case)
    assert (design.status, design.spend, design.upgrades) == ("optimal", 0, ())
    built = rmln.Design({}, upgrades=(("H", "P"),)).carrier(case).respond(case.demand(0.5))
    assert built.emission == pytest.approx(6e5 * (400 * 0.012 + 10 * 0.085) + 4e5 * by_rail)


@MORE
@given(tracks(ties=False), st.integers(1, 4))
def test_paths_are_the_union_over_every_set_of_new_lines(small, links, count):
    case = with_track(small, links, count)
    for start, end in ("HP", "PH"):
        expected = oracle.kept_paths(case, "rail", start, end)
        found = found_paths(case, start, end)
        assert list(found) == [frozenset(case.links[i] for i in path) for _, path in expected]
        assert list(found.values()) == pytest.approx([km for km, _ in expected])


@MORE
@given(tracks(ties=True), st.integers(1, 4), st.data())
def test_among_ties_too_every_plan_has_its_shortest_paths_whatever_else_is_listed(
    small, links, count, data
):
    case = with_track(small, links, count)
    built = [link for link in case.links if link.upgrade_capacity and data.draw(st.booleans())]
    open_links = {link for link in case.links if link.capacity or link in built}
    alone = with_track(small, [link for link in case.links if link in open_links], count)
    for start, end in ("HP", "PH"):
        listed = found_paths(case, start, end)
        usable = {path: km for path, km in listed.items() if path <= open_links}
        assert usable == found_paths(alone, start, end)
        every = oracle.link_paths(alone, "rail", start, end)
        shortest = sorted(sum(alone.links[i].km for i in path) for path in every)[:count]
        assert sorted(usable.values())[:count] == shortest


@MORE
@given(st.data())
def test_adding_a_candidate_changes_no_plan_that_does_not_build_it(data):
    case = data.draw(networks())
    design = data.draw(designs(case))
    stops = ["H", "G", "J", "Pa", "Pb", "Pc", "Pd"]
    free = [
        (*way, mode)
        for way in itertools.permutations(stops, 2)
        for mode in ("train", "lorry", "ship")
        if not any(link.mode == mode and link.ends == set(way) for link in case.links)
    ]
    start, end, mode = data.draw(st.sampled_from(free))
    km = data.draw(st.sampled_from([20.0, 110.0, 320.0]))
    line = new_line(start, end, km, data.draw(st.booleans()))._replace(mode=mode)
    listed = replace(
        case,
        nodes=(*case.nodes, Node("Pd", "park", "a")),
        road=(*case.road, Link("a", "Pd", 5.0)),
        other_links=(line, *case.other_links),
    )
    assert listed.subsidy_penalty == case.subsidy_penalty
    for plan, tie in itertools.product((design, rmln.Design({})), ("best", "worst")):
        before, after = (plan.carrier(c).respond(case.high, tie) for c in (case, listed))
        assert after.cost == pytest.approx(before.cost, rel=1e-9)
        assert after.co2_reduction == pytest.approx(before.co2_reduction, abs=1e-7)
        assert plan.spend_in(listed) == pytest.approx(plan.spend_in(case))


def test_a_closed_line_hides_nothing_either(tmp_path):
    links = LINKS + "rail,H,J,210,6e5\nrail,J,P,210,6e5\nrail,H,P,400,0\n"
    assert small_region.today(small_region.load(tmp_path, links=links)) == pytest.approx(17_474)


def test_a_line_is_new_by_its_mode_s_capacity_too(tmp_path):
    links = LINKS + "rail,H,J,210,6e5\nrail,J,P,210,6e5\nrail,H,P,400,,6e5,9e6\n"
    case = small_region.load(tmp_path, {"modes.rail.capacity": 0}, links=links)
    assert small_region.today(case) == pytest.approx(17_474)


@pytest.mark.parametrize("overrides", [{}, {"modes.hgv.on_roads": True}])
def test_a_new_line_does_not_take_its_mode_off_the_roads(tmp_path, overrides):
    road = "from,to,km\nH,A,410\nP,A,10\nH,P,400\n"
    links = LINKS + "hgv,H,P,300,0,6e5,1e6\n"
    case = small_region.load(tmp_path, overrides, HEAVY_TRUCK, road=road, links=links)
    by_road = 400 * 0.05 + 10 * 0.085
    assert small_region.today(case) == pytest.approx(1000 * by_road)
    plan = rmln.Design({}, upgrades=(("H", "P", "hgv"),))
    co2 = plan.carrier(case).respond(case.demand(0.5)).emission
    assert co2 == pytest.approx(6e5 * (300 * 0.05 + 10 * 0.085) + 4e5 * by_road)
    assert rmln.solve(case.with_settings({"policy.co2_target": 0.45})).upgrades == plan.upgrades


def test_a_new_line_does_not_move_the_default_penalty_on_subsidies(tmp_path):
    case = small_region.load(tmp_path, links=LINKS + "rail,H,P,420,6e5\nrail,H,J,9,0,1,1\n")
    assert case.subsidy_penalty == 0.0005 * 6e5


@pytest.mark.parametrize(("paths", "worked_again"), [(1, True), (2, False)])
def test_a_cell_saved_under_the_old_rule_is_worked_again(faults, tmp_path, paths, worked_again):
    """With two paths, that rule kept the standing line too."""
    case = rmln.load_case(faults / "unbuilt-line-hides-existing")
    vary = {"modes.rail.paths": [paths]}
    montecarlo.sweep(case, vary, samples=0, folder=tmp_path)
    (path,) = tmp_path.glob("cells/*.json")
    document = json.loads(path.read_text())
    del document["cell"]["ignores_unbuilt_lines"]
    document["cell"]["row"]["spend"] = 9e6
    path.write_text(json.dumps(document))
    spend = montecarlo.sweep(case, vary, samples=0, folder=tmp_path).table["spend"][0]
    assert spend == (0 if worked_again else 9e6)


def bypasses(count):
    """A chain from H to P, each step of which a new line can shorten: 2 ** count paths."""
    stops = ["H", *(f"s{i}" for i in range(1, count)), "P"]
    links = []
    for i, (a, b) in enumerate(itertools.pairwise(stops)):
        links += [Link(a, f"t{i}", 20.0, 1e6), Link(f"t{i}", b, 20.0, 1e6), new_line(a, b, 30.0)]
    return links


def test_only_the_new_lines_that_paths_use_are_tried(small, monkeypatch):
    monkeypatch.setattr("rmln.network.paths.MAX_SEARCHES", 2**4)
    detours = [new_line(end, f"far{i}", 900.0) for i in range(40) for end in "HP"]
    routes = with_track(small, bypasses(4) + detours, 1).routes
    assert len(routes.paths) == 2**4
    assert np.unique(routes.km[routes.path >= 0, 1]).tolist() == [120, 130, 140, 150, 160]


@pytest.mark.parametrize(
    ("limit", "most", "message"),
    [
        ("paths.MAX_PATHS", 64, "modes.rail.paths.*6 of them new lines, give over 63 paths"),
        ("paths.MAX_SEARCHES", 64, "modes.rail.paths.*over 63 networks.*from H to P"),
        ("build.MAX_ROUTES", 130, "over 129 routes.*fewer new lines"),
    ],
)
def test_the_limits_hold_for_paths_over_new_lines(small, monkeypatch, limit, most, message):
    monkeypatch.setattr(f"rmln.network.{limit}", most)
    assert len(with_track(small, bypasses(6), 1).routes) == 2 * (1 + 2**6)
    monkeypatch.setattr(f"rmln.network.{limit}", most - 1)
    with pytest.raises(rmln.InputError, match=message):
        with_track(small, bypasses(6), 1).summary()
