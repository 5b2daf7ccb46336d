"""One-way roads and links, from the files to the results."""

import json

import openpyxl
import pytest
from small_region import DEGREE, PLACED, load, today, validated

import montecarlo
import rmln
from montecarlo.report import render_report
from rmln import Design, InputError, RmlnWarning
from rmln.case import init_case

LINKS = "mode,from,to,km,capacity,directed,upgrade_capacity,upgrade_cost\n"
ROAD = "from,to,km,directed\n"
EACH_WAY = LINKS + "rail,H,P,420,4e5,yes,1e5,1e6\nrail,P,H,420,1e5,yes,4e5,2e6\n"
#: kg CO2 a tonne.
BY_RAIL = 420 * 0.012 + 10 * 0.085
DIRECT = 410 * 0.085


def co2(by_rail):
    """Tonnes of CO2, if so many of the million tonnes go by rail."""
    return pytest.approx((by_rail * BY_RAIL + (1e6 - by_rail) * DIRECT) / 1000)


@pytest.fixture
def each_way(tmp_path):
    return load(tmp_path, links=EACH_WAY)


@pytest.mark.filterwarnings("error")
def test_each_direction_has_its_own_capacity(faults):
    assert today(rmln.load_case(faults / "two-directions-one-capacity")) == pytest.approx(5_890)


@pytest.mark.parametrize("km", ["420", ""])
def test_two_rows_that_share_one_capacity_are_not_merged_in_silence(tmp_path, km):
    links = LINKS + f"rail,H,P,420,6e5\nrail,P,H,{km},6e5\n"
    with pytest.warns(RmlnWarning, match="links.csv: .*H-P are read as one two-way.*directed"):
        assert today(load(tmp_path, links=links)) == co2(6e5)


@pytest.mark.filterwarnings("error")
def test_two_rows_without_a_limit_lose_nothing_by_being_merged(tmp_path):
    case = load(tmp_path, links=LINKS + "rail,H,P,420\nrail,P,H,420\n")
    assert "a row for each direction: 1" in str(case.summary())


@pytest.mark.parametrize("paths", [0, 1])
@pytest.mark.parametrize(
    ("answer", "by_rail"),
    [
        *((yes, 5e5) for yes in ("yes", "TRUE", "1")),
        *((no, 6e5) for no in ("No", "false", "0", "")),
    ],
)
def test_a_link_runs_only_its_way(tmp_path, paths, answer, by_rail):
    case = load(tmp_path, {"modes.rail.paths": paths}, links=LINKS + f"rail,P,H,420,6e5,{answer}\n")
    assert today(case) == co2(by_rail)


def test_a_path_back_takes_other_links(tmp_path):
    links = LINKS + "rail,H,P,420,,1\nrail,P,J,250,,1\nrail,J,H,250,,0\n"
    routes = load(tmp_path, links=links).routes
    assert routes.km[routes.path >= 0].tolist() == [[0, 420, 10], [10, 500, 0]]


def test_a_dash_for_the_way_back_makes_a_road_one_way(faults):
    with pytest.warns(RmlnWarning, match="road.csv: read as one-way.*H to A, A to J, J to H"):
        case = rmln.load_case(faults / "one-way-road")
    assert today(case) == pytest.approx(500 * (410 + 600) * 0.085)
    assert today(case) == pytest.approx(42_925)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "road",
    [
        ",H,P,A\nH,-,-,410\nP,-,-,10\nA,-,-,-\n",
        ",H,P,A\nH,-,-,-\nP,-,-,-\nA,410,10,-\n",
        ",H,P,A\nA,-,-,-\nH,-,-,410\nP,-,-,10\n",
        ",A\nH,410\nP,10\n",
    ],
)
def test_a_triangle_stands_for_both_directions(tmp_path, road):
    assert load(tmp_path, road=road).content_hash == load(tmp_path).content_hash


@pytest.mark.parametrize(
    ("road", "message"),
    [
        (",H,A,P\nH,,410,\nA,,,\nP,,10,\n", "two-way, as the way back is blank: H to A, P to A"),
        (",H,P,A\nH,,,410\nP,,,10\nA,-,,\n", 'the "-" for the way back from H to A is not used'),
    ],
)
def test_a_matrix_that_could_mean_either_says_how_it_is_read(tmp_path, road, message):
    with pytest.warns(RmlnWarning, match=message):
        assert load(tmp_path, road=road).content_hash == load(tmp_path).content_hash


