"""What the map shows, as plain values for its template: once for the plan, once for nothing."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, cycle
from typing import Any, NamedTuple

import numpy as np

from montecarlo.report.charts import drawing as look
from montecarlo.report.map import labels, land
from montecarlo.report.map.courses import Stroke, curve, simplified
from montecarlo.report.map.layout import Projection, has_coordinates, positions
from montecarlo.validation import Validation
from montecarlo.wording import mode_words, percent, place_names, sentence_case, tonnes
from rmln import Case, Design
from rmln.arrays import Floats
from rmln.case import Node
from rmln.network.legs import FEEDER, Leg, Legs, Traffic

WIDTH = 820
# Beyond these, the places and legs with least freight are left out.
_MOST_PLACES = 1000
_MOST_LAID_OUT = 200
_MOST_NAMES = 150
_MOST_LEGS = 1500
#: A facility is drawn as full from this mean use.
_FULL = 0.99
#: The colour and the bend of each line haul in turn. They often join the same places.
_HAULS = ((look.BLUE, -0.06), (look.GREEN, 0.06), ("#00838f", 0.14), (look.INK, -0.14))
#: A one-way line bends this much more, to its right, and so clears the one for the way back.
_ONE_WAY_BEND = 0.025
#: The widest line, in pixels.
_WIDEST = 8.0
#: The largest park's radius, in pixels.
_LARGEST = 9.0
#: How far a park is shifted when it lies on another place, in pixels.
_APART = 7.0


class View(NamedTuple):
    """One network in use: mean tonnes on each leg, and each facility's mean share of capacity."""

    name: str
    design: Design
    legs: Legs
    use: Floats


class Kind(NamedTuple):
    label: str
    colour: str
    bend: float


def scene(validation: Validation) -> dict[str, Any]:
    """The context of ``map.html``."""
    case = validation.case
    traffic = Traffic(case, on_edges=True)
    views = list(_views(validation, traffic))
    nodes = _shown(case, views)
    points, projection = positions(case, nodes)
    ids = [node.id for node in nodes]
    chosen = [_busiest_legs(case, view, set(ids)) for view in views]
    idle = _links_between(case, set(ids)) if projection else []
    courses = _courses(traffic, chain(idle, *chosen), projection) if projection else {}
    extent = np.vstack([points, *courses.values()])
    low = extent.min(axis=0)
    span = np.ptp(extent, axis=0)
    span = np.maximum(span, 0.25 * (span.max() or 1.0))
    height = float(np.clip(WIDTH * span[1] / span[0], 300, 760 if projection else 560).round())
    size = np.array([WIDTH, height])
    centre = low + np.ptp(extent, axis=0) / 2
    scale = (size - (150, 80)) / span
    scale = np.full(2, scale.min()) if projection else scale

    def to_page(xy: Floats) -> Floats:
        return size / 2 + (xy - centre) * scale * (1, -1)

    page = to_page(points).round(1)
    kinds = _kinds(case)
    at = dict(zip(ids, page, strict=True))
    # A course is drawn on to its nodes, which it may miss by a little.
    whole = {
        leg: np.vstack([at[leg.start], to_page(xy), at[leg.end]]) for leg, xy in courses.items()
    }
    drawing = _Drawing(case, views, at, kinds, simplified(whole))
    marks = [list(drawing.marks(view, nodes)) for view in views]
    lines = [list(drawing.lines(view, legs)) for view, legs in zip(views, chosen, strict=True)]
    names = [look.shorten(n.name or n.id, 22) for n in nodes if n.kind != "junction"][:_MOST_NAMES]
    shifts = _side_by_side(page, nodes)
    radii = np.max([[mark["radius"] for mark in drawn] for drawn in marks], axis=0)
    for drawn in marks:
        for mark, (dx, dy) in zip(drawn, shifts.tolist(), strict=True):
            mark |= {"dx": dx, "dy": dy}
    in_use = {line["kind"] for drawn in lines for line in drawn}
    return {
        "width": WIDTH,
        "height": height,
        "ground": projection and land.outlines(lambda xy: to_page(projection(xy)), size),
        "idle": [drawing.idle_link(leg) for leg in idle],
        "views": [
            {"name": view.name, "lines": drawn, "marks": marked}
            for view, drawn, marked in zip(views, lines, marks, strict=True)
        ],
        "labels": [
            (names[label.place], *page[label.place], *label[1:])
            for label in labels.placed(names, page, radii + np.hypot(*shifts.T), size)
        ],
        "kinds": [kind for name, kind in kinds.items() if name in in_use],
        "widest": tonnes(drawing.widest),
        "partial": len(nodes) < len(case.nodes) or any(len(v.legs) > _MOST_LEGS for v in views),
        "on_roads": case.settings.distances.paths,
        "has_courses": bool(courses),
        "has_arrows": any(line["arrow"] for drawn in lines for line in drawn),
    }


