import json
from dataclasses import replace

import openpyxl
import pytest
import small_region

import montecarlo
import rmln
from montecarlo.report.export import geojson
from montecarlo.report.map.antimeridian import cut_at_antimeridian


@pytest.fixture(scope="module")
def validation(one_park):
    """One draw of 6 million t: 2 by rail and 3 by heavy truck through the park, 1 direct."""
    nodes = tuple(
        node._replace(name="=1+1", lat=28.0 + i, lon=113.0) for i, node in enumerate(one_park.nodes)
    )
    design = rmln.Design({"P": 5e6}, {("H", "P"): 0.2})
    return montecarlo.validate(replace(one_park, nodes=nodes), design, rho=[[1.0]], years=0)


def test_the_workbook_keeps_numbers_as_numbers_and_names_as_text(validation, tmp_path):
    montecarlo.export_workbook(validation, tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert list(book["parks"].values)[1] == ("P", "=1+1", "town", 0, 5e6)
    assert book["parks"]["B2"].data_type == "s"
    tonnes = {row[2]: row[5] for row in list(book["flows"].values)[1:]}
    assert tonnes == pytest.approx({"direct": 1e6, "hgv": 3e6, "rail": 2e6})


def test_geojson_gives_longitude_first_and_tonnes_by_leg(validation, tmp_path):
    montecarlo.export_geojson(validation, tmp_path / "a.geojson")
    features = json.loads((tmp_path / "a.geojson").read_text("utf-8"))["features"]
    assert features[1]["geometry"] == {"type": "Point", "coordinates": [113, 29]}
    assert features[1]["properties"]["capacity"] == 5e6
    (rail,) = (f["properties"] for f in features if f["properties"].get("mode") == "rail")
    assert (rail["tonnes"], rail["subsidy_rate"]) == pytest.approx((2e6, 0.2))
    assert sum(f["properties"].get("tonnes", 0) for f in features) == pytest.approx(11e6)


def test_geojson_has_doing_nothing_and_what_the_plan_adds(validation):
    def by_mode(validation):
        features = (each["properties"] for each in json.loads(geojson(validation))["features"])
        return {each.get("mode") or each["id"]: each for each in features}

    found = by_mode(validation)
    assert found["P"]["capacity_added"] == 5e6
    modes = ("direct", "feeder", "hgv", "rail")
    assert [found[m]["tonnes_do_nothing"] for m in modes] == pytest.approx([6e6, 0, 0, 0])
    assert [found[m]["tonnes_added"] for m in modes] == pytest.approx([-5e6, 5e6, 3e6, 2e6])
    # A leg that the plan empties is still there.
    roomy = montecarlo.validate(validation.case, rmln.Design({"P": 7e6}), rho=[[1.0]], years=0)
    direct = by_mode(roomy)["direct"]
    assert (direct["tonnes"], direct["tonnes_added"]) == pytest.approx((0, -6e6))


def test_geojson_without_coordinates_names_the_fix(validation, one_park, tmp_path):
    with pytest.raises(rmln.InputError, match="lat and lon"):
        montecarlo.export_geojson(replace(validation, case=one_park), tmp_path / "a.geojson")


def lines_of(case):
    """Each line's geometry and properties, by its mode and its ends."""
    features = json.loads(geojson(small_region.validated(case)))["features"]
    lines = (f["geometry"] | f["properties"] for f in features if "mode" in f["properties"])
    return {(line["mode"], line["from"], line["to"]): line for line in lines}


@pytest.mark.parametrize(
    ("course", "parts"),
    [
        ([(170, 45), (-170, 45)], [[(170, 45), (180, 45)], [(-180, 45), (-170, 45)]]),
        ([(-179, 0), (177, 8)], [[(-179, 0), (-180, 2)], [(180, 2), (177, 8)]]),
        ([(170, 0), (-180, 5)], [[(170, 0), (180, 5)]]),
        ([(180, 0), (-170, 5)], [[(-180, 0), (-170, 5)]]),
        ([(180, 0), (-180, 5)], [[(180, 0), (180, 5)]]),
        ([(-80, 0), (90, 5)], [[(-80, 0), (90, 5)]]),
        (
            [(179, 0), (-179, 2), (179, 4)],
            [[(179, 0), (180, 1)], [(-180, 1), (-179, 2), (-180, 3)], [(180, 3), (179, 4)]],
        ),
    ],
)
def test_lines_are_cut_at_the_antimeridian(course, parts):
    assert cut_at_antimeridian(tuple(course)) == list(map(tuple, parts))


def test_a_region_across_the_antimeridian_has_no_line_round_the_world(faults):
    with pytest.warns(rmln.RmlnWarning, match="estimated"):
        rail = lines_of(rmln.load_case(faults / "geojson-antimeridian"))["rail", "H", "P"]
    crossing = pytest.approx(-18.13 + 1.33 * 1.58 / 1.6)
    assert rail["type"] == "MultiLineString"
    assert rail["coordinates"] == [
        [[178.42, -18.13], [180, crossing]],
        [[-180, crossing], [-179.98, -16.8]],
    ]


def test_links_are_exported_by_direction_and_with_their_geometry(tmp_path):
    links = (
        "mode,from,to,km,capacity,directed,geometry\n"
        'rail,P,H,420,2e5,yes,"LINESTRING (0 0, 1 1, 3 0)"\n'
        "rail,H,P,420,1e6,yes,\n"
        'rail,J,H,200,1e6,no,"LINESTRING (1.5 0.5, 1 0, 0 0)"\n'
    )
    lines = lines_of(small_region.load(tmp_path, nodes=small_region.PLACED, links=links))
    facts = ("coordinates", "tonnes", "capacity", "directed")
    rail = {key[1:]: [line[f] for f in facts] for key, line in lines.items() if key[0] == "rail"}
    assert rail == {
        ("P", "H"): [[[3, 0], [1, 1], [0, 0]], pytest.approx(2e5), 2e5, True],
        ("H", "P"): [[[0, 0], [3, 0]], pytest.approx(5e5), 1e6, True],
        ("H", "J"): [[[0, 0], [1, 0], [1.5, 0.5]], 0, 1e6, False],
    }


def test_road_edges_with_a_geometry_are_exported_one_by_one(tmp_path):
    road = (
        "from,to,km,directed,geometry\n"
        'H,A,410,yes,"LINESTRING (0 0, 2 -1, 3.05 0)"\n'
        "A,J,300,yes,\nJ,H,300,yes,\n"
    )
    case = small_region.load(
        tmp_path, {"distances.paths": True}, nodes=small_region.PLACED, road=road
    )
    lines = lines_of(case)
    assert {key[1:]: line["tonnes"] for key, line in lines.items()} == pytest.approx(
        {("H", "A"): 5e5, ("A", "J"): 5e5, ("J", "H"): 5e5}
    )
    assert lines["direct", "H", "A"]["coordinates"] == [[0, 0], [2, -1], [3.05, 0]]
