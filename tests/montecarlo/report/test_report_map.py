from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import pdist
from scipy.stats import spearmanr

from montecarlo.report.charts.layout import positions
from rmln.network.legs import leg_tonnes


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
    points = positions(czt)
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
    assert positions(replace(one_park, nodes=nodes))[:, 0] == pytest.approx([0, 1, 1.5])
