"""A second, plain reading of the model, which shares no code with the routes or the solvers."""

import itertools
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog


class Way(NamedTuple):
    pair: int
    mode: str
    cost: float
    emission: float
    passes: tuple  # parks and then links, by their place in case.limit


def road_km(case):
    """Floyd and Warshall's shortest paths."""
    ids = [node.id for node in case.nodes]
    km = dict.fromkeys(itertools.product(ids, ids), np.inf) | {(a, a): 0 for a in ids}
    km |= {(a.end, a.start): a.km for a in case.road if not a.directed}
    km |= {(a.start, a.end): a.km for a in case.road}
    for via, a, b in itertools.product(ids, repeat=3):
        km[a, b] = min(km[a, b], km[a, via] + km[via, b])
    return km


def link_paths(case, mode, start, end, seen=()):
    """Every loopless path, as indices of links."""
    if start == end:
        yield ()
        return
    for i, link in enumerate(case.links):
        if link.mode == mode and start in link[: 1 if link.directed else 2]:
            step = link.end if link.start == start else link.start
            if step not in seen:
                yield from ((i, *p) for p in link_paths(case, mode, step, end, (*seen, start)))


def kept_paths(case, mode, start, end):
    """The shortest paths with every set of the new lines built, each with its km."""
    paths = sorted(
        (sum(case.links[i].km for i in p), p) for p in link_paths(case, mode, start, end)
    )
    count = case.settings.modes.by_name[mode].paths
    if not count:
        return [(km, path) for km, path in paths if len(path) == 1]
    closed = {i for i, link in enumerate(case.links) if link.mode == mode and link.capacity == 0}
    new = [i for i in closed if case.links[i].upgrade_capacity]
    kept = set()
    for built in itertools.product((False, True), repeat=len(new)):
        shut = closed - set(itertools.compress(new, built))
        kept.update([(km, path) for km, path in paths if shut.isdisjoint(path)][:count])
    return sorted(kept)


def ways(case, carbon_price=None):
    s, km, nodes = case.settings, road_km(case), {node.id: node for node in case.nodes}
    parks, modes = [park.id for park in case.parks], s.modes.by_name
    tax = (s.policy.carbon_price if carbon_price is None else carbon_price) / 1000
    found = []
    for w, pair in enumerate(case.pairs):
        own = s.commodities[pair.commodity]
        hour = s.carrier.value_of_time if own.value_of_time is None else own.value_of_time

        def leg(mode, length, transfers=0, own=own, hour=hour):
            m = modes[mode].model_dump() | (
                own.modes[mode].model_dump() if mode in own.modes else {}
            )
            hours = length / m["speed"] + transfers * m["transfer_time"]
            co2 = length * m["emission"]
            return np.array(
                [
                    length * m["cost"] + transfers * m["transfer_cost"] + hour * hours + tax * co2,
                    co2,
                ]
            )

        def gates(place, distance):
            near = (
                p
                for p in parks
                if nodes[p].city == nodes[place].city or 0 < s.parks.reach_km >= distance(p)
            )
            return [place] if nodes[place].kind == "hub" else list(near)

        o, d, van = pair.origin, pair.destination, s.carrier.direct_mode
        found.append(Way(w, "direct", *leg(van, km[o, d]), ()))
        starts, ends = gates(o, lambda p, o=o: km[o, p]), gates(d, lambda p, d=d: km[p, d])
        for a, b, mode in itertools.product(starts, ends, own.allowed_modes or modes):
            used = tuple(parks.index(p) for p in (a, b) if p in parks)
            paths = kept_paths(case, mode, a, b)
            if modes[mode].on_roads and nodes[o].city != nodes[d].city:
                paths += [(km[a, b], ())]
            for length, path in paths if a != b else ():
                total = leg(van, km[o, a] + km[b, d]) + leg(mode, length, len(used))
                found.append(Way(w, mode, *total, used + tuple(len(parks) + i for i in path)))
    return found


def respond(listed, limit, subsidy, demand):
    """The least cost, and the least and the most CO2 at that cost, from cold LPs."""
    serves = np.array([[way.pair == w for way in listed] for w in range(len(demand))], float)
    passes = np.array([[f in way.passes for way in listed] for f in range(len(limit))], float)
    cost = np.array([way.cost for way in listed]) - subsidy @ passes[len(limit) - len(subsidy) :]
    co2, unit = np.array([way.emission for way in listed]), demand.sum()
    rows, most = passes[limit < np.inf], limit[limit < np.inf] / unit
    least = linprog(cost, rows, most, serves, demand / unit).fun
    rows, most = np.vstack([rows, cost]), np.r_[most, least + 1e-9]
    ends = (sign * linprog(sign * co2, rows, most, serves, demand / unit).fun for sign in (1, -1))
    return tuple(unit * value for value in (least, *ends))


def baseline(case, demand):
    """kg CO2."""
    stated = case.settings.policy.baseline
    if stated == "direct":
        return np.array([way.emission for way in ways(case) if way.mode == "direct"]) @ demand
    if stated != "today":
        return 1000 * stated
    limit = [park.existing_capacity for park in case.parks]
    limit += [np.inf if link.capacity is None else link.capacity for link in case.links]
    nothing = np.zeros(len(case.links))
    return respond(ways(case, 0), np.array(limit), nothing, (case.low + case.high) / 2)[1]
