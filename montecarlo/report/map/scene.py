"""What the map shows, as plain values for its template: once for the plan, once for nothing."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np

from montecarlo.report.charts import drawing as look
from montecarlo.report.map import labels, land
from montecarlo.report.map.layout import has_coordinates, positions
from montecarlo.validation import Validation
from montecarlo.wording import mode_words, percent, place_names, sentence_case, tonnes
from rmln import Case, Design
from rmln.arrays import Floats
from rmln.case import Node
from rmln.network.legs import Legs, along_roads, leg_tonnes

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
    views = list(_views(validation))
    nodes = _shown(case, views)
    points, projection = positions(case, nodes)
    low = points.min(axis=0)
    span = np.ptp(points, axis=0)
    span = np.maximum(span, 0.25 * (span.max() or 1.0))
    height = float(np.clip(WIDTH * span[1] / span[0], 300, 760 if projection else 560).round())
    size = np.array([WIDTH, height])
    centre = low + np.ptp(points, axis=0) / 2
    scale = (size - (150, 80)) / span
    scale = np.full(2, scale.min()) if projection else scale

    def to_page(xy: Floats) -> Floats:
        return size / 2 + (xy - centre) * scale * (1, -1)

    page = to_page(points).round(1)
    kinds = _kinds(case)
    drawing = _Drawing(case, views, dict(zip((n.id for n in nodes), page, strict=True)), kinds)
    marks = [list(drawing.marks(view, nodes)) for view in views]
    lines = [list(drawing.lines(view)) for view in views]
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
        "idle": list(drawing.idle_links()) if projection else [],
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
    }


def _views(validation: Validation) -> Iterator[View]:
    case = validation.case
    table = validation.facilities
    nothing = validation.against_nothing
    use = np.zeros(len(case.routes.facilities))
    use[table["index"] + len(case.parks) * (table["kind"] != "park")] = table["use"]

    def legs(flow: Floats) -> Legs:
        straight = leg_tonnes(case, flow)
        return along_roads(case, straight) if case.settings.distances.paths else straight

    yield View("plan", validation.design, legs(validation.flows["tonnes"].to_numpy()), use)
    if nothing is not None:
        yield View("nothing", Design({}), legs(nothing.flows), nothing.use)


def _shown(case: Case, views: list[View]) -> list[Node]:
    """Hubs, towns and parks, each by their freight, with junctions last. The busiest are kept."""
    freight: Counter[str] = Counter()
    for (_, start, end), carried in views[0].legs.items():
        freight.update({start: carried, end: carried})
    grown = views[0].design.capacity(case) > case.park_terms.existing
    first = {park.id for park, grows in zip(case.parks, grown, strict=True) if grows}
    most = _MOST_PLACES if has_coordinates(case.nodes) else _MOST_LAID_OUT
    kept = sorted(case.nodes, key=lambda n: (n.kind == "demand", -freight[n.id]))[:most]
    rank = {"hub": 1, "demand": 2, "park": 3, "junction": 4}
    return sorted(kept, key=lambda n: (rank[n.kind] * (n.id not in first), -freight[n.id]))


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
        "feeder": Kind(f"{direct} to or from a park", look.PALE, 0),
        **{mode: Kind(sentence_case(names[mode]), *style) for mode, style in hauls},
    }


class _Drawing:
    """Lines and marks, on scales that all views share."""

    def __init__(
        self, case: Case, views: list[View], at: dict[str, Floats], kinds: dict[str, Kind]
    ) -> None:
        self.case = case
        self.at = at
        self.kinds = kinds
        self.names = place_names(case)
        self.widest = max((t for view in views for t in view.legs.values()), default=0.0)
        self.busiest = max(self._handled(view).max(initial=0) for view in views) or 1.0

    def _handled(self, view: View) -> Floats:
        return view.use[: len(self.case.parks)] * view.design.capacity(self.case)

    def _curve(self, start: str, end: str, bend: float) -> str:
        a = self.at[min(start, end)]
        b = self.at[max(start, end)]
        x, y = ((a + b) / 2 + 2 * bend * (b - a)[::-1] * (-1, 1)).round(1)
        return f"M{a[0]:g},{a[1]:g}Q{x:g},{y:g} {b[0]:g},{b[1]:g}"

    def idle_links(self) -> Iterator[dict[str, str]]:
        """Every link, beneath any flow on it."""
        for link, limit in zip(
            self.case.links[:_MOST_LEGS], self.case.link_terms.existing, strict=False
        ):
            if link.ends <= self.at.keys():
                kind = self.kinds[link.mode]
                state = "link" if limit else "link that could be built"
                title = f"{kind.label} {state}, {self.names[link.start]} – {self.names[link.end]}"
                yield {"path": self._curve(link.start, link.end, kind.bend), "title": title}

    def lines(self, view: View) -> Iterator[dict[str, Any]]:
        case = self.case
        layers = list(self.kinds)
        upgraded = view.design.upgraded(case)
        paid = view.design.subsidy(case)
        levers = [case.links[i] for i in np.flatnonzero(upgraded | (paid > 0))]
        legs = {(a.mode, min(a.ends), max(a.ends)): 0.0 for a in levers} | view.legs
        drawable = (leg for leg in legs if leg[1] in self.at and leg[2] in self.at)
        chosen = sorted(drawable, key=lambda leg: (leg[0] in ("direct", "feeder"), -legs[leg]))
        for name, start, end in sorted(chosen[:_MOST_LEGS], key=lambda leg: layers.index(leg[0])):
            kind = self.kinds[name]
            carried = legs[name, start, end]
            i = case.link_index((start, end, name))
            facts = [
                f"{kind.label}, {self.names[start]} – {self.names[end]}: {tonnes(carried)} a year"
            ]
            use = 0.0
            if i is not None and case.link_terms.limited[i]:
                use = view.use[len(case.parks) + i]
                facts += [f"{percent(use, 0)} of capacity"]
                facts += [f"upgraded by {tonnes(case.links[i].upgrade_capacity)}"] * int(
                    upgraded[i]
                )
                facts += (
                    [f"subsidy {percent(paid[i] / case.link_terms.haulage[i])}"] if paid[i] else []
                )
            yield {
                "kind": name,
                "colour": kind.colour,
                "path": self._curve(start, end, kind.bend),
                "width": round(max(_WIDEST * (carried / (self.widest or 1)) ** 0.5, 0.5), 1),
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
