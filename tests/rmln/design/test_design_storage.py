"""design.json, and designs against cases."""

import warnings
from dataclasses import replace

import pytest

import rmln
from rmln import Design, InputError, RmlnWarning


def test_a_solved_design_comes_back_whole(tmp_path, one_park):
    design = rmln.solve(one_park)
    design.save(tmp_path / "design.json")
    loaded = rmln.load_design(tmp_path / "design.json")
    assert loaded == design
    assert loaded.to_dict() == design.to_dict()
    with warnings.catch_warnings(action="error"):
        loaded.check(one_park)


def test_a_hand_written_design(tmp_path):
    text = '{"parks": {"5": 16e6}, "subsidies": [{"from": 1, "to": 8, "rate": 0.2}]}'
    (tmp_path / "plan.json").write_text(text, encoding="utf-16")
    assert rmln.load_design(tmp_path / "plan.json") == Design({"5": 16e6}, {("1", "8"): 0.2})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"format_version": 2}', "newer"),
        ('{"parks": {"P": -1}}', "parks, P: -1"),
        ('{"parks": {"P": NaN}}', "finite"),
        ('{"parks": {"P": 1, "P": 2}}', "duplicate key 'P'"),
        ('{"parks": {}, "subsidy": []}', "Did you mean 'subsidies'"),
        ('{"parks": {}, "subsidies": [{"from": "H", "to": "P", "rate": 20}]}', "entry 1, rate"),
        ('{"parks": {}, "objective": "high"}', "objective"),
        ('{"subsidies": []}', "parks: this is missing"),
        ('{"parks":\n', "line 2"),
        ("[]", "not a design"),
    ],
)
def test_bad_files(tmp_path, text, message):
    (tmp_path / "plan.json").write_text(text)
    with pytest.raises(InputError, match=message):
        rmln.load_design(tmp_path / "plan.json")


def test_a_design_for_another_network(one_park, fixed_design):
    with pytest.raises(InputError, match=r"(?s)'5' is not a park.*1-8 is not a rail link"):
        fixed_design.check(one_park)


@pytest.mark.parametrize(
    ("design", "terms", "message"),
    [
        (Design({"P": 3e8}), {}, "1,500,000,000 a year, over the budget"),
        (Design({"P": 5e6}, {("P", "H"): 0.5}), {}, "above the top rate"),
        (Design({"P": 1e6}), {}, "below the minimum"),
        (Design({"P": 6e6}), {"max_capacity": 5e6}, "above the maximum"),
        (Design({"P": 5e6}), {"must_open": False}, "must not"),
        (Design({}), {"must_open": True}, "must open"),
        (Design({"P": 1e6}), {"existing_capacity": 2e6}, "existing capacity"),
    ],
)
def test_breaking_policy_is_a_warning(one_park, design, terms, message):
    nodes = tuple(n._replace(**terms) if n.id == "P" else n for n in one_park.nodes)
    with pytest.warns(RmlnWarning, match=message) as caught:
        design.check(replace(one_park, nodes=nodes))
    assert len(caught) == 1
