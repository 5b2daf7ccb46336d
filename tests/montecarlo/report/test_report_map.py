import re
from dataclasses import replace

import numpy as np
import oracle
import pytest
from matplotlib.path import Path
from scipy.spatial.distance import pdist
from scipy.stats import spearmanr

import montecarlo
from montecarlo.report.map.land import outlines
from montecarlo.report.map.layout import Projection, positions
from montecarlo.report.map.scene import scene
from rmln.network.legs import along_roads, leg_tonnes


def test_legs_carry_the_tonnes_of_their_routes(one_park, tied_design):
    carrier = tied_design.carrier(one_park)
    for tie, haul in (("best", "rail"), ("worst", "hgv")):
        flow = carrier.respond(np.array([6e6]), tie).flow
        legs = leg_tonnes(one_park, flow)
        assert legs.pop(("direct", "A", "H")) == pytest.approx(1e6)
        assert legs.pop(("feeder", "A", "P")) == pytest.approx(5e6)
        assert (haul, "H", "P") in legs
        assert sum(legs.values()) == pytest.approx(5e6)


def test_a_layout_follows_the_distances_and_keeps_nodes_apart(czt):
    points = positions(czt, czt.nodes)[0]
    at = dict(zip((node.id for node in czt.nodes), points, strict=True))
    drawn = [np.hypot(*(at[link.start] - at[link.end])) for link in czt.road]
    assert spearmanr(drawn, [link.km for link in czt.road]).statistic > 0.8
    assert pdist(points).min() > 0.02 * pdist(points).max()


def test_coordinates_are_projected_across_the_date_line(one_park):
    places = (60, 179), (60, -179), (60, -178)
    nodes = tuple(
        node._replace(lat=lat, lon=lon)
        for node, (lat, lon) in zip(one_park.nodes, places, strict=True)
    )
    points = positions(replace(one_park, nodes=nodes), nodes)[0]
    assert np.diff(points[:, 0]) == pytest.approx([111.2, 55.6], rel=1e-3)  # a degree is 55.6 km


@pytest.mark.parametrize(
    ("place", "on_land"),
    [
        ((10.7, 60.5), True),
        ((3, 56), False),
        ((100, 60), True),
        ((-80, -60), False),
        ((-98, 31), True),
    ],
)
@pytest.mark.parametrize("km", [50, 3000])
def test_land_lies_where_it_should(place, on_land, km):
    projection, size = Projection.about(np.array([place])), np.array([800, 600])
    land, _ = outlines(lambda lon_lat: size / 2 + projection(lon_lat) * (1, -1) * 800 / km, size)
    rings = (np.array(re.findall(r"-?[\d.]+", ring), float) for ring in land.split("z")[:-1])
    assert sum(Path(ring.reshape(-1, 2)).contains_point(size / 2) for ring in rings) % 2 == on_land


def test_road_legs_follow_the_edges(estuary):
    legs = along_roads(estuary, {("feeder", "frontier", "seaport"): 5.0})
    km = {frozenset(link[:2]): link.km for link in estuary.road}
    assert set(legs.values()) == {5}
    length = sum(km[frozenset(leg[1:])] for leg in legs)
    assert length == oracle.road_km(estuary)["frontier", "seaport"]


def test_the_map_marks_what_is_full_and_what_the_plan_adds(estuary, estuary_plan):
    found = montecarlo.validate(estuary, estuary_plan, samples=20, years=0, explain=False)
    plan, nothing = scene(found)["views"]
    assert sum(line["added"] for line in plan["lines"]) == 2
    assert not any(line["added"] for line in nothing["lines"])
    links = found.facilities.query("kind != 'park'")
    assert sum(line["full"] for line in plan["lines"]) == (links["use"] >= 0.99).sum() > 0
