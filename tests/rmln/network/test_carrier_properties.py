from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from montecarlo.testing import assert_complementary, assert_followed, cases, designs, rhos


@st.composite
def situations(draw):
    case = draw(cases())
    return case, draw(designs(case)), case.demand(draw(rhos(case)))


@given(situations(), st.sampled_from(["best", "worst"]))
def test_feasibility_duality_and_complementarity(situation, tie):
    case, design, demand = situation
    routes, carrier = case.routes, design.carrier(case)
    response = carrier.respond(demand, tie)
    assert_complementary(case, design, demand, response)
    cold = linprog(carrier.cost, routes.facility_use, carrier.limit, routes.pair_use, demand)
    dual_value = (
        response.pair_dual @ demand
        - response.park_dual @ design.capacity(case)
        - response.link_dual @ case.rail_capacity
    )
    assert (response.cost, dual_value) == pytest.approx((cold.fun, cold.fun), rel=1e-8)


@given(situations(), st.floats(0, 5e6))
def test_more_capacity_never_raises_the_cost(situation, extra):
    case, design, demand = situation
    first = case.parks[0].id
    larger = replace(design, parks={**design.parks, first: design.parks[first] + extra})
    before, after = (d.carrier(case).respond(demand).cost for d in (design, larger))
    assert after <= before * (1 + 1e-9)


@given(situations())
def test_the_worst_tie_is_no_cleaner_than_the_best(situation):
    case, design, demand = situation
    best, worst = (design.carrier(case).respond(demand, tie) for tie in ("best", "worst"))
    assert worst.co2_reduction <= best.co2_reduction + 1e-9


def test_the_check_refuses_flows_that_the_carrier_would_leave(one_park, tied_design):
    assert_followed(one_park, tied_design, np.array([0, 4e6, 1e6]))
    with pytest.raises(AssertionError, match="route_complementarity"):
        assert_followed(one_park, tied_design, np.array([1e6, 2e6, 2e6]))