@pytest.mark.filterwarnings("error")
def test_a_matrix_may_be_declared_directed(tmp_path):
    settings = "capacity = 3e5\n[tables.rail]\nvalues = { directed = true }\n"
    assert today(load(tmp_path, None, settings, rail=",H,P\nH,,420\nP,420,\n")) == co2(6e5)


def test_road_edges_by_direction(tmp_path):
    road = ROAD + "H,A,410,1\nA,J,300,1\nJ,H,300,0\n"
    assert today(load(tmp_path, {"distances.paths": True}, road=road)) == pytest.approx(42_925)


@pytest.mark.parametrize("way_back", ["", "A,P,-\n", "A,P,-,yes\n"])
@pytest.mark.filterwarnings("ignore:.*estimated")
def test_the_way_back_of_a_one_way_road_is_never_estimated(tmp_path, way_back):
    road = ROAD + "H,A,410\nP,A,,yes\n" + way_back
    tables = {"nodes": PLACED, "road": road, "links": LINKS + "rail,H,P,420\n"}
    routes = load(tmp_path, {"distances.detour_factor": 2}, **tables).routes
    (by_rail,) = routes.km[routes.path >= 0]
    assert by_rail == pytest.approx([0, 420, 2 * 0.05 * DEGREE])


def test_a_dash_for_a_direct_road_is_not_overruled_in_silence(tmp_path):
    with pytest.warns(RmlnWarning) as caught:
        load(tmp_path, {"distances.detour_factor": 2}, nodes=PLACED, road=ROAD + "H,A,-\nP,A,10\n")
    assert "no road for H-A, but every pair" in str(caught[-1].message)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"links": LINKS + "rail,H,P,420,5,-1\n"}, "row 2, column directed: '-1' is unclear"),
        ({"links": LINKS + "rail,H,P,420,5,1\nrail,P,H,420,5\n"}, "row 3, column directed.*row 2"),
        ({"links": LINKS + "rail,H,P,420,5,1\nrail,H,P,420,5,1\n"}, "duplicate of row 2"),
        ({"links": LINKS + "rail,H,P,420,5\nrail,P,H,420,6\n"}, "column capacity.*directed"),
        ({"links": LINKS + "rail,H,P,420,5\nrail,P,H,,0\n"}, "row 3, column capacity"),
        ({"links": LINKS + "rail,H,P,,5\nrail,P,H\n"}, "row 3, column capacity"),
        ({"links": EACH_WAY, "rail": "from,to,km,capacity\nH,P,1,1\n"}, "H→P, P→H are also in"),
        ({"road": ROAD + "H,A,410\nA,H,-\nP,A,10\n"}, "row 3, column km.*column directed"),
        ({"road": ROAD + "H,A,410,1\nP,A,10\n"}, "road.csv: no road runs from A to H.*row 3"),
    ],
)
@pytest.mark.filterwarnings("ignore::rmln.RmlnWarning")
def test_mistakes_are_placed_and_explained(tmp_path, tables, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, **tables)


def test_direction_is_content(tmp_path):
    forms = [("P,A,10", "H,P,420"), ("P,A,10,1", "H,P,420"), ("A,P,10,1", "H,P,420")]
    forms += [("P,A,10", "H,P,420,,1"), ("P,A,10", "P,H,420,,1"), ("P,A,10,no", "H,P,420,,no")]
    hashes = [
        load(tmp_path, road=f"{ROAD}H,A,410\n{road}\n", links=f"{LINKS}rail,{link}\n").content_hash
        for road, link in forms
    ]
    assert len(set(hashes)) == 5
    assert hashes[0] == hashes[-1]


@pytest.mark.parametrize("paths", [False, True])
def test_copies_keep_their_directions(tmp_path, paths):
    road = ROAD + "H,A,410,1\nA,H,450,1\nP,A,10,1\n"
    case = load(
        tmp_path / "a",
        None,
        f"[distances]\npaths = {json.dumps(paths)}\n",
        road=road,
        links=EACH_WAY,
    )
    init_case(tmp_path / "b", tmp_path / "a", xlsx=True)
    frames = case.to_frames()
    frames["links"]["directed"] = True
    for copy in (rmln.load_case(tmp_path / "b"), rmln.Case.from_frames(case.settings, **frames)):
        assert (copy.road, copy.links) == (case.road, case.links)
        assert copy.content_hash == case.content_hash


