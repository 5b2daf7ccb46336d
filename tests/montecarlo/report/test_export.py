import json
from dataclasses import replace

import openpyxl
import pytest

import montecarlo
import rmln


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


def test_geojson_without_coordinates_names_the_fix(validation, one_park, tmp_path):
    with pytest.raises(rmln.InputError, match="lat and lon"):
        montecarlo.export_geojson(replace(validation, case=one_park), tmp_path / "a.geojson")
