"""Seeded synthetic regions: cities on a plane, with hubs around them."""

import itertools

import numpy as np
import pandas as pd

import rmln
from rmln.case import Case, Link, Node, Pair


def region(cities, seed=0, parks=3, places=4, hubs=3):
    """A case with flows in both directions between all places of different cities, and hubs.

    It has czt's modes and prices. Four in five of the possible rail links exist.
    """
    rng = np.random.default_rng(seed)
    nodes, at = [], {}
    for h, angle in enumerate(rng.uniform(0, 2 * np.pi, hubs)):
        nodes.append(Node(f"hub{h}", "hub"))
        at[f"hub{h}"] = 700 * np.array([np.cos(angle), np.sin(angle)])
    for c, centre in enumerate(rng.uniform(-450, 450, (cities, 2))):
        for kind, count in (("park", parks), ("demand", places)):
            for k in range(count):
                nodes.append(Node(f"{kind}{c}.{k}", kind, f"city{c}"))
                at[nodes[-1].id] = centre + rng.normal(0, 12, 2)

    def km(a, b):
        return round(1.25 * float(np.linalg.norm(at[a.id] - at[b.id])))

    road = [Link(a.id, b.id, km(a, b)) for a, b in itertools.combinations(nodes, 2)]
    terminals = [node for node in nodes if node.kind != "demand"]
    rail = [
        Link(a.id, b.id, round(km(a, b) * rng.uniform(0.95, 1.15)))
        for a, b in itertools.combinations(terminals, 2)
        if a.city != b.city and rng.random() < 0.8
    ]
    ends = [node for node in nodes if node.kind != "park"]
    pairs = [
        Pair(a.id, b.id, low := round(rng.lognormal(12.5, 0.6)), 1.5 * low)
        for a, b in itertools.permutations(ends, 2)
        if a.city != b.city
    ]
    czt = rmln.load_case("czt").with_settings(
        {
            "name": f"Synthetic region of {cities} cities, seed {seed}",
            "source": "",
            "policy.budget": 14 * sum(pair.high for pair in pairs),
            "policy.co2_target": 0.35,
            "parks.min_capacity": 2e6,
            "modes.rail.capacity": 1e6,
        }
    )
    uncertainty = czt.settings.uncertainty.model_copy(update={"gamma": 0.55 * len(pairs)})
    settings = czt.settings.model_copy(update={"uncertainty": uncertainty})
    return Case(settings, tuple(nodes), tuple(road), tuple(rail), tuple(pairs))


def towns(count, seed=0):
    """One-park, with its demand shared among ``count`` pairs.

    Each is a town at its own distance. Beyond 10,000 towns, each has several commodities.
    """
    kinds = max(count // 10_000, 1)
    count //= kinds
    case, rng = rmln.load_case("one-park"), np.random.default_rng(seed)
    tables, city = case.to_frames(), case.parks[0].city
    ids, km = [f"town{i}" for i in range(count)], rng.uniform(5, 30, count)
    added = pd.DataFrame({"id": ids, "kind": "demand", "city": city})
    roads = (pd.DataFrame({"from": a, "to": ids, "km": km + b}) for a, b in (("P", 0), ("H", 400)))
    tables["nodes"] = pd.concat([tables["nodes"], added])
    tables["road"] = pd.concat([tables["road"], *roads])
    pairs = {
        "origin": "H",
        "destination": ids,
        "low": 4e6 / count / kinds,
        "high": 6e6 / count / kinds,
    }
    tables["demand"] = pd.concat(pd.DataFrame(pairs | {"commodity": f"c{k}"}) for k in range(kinds))
    return Case.from_frames(case.settings, **tables)
