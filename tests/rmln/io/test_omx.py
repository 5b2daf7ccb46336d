"""Demand and distances from Open Matrix files."""

import sys

import numpy as np
import pytest

import rmln
from rmln.case import Pair, init_case

h5py = pytest.importorskip("h5py")

IDS = {"zone": [b"H", b"P", b"A"]}
KM = [[1.5, 400, 410], [400, 2, 10], [410, 10, 0]]
TONNES = [[0, 0, 5000], [0, 0, 0], [np.nan, 0, 0]]


def save(folder, name, matrices, mappings=IDS, **attributes):
    (folder.path / name).with_suffix(".csv").unlink(missing_ok=True)
    with h5py.File(folder.path / name, "w") as file:
        file.attrs["OMX_VERSION"] = b"0.2"
        for title, cells in matrices.items():
            matrix = file.create_dataset(f"data/{title}", data=np.array(cells), compression="gzip")
            matrix.attrs.update(attributes)
            file.attrs["SHAPE"] = matrix.shape
        for title, ids in mappings.items():
            file[f"lookup/{title}"] = np.array(ids)


def test_a_case_from_matrices_and_its_copy(folder, one_park, tmp_path):
    save(folder, "road.omx", {"dist_km": KM})
    save(folder, "demand.omx", {"freight": TONNES})
    case = folder.load('[tables.demand]\nunit = "kt"\nvalues.percent = 20')
    assert case.content_hash == one_park.content_hash
    assert not folder.warnings
    assert "road.omx, matrix dist_km; distances within a zone left out" in str(case.summary())
    init_case(tmp_path / "copy", folder.path)
    assert rmln.load_case(tmp_path / "copy").content_hash == one_park.content_hash


def test_the_matrix_and_the_mapping_are_asked_for(folder):
    save(
        folder, "demand.omx", {"ore": TONNES, "oil": np.transpose(TONNES)}, IDS | {"taz": [1, 2, 3]}
    )
    assert "could each be meant. Name the one to read in tables.demand.matrix" in folder.refusal()
    toml = '[tables.demand]\nmatrix = "oil"\n'
    assert "tables.demand.mapping" in folder.refusal(toml)
    assert "Did you mean 'zone'?" in folder.refusal(toml + 'mapping = "zones"')
    assert folder.load(toml + 'mapping = "zone"').pairs == (Pair("A", "H", 5000, 5000),)
    assert folder.warned("states no unit, so it is read as tonnes a year")


def test_a_matrix_for_each_commodity(folder):
    save(folder, "demand.omx", {"ore_kt": TONNES, "oil_tonnes_per_day": TONNES})
    toml = """
        [tables.demand]
        matrix = "ore_kt"
        values.commodity = "ore"
        [tables.demand.also.oil]
        file = "demand.omx"
        matrix = "oil_tonnes_per_day"
        days_per_year = 300
        values.commodity = "oil"
    """
    assert folder.load(toml).pairs == (
        Pair("H", "A", 5e6, 5e6, "ore"),
        Pair("H", "A", 1.5e6, 1.5e6, "oil"),
    )


def test_numbered_zones_are_mapped_and_dropped(folder):
    save(folder, "demand.omx", {"t": [[0, 5, 1], [0, 0, 1], [1, 1, 0]]}, {})
    assert folder.refusal().count("unknown node '3'") == 1
    toml = """
        [tables.demand]
        map = { origin.1 = "H", destination.2 = "A" }
        drop = { origin = 3, destination = 3 }
    """
    assert folder.load(toml).pairs == (Pair("H", "A", 5, 5),)
    assert folder.warned("numbered from 1")


def test_a_rectangular_matrix(folder):
    save(folder, "demand.omx", {"t": [[0, 5]]}, {"ports": [b"H"], "towns": [b"H", b"A"]})
    assert folder.load().pairs == (Pair("H", "A", 5, 5),)
    assert "has 2 zones, and the matrix 1" in folder.refusal('[tables.demand]\nmapping = "towns"')


def test_a_unit_in_an_attribute_and_single_precision(folder):
    save(folder, "road.omx", {"d": np.float32(KM) * np.float32(1.001)}, units="miles")
    assert folder.load().road[0].km == pytest.approx(400.4 * 1.609344, rel=1e-7)
    save(folder, "road.omx", {"km": np.float32([[0, 400.1, 410], [400.1, 0, 10], [410, 10, 0]])})
    assert folder.load().road[0].km == 400.1


@pytest.mark.parametrize("mark", [np.nan, np.inf, -1])
def test_a_missing_length_is_no_link_unless_another_file_gives_it(folder, one_park, mark):
    save(folder, "road.omx", {"km": [[0, mark, 410], [mark, 0, 10], [410, 10, 0]]}, NA=-1)
    assert folder.load().summary().routes["hgv"] == 0
    folder.write("more.csv", "from,to,km\nH,P,400\n")
    case = folder.load('[tables.road.also.more]\nfile = "more.csv"')
    assert case.content_hash == one_park.content_hash


def test_a_length_of_zero_is_asked_about(folder):
    save(folder, "road.omx", {"km": [[0, 0, 410], [0, 0, 10], [410, 10, 0]]})
    assert "matrix km, row H, column P: 0 may mean no link" in folder.refusal()
    assert folder.load('[tables.road]\nmap.km = { 0 = "-" }').summary().routes["hgv"] == 0


def test_mistakes(folder):
    save(folder, "demand.omx", {"t": [[0, 0, -5], [0, 0, 0], [0, 0, 0]]})
    assert "matrix t, row H, column A: -5.0 is negative" in folder.refusal()
    assert "cannot hold nodes" in folder.refusal('[tables.nodes]\nfile = "demand.omx"')
    assert "name a matrix in" in folder.refusal('[tables.demand]\nfile = "demand.omx"\nsheet = "t"')
    assert "no OMX file. Remove tables.road.matrix" in folder.refusal('[tables.road]\nmatrix = "t"')
    save(folder, "demand.omx", {})
    assert "holds no matrix" in folder.refusal()
    folder.write("demand.omx", "H,A,5")
    assert "not a readable OMX file" in folder.refusal()


def test_the_extra_is_named(folder, monkeypatch):
    save(folder, "demand.omx", {"t": TONNES})
    monkeypatch.setitem(sys.modules, "h5py", None)
    assert "demand.omx: OMX needs h5py. Install the omx extra" in folder.refusal()