def _views(validation: Validation, traffic: Traffic) -> Iterator[View]:
    case = validation.case
    table = validation.facilities
    nothing = validation.against_nothing
    use = np.zeros(len(case.routes.facilities))
    use[table["index"] + len(case.parks) * (table["kind"] != "park")] = table["use"]

    def legs(flow: Floats) -> Legs:
        """Where roads are edges, all of the direct mode's traffic on one is drawn as one line."""
        laid: Legs = defaultdict(float)
        for leg, carried in traffic.legs(flow).items():
            shares_edge = leg.kind == FEEDER and case.settings.distances.paths
            laid[leg._replace(kind="direct") if shares_edge else leg] += carried
        return dict(laid)

    yield View("plan", validation.design, legs(validation.flows["tonnes"].to_numpy()), use)
    if nothing is not None:
        yield View("nothing", Design({}), legs(nothing.flows), nothing.use)


def _shown(case: Case, views: list[View]) -> list[Node]:
    """Hubs, towns and parks, each by their freight, with junctions last. The busiest are kept."""
    freight: Counter[str] = Counter()
    for leg, carried in views[0].legs.items():
        freight.update({leg.start: carried, leg.end: carried})
    grown = views[0].design.capacity(case) > case.park_terms.existing
    first = {park.id for park, grows in zip(case.parks, grown, strict=True) if grows}
    most = _MOST_PLACES if has_coordinates(case.nodes) else _MOST_LAID_OUT
    kept = sorted(case.nodes, key=lambda n: (n.kind == "demand", -freight[n.id]))[:most]
    rank = {"hub": 1, "demand": 2, "park": 3, "junction": 4}
    return sorted(kept, key=lambda n: (rank[n.kind] * (n.id not in first), -freight[n.id]))


def _busiest_legs(case: Case, view: View, shown: set[str]) -> Legs:
    """The legs to draw: line hauls before roads, and the plan's links even if they are idle."""
    levers = np.flatnonzero(view.design.upgraded(case) | (view.design.subsidy(case) > 0))
    legs = {Leg.on_link(case, i): 0.0 for i in levers.tolist()} | view.legs
    drawable = (leg for leg in legs if leg.start in shown and leg.end in shown)
    ranked = sorted(drawable, key=lambda leg: (leg.kind in ("direct", FEEDER), -legs[leg]))
    return {leg: legs[leg] for leg in ranked[:_MOST_LEGS]}


def _links_between(case: Case, shown: set[str]) -> list[Leg]:
    links = enumerate(case.links[:_MOST_LEGS])
    return [Leg.on_link(case, i) for i, link in links if link.ends <= shown]


def _courses(traffic: Traffic, legs: Iterable[Leg], projection: Projection) -> dict[Leg, Floats]:
    """The course, in km, of each leg that has one."""
    courses = {leg: traffic.course(leg) for leg in legs}
    return {leg: projection(np.array(course)) for leg, course in courses.items() if course}


def _side_by_side(page: Floats, nodes: list[Node]) -> Floats:
    """Pixels by which to move each park that would hide another place, or be hidden."""
    shifts = np.zeros_like(page)
    spots = defaultdict(list)
    for i, spot in enumerate(page.round().tolist()):
        spots[tuple(spot)].append(i)
    for together in (spot for spot in spots.values() if len(spot) > 1):
        parks = [i for i in together if nodes[i].kind == "park"]
        turn = np.linspace(0, 2 * np.pi, len(parks), endpoint=False) - np.pi / 2
        shifts[parks] = _APART * np.column_stack([np.cos(turn), np.sin(turn)])
    return shifts.round(1) + 0.0


