"""Every warning about the input reaches every page about the case."""

import html
import json
import pickle
import re
from dataclasses import replace

import pytest
from small_region import PLACED, load, validated

import montecarlo
import rmln
from montecarlo.report import publish_bounds, publish_comparison, publish_sweep, render_report
from rmln import Design, RmlnWarning

pytestmark = pytest.mark.filterwarnings("ignore::rmln.RmlnWarning")

LINKS = "mode,from,to,km,capacity\nrail,H,J,210,6e5\nrail,J,P,210,6e5\n"
ESTIMATED = "road.csv: 2 distances are estimated from lat and lon, with a detour factor of 1.3"


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "private, notes (a)" / "case"


@pytest.fixture
def estimated(folder):
    return load(folder, nodes=PLACED, road=None, links=LINKS)


def listed(page):
    """The warnings on a page, as its reader sees them."""
    note = re.search(r'id="input-warnings".*?</div>', page, re.DOTALL)
    return [html.unescape(item) for item in re.findall("<li>([^<]*)</li>", note[0] if note else "")]


def report(case, design=None):
    validation = validated(case, design)
    return render_report(case, validation.design, validation)


def test_a_case_keeps_its_warnings_without_their_folders(folder, tmp_path):
    elsewhere = tmp_path / "elsewhere.csv"
    elsewhere.write_text("from,to,miles\nH,A,255\nP,A,6\n")
    with pytest.warns(RmlnWarning, match="elsewhere.csv") as caught:
        case = load(folder, {"tables.road.file": str(elsewhere)}, links_old="x")
    assert len(caught) == 2
    copy = pickle.loads(pickle.dumps(case.with_settings({"policy.budget": 1})))
    assert [message.split(":")[0] for message in copy.reading.warnings] == [
        "elsewhere.csv, row 1, column km",
        "links_old.csv",
    ]
    assert len(copy.reading) == 3


def test_the_report_says_that_distances_were_estimated(estimated):
    page = report(estimated.with_settings({"policy.co2_target": 0.1}))
    (warning,) = listed(page)
    assert warning.startswith(ESTIMATED)
    assert "private" not in page


def test_a_sound_case_has_no_such_note(folder):
    assert "input-warnings" not in report(load(folder, links=LINKS))


def test_warnings_are_text_and_none_is_left_out(folder):
    names = [f"<script>{i}</script>" for i in range(12)]
    page = report(load(folder, {"tables.demand.drop.origin": names}))
    assert [re.search("'(.*?)'", warning)[1] for warning in listed(page)] == names
    assert "<script>0" not in page


def test_warnings_about_settings_follow_the_settings(folder):
    sound = load(folder, links=LINKS)
    with pytest.warns(RmlnWarning, match="modes.rail.paths: links that end at a junction"):
        broken = sound.with_settings({"modes.rail.paths": 0})
    assert [w.split(":")[0] for w in listed(report(broken))] == ["setting modes.rail.paths"]
    mended = load(folder, {"modes.rail.paths": 0}).with_settings({"modes.rail.paths": 1})
    assert listed(report(mended)) == []


def test_warnings_about_a_design_and_its_file(folder):
    case = load(folder, links=LINKS)
    document = rmln.solve(case).to_dict() | {"subsidies": [{"from": "H", "to": "J", "rate": 0.5}]}
    (folder / "plan.json").write_text(json.dumps(document))
    design = rmln.load_design(folder / "plan.json")
    edited, breach = listed(report(case, design))
    assert edited.startswith("plan.json: its plan was edited")
    assert breach.startswith("design: the subsidy on H-J is above the top rate")
    assert design == replace(design, warnings=())
    assert "warnings" not in design.to_dict()


def test_warnings_about_a_file_of_draws(folder):
    case = load(folder, links=LINKS)
    (folder / "past.csv").write_text('H->A,A->H\n"500,000",500000\n450000,450000\n')
    past = case.with_settings({"demand.history": str(folder / "past.csv")})
    nothing = Design({})
    with pytest.warns(RmlnWarning, match="thousands separators"):
        given = montecarlo.validate(case, nothing, demand=folder / "past.csv", years=0)
    pages = (
        render_report(case, nothing, given),
        publish_comparison(montecarlo.compare(past, {"a": nothing, "b": nothing}, samples=2)).page,
        publish_sweep(
            montecarlo.sweep(past, {"policy.budget": [1]}, samples=2, design=nothing)
        ).page,
    )
    for page in pages:
        assert [w.split(" in ")[0] for w in listed(page)] == ["past.csv: commas"]


def test_a_comparison_says_which_design_a_warning_is_about(estimated):
    designs = {"none": Design({}), "large": Design({"P": 1e8})}
    page = publish_comparison(montecarlo.compare(estimated, designs, samples=2)).page
    about_case, about_design = listed(page)
    assert about_case.startswith(ESTIMATED)
    assert about_design.startswith("design large: it spends 392,000,000 a year, over the budget")


def test_a_sweep_gives_the_warnings_of_all_its_cells(estimated, folder):
    vary = {"distances.detour_factor": [1.3, 1.5], "policy.budget": [1, 2]}
    page = publish_sweep(montecarlo.sweep(folder, vary, samples=0, design=Design({}))).page
    assert [re.search(r"factor of ([\d.]+)", warning)[1] for warning in listed(page)] == [
        "1.3",
        "1.5",
    ]


def test_the_bounds_of_a_case_give_its_warnings(estimated):
    (warning,) = listed(publish_bounds(montecarlo.compare_bounds(estimated)).page)
    assert warning.startswith(ESTIMATED)