def test_a_copy_does_not_estimate_a_road_that_was_ruled_out(tmp_path):
    nodes = PLACED + "Q,park,village,2e6,3.1,0\n"
    settings = {"distances.detour_factor": 1.2, "parks.reach_km": 50}
    case = load(tmp_path, settings, nodes=nodes, road=ROAD + "H,A,410\nP,A,10\nA,Q,-\n")
    assert rmln.Case.from_frames(case.settings, **case.to_frames()).content == case.content


@pytest.mark.parametrize(
    ("target", "upgrades"),
    [(0.45, {("H", "P")}), (0.7, {("P", "H")}), (0.8, {("H", "P"), ("P", "H")})],
)
def test_the_model_upgrades_each_direction_for_itself(each_way, target, upgrades):
    """Rail saves 83.1% of a tonne's CO2. It takes 50% of the freight, then 60%, 90% or all."""
    case = each_way.with_settings({"policy.co2_target": target, "uncertainty.gamma": 1})
    assert set(rmln.solve(case).upgrades) == upgrades


def test_a_design_names_each_direction(each_way, tmp_path):
    plan = Design({}, {("H", "P"): 0.1, ("P", "H"): 0.3}, upgrades=(("P", "H"), ("H", "P")))
    plan.save(tmp_path / "plan.json")
    assert rmln.load_design(tmp_path / "plan.json") == plan
    plan.check(each_way)
    assert plan.subsidy(each_way) == pytest.approx([0.1 * 16.8, 0.3 * 16.8])
    assert plan.spend_in(each_way) == pytest.approx(3e6 + 5e5 * (0.1 + 0.3) * 16.8)


@pytest.mark.parametrize(
    ("directed", "subsidies", "message"),
    [
        ("yes", {("P", "H"): 0.1}, 'runs one way, from H to P. Swap "from" and "to"'),
        ("no", {("P", "H"): 0.1, ("H", "P"): 0.2}, "H-P has duplicate entries, as it runs both"),
    ],
)
def test_a_design_that_mistakes_a_direction_is_refused(tmp_path, directed, subsidies, message):
    case = load(tmp_path, links=LINKS + f"rail,H,P,420,6e5,{directed}\n")
    with pytest.raises(InputError, match=message):
        Design({}, subsidies).check(case)


def closing(*ends):
    closure = {"link": list(ends), "start_day": 0, "days": 365}
    return {"simulation.closures": [closure], "simulation.arrivals": "steady"}


@pytest.mark.parametrize(("ends", "by_rail"), [("HP", 1e5), ("PH", 4e5)])
def test_a_closure_shuts_one_direction(each_way, ends, by_rail):
    years = validated(each_way.with_settings(closing(*ends)), years=1).years
    assert years["co2_reduction"][0] == pytest.approx(by_rail / 1e6 * (1 - BY_RAIL / DIRECT))


def test_a_closure_against_the_direction_is_refused(tmp_path):
    with pytest.raises(
        InputError, match=r"simulation\.closures: the link runs one way, from H to P"
    ):
        load(tmp_path, closing("P", "H"), links=LINKS + "rail,H,P,420,6e5,1\n")


def test_results_tell_the_directions_apart(each_way, tmp_path):
    plan = Design({}, {("H", "P"): 0.1}, upgrades=(("P", "H"),))
    validation = montecarlo.validate(each_way, plan, samples=20, years=0, tipping_points=False)
    assert set(validation.facilities["name"]) == {"P", "H→P", "P→H"}
    page = render_report(each_way, plan, validation)
    assert "Rail link P → H" in page
    assert "H – P" not in page
    montecarlo.export_workbook(validation, tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert list(book["upgrades"].values)[1] == ("P", "H", "rail", 4e5, 2e6, True)
    comparison = montecarlo.compare(each_way, {"a": plan, "b": Design({})}, samples=2)
    assert (*comparison.subsidies.index, *comparison.upgrades.index) == ("H → P", "P → H")