def _kinds(case: Case) -> dict[str, Kind]:
    """From the bottom layer up."""
    names = mode_words(case)
    direct = sentence_case(mode_words(case)["direct"])
    hauls = zip(list(names)[1:], cycle(_HAULS), strict=False)
    return {
        "direct": Kind(
            direct + " all the way" * (not case.settings.distances.paths), look.AMBER, 0
        ),
        FEEDER: Kind(f"{direct} to or from a park", look.PALE, 0),
        **{mode: Kind(sentence_case(names[mode]), *style) for mode, style in hauls},
    }


class _Drawing:
    """Lines and marks, on scales that all views share."""

    def __init__(
        self,
        case: Case,
        views: list[View],
        at: dict[str, Floats],
        kinds: dict[str, Kind],
        courses: Mapping[Leg, Stroke],
    ) -> None:
        self.case = case
        self.at = at
        self.kinds = kinds
        self.courses = courses
        self.names = place_names(case)
        self.widest = max((t for view in views for t in view.legs.values()), default=0.0)
        self.busiest = max(self._handled(view).max(initial=0) for view in views) or 1.0

    def _handled(self, view: View) -> Floats:
        return view.use[: len(self.case.parks)] * view.design.capacity(self.case)

    def _stroke(self, leg: Leg) -> Stroke:
        if leg in self.courses:
            return self.courses[leg]
        bend = self.kinds[leg.kind].bend * (1 if leg.start < leg.end else -1)
        return curve(self.at[leg.start], self.at[leg.end], bend + _ONE_WAY_BEND * leg.directed)

    def _ends(self, leg: Leg) -> str:
        return f"{self.names[leg.start]} {'→' if leg.directed else '–'} {self.names[leg.end]}"

    def idle_link(self, leg: Leg) -> dict[str, str]:
        """A link, to lie beneath any flow on it."""
        state = "link that could be built" if self.case.new_lines[leg.link] else "link"
        title = f"{self.kinds[leg.kind].label} {state}, {self._ends(leg)}"
        return {"path": self._stroke(leg).path, "title": title}

    def lines(self, view: View, legs: Legs) -> Iterator[dict[str, Any]]:
        case = self.case
        layers = list(self.kinds)
        upgraded = view.design.upgraded(case)
        paid = view.design.subsidy(case)
        for leg in sorted(legs, key=lambda leg: layers.index(leg.kind)):
            kind = self.kinds[leg.kind]
            stroke = self._stroke(leg)
            i = leg.link
            facts = [f"{kind.label}, {self._ends(leg)}: {tonnes(legs[leg])} a year"]
            use = 0.0
            if i is not None and case.link_terms.limited[i]:
                use = view.use[len(case.parks) + i]
                facts.append(f"{percent(use, 0)} of capacity")
                if upgraded[i]:
                    facts.append(f"upgraded by {tonnes(case.links[i].upgrade_capacity)}")
                if paid[i]:
                    facts.append(f"subsidy {percent(paid[i] / case.link_terms.haulage[i])}")
            yield {
                "kind": leg.kind,
                "colour": kind.colour,
                "path": stroke.path,
                "arrow": stroke.arrow if leg.directed else None,
                "width": round(max(_WIDEST * (legs[leg] / (self.widest or 1)) ** 0.5, 0.5), 1),
                "full": use >= _FULL,
                "added": i is not None and bool(upgraded[i] or paid[i]),
                "title": "; ".join(facts),
            }

    def marks(self, view: View, nodes: list[Node]) -> Iterator[dict[str, Any]]:
        case = self.case
        handled = self._handled(view)
        parks = {p.id: i for i, p in enumerate(case.parks)}
        capacity = view.design.capacity(case)
        for node in nodes:
            title = self.names[node.id]
            style = str(node.kind)
            radius = {"hub": 4.5, "junction": 1.5}.get(node.kind, 2.8)
            if (i := parks.get(node.id)) is not None and not capacity[i]:
                title = f"Park {title}: closed"
                style = "closed"
            elif i is not None:
                added = capacity[i] - node.existing_capacity
                radius = 4 + (_LARGEST - 4) * (handled[i] / self.busiest) ** 0.5
                title = f"Park {title}: {tonnes(handled[i])} a year"
                title += f", {percent(view.use[i], 0)} of capacity"
                title += f"; the plan adds {tonnes(added)}" * int(added > 0)
                style += " added" * int(added > 0) + " full" * int(view.use[i] >= _FULL)
            x, y = self.at[node.id]
            yield {"x": x, "y": y, "radius": round(radius, 1), "style": style, "title": title}
