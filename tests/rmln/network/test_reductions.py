"""Pruning, merging and splitting the carrier's LP, on routes small enough to check by eye."""

import numpy as np

from rmln.network.reductions import Merged, blocks, needs, prune
from rmln.network.routes import Facilities, Routes


def routes_of(*pairs):
    """Each pair is its direct cost, and then (cost, parks passed) for each other route."""
    rows = [
        (w, int(bool(parks)), (*parks, -1, -1)[:2], cost)
        for w, (direct, *others) in enumerate(pairs)
        for cost, parks in ((direct, ()), *others)
    ]
    pair, mode, parks, cost = map(np.array, zip(*rows, strict=True))
    no_path, cost = np.full(len(rows), -1), cost.astype(float)
    facilities = Facilities(3, np.zeros(0, bool))
    return Routes(pair, mode, parks, no_path, np.ones((len(rows), 3)), cost, cost, facilities, ())


def test_needs_lists_only_the_marked_facilities():
    routes = routes_of((10, (5, (2, 0)), (6, (1,))))
    assert needs(routes, np.array([True, False, True])) == [(), (0, 2), ()]


def test_a_route_is_pruned_only_if_a_cheaper_one_never_fills():
    routes = routes_of((10, (5, (0,)), (6, (1,)), (11, (2,))))
    demand = np.array([4.0])
    kept, scarce = prune(routes, np.array([3.0, 9, 9]), routes.cost, demand)
    assert (kept.tolist(), scarce.tolist()) == ([True, True, True, False], [True, False, False])
    kept, scarce = prune(routes, np.array([5.0, 9, 9]), routes.cost, demand)
    assert (kept.tolist(), scarce.any()) == ([True, True, False, False], False)


def test_pruning_one_pair_s_route_can_free_a_park_for_another():
    routes = routes_of((10, (4, (0,)), (5, (1,))), (10, (5, (1,)), (6, (2,))))
    kept, scarce = prune(routes, np.array([9.0, 5, 1]), routes.cost, np.array([4.0, 4]))
    assert kept.tolist() == [True, True, False, True, True, False]
    assert not scarce.any()


def test_pairs_merge_if_their_choices_match_in_any_order():
    first, swapped = (10, (5, (0,)), (6, (1,))), (20, (16, (1,)), (15, (0,)))
    routes = routes_of(first, (10, (5, (0,)), (7, (1,))), swapped)
    merged = Merged.of(routes, np.ones(3, bool), routes.if_direct(routes.cost) - routes.cost)
    assert merged.market_of_pair.tolist() == [0, 1, 0]
    assert merged.option[6:].tolist() == merged.option[[0, 2, 1]].tolist()
    assert merged.demand(np.array([1.0, 2, 4])).tolist() == [5, 2]


def test_only_marked_facilities_tell_pairs_apart_or_join_them():
    routes = routes_of((10, (5, (0, 1))), (10, (5, (1, 2))))
    middle, ends = np.array([False, True, False]), np.array([True, False, True])
    assert Merged.of(routes, middle, routes.cost).market_of_pair.tolist() == [0, 0]
    assert Merged.of(routes, ends, routes.cost).market_of_pair.tolist() == [0, 1]
    assert len(set(blocks(routes, middle)[0])) == 1
    assert len(set(blocks(routes, ends)[0])) == 2
