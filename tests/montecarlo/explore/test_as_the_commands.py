"""What the page shows is what the commands give for the files that it hands over."""

import tomllib

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from mixed import Mix, mixes
from works import corridor, plan

import montecarlo
import rmln
from montecarlo.explore import downloads
from montecarlo.explore.explorer import Explorer
from montecarlo.explore.question import Question
from montecarlo.sampling.history import digests, shaped_by
from rmln.case.settings import keys

pytestmark = pytest.mark.filterwarnings("ignore::rmln.RmlnWarning")

SAMPLES = 30
SEED = 3


def as_handed_over(explorer, question, folder):
    """The case with the downloaded scenario added and the carrier set, and the downloaded plan."""
    document = tomllib.loads(downloads.scenario_file(explorer, question).content.decode())
    added = {keys.join(parts): value for parts, value in keys.leaves(document)}
    case = explorer.case.with_settings(added).in_scenario("What if")
    file = downloads.plan_file(explorer, question)
    (folder / file.name).write_bytes(file.content)
    (design,) = rmln.load_plans(folder / file.name).values()
    return case.with_settings(explorer.carrier(question).settings), design


def close(value):
    return pytest.approx(value, rel=1e-6, abs=1e-6, nan_ok=True)


def assert_as_appraised(explorer, question, folder):
    case, design = as_handed_over(explorer, question, folder)
    appraised = montecarlo.appraise(case, {"A": design}, samples=SAMPLES, seed=SEED).plans["A"]
    mean = explorer.at_mean_demand(question, question.plan)
    drawn = explorer.over_draws(question, question.plan)
    stated = appraised.at_mean_demand
    assert (*mean.value, mean.value.ratio) == close(
        [stated[k] for k in ("benefits", "costs", "bcr")]
    )
    assert drawn.net[:3] == close(appraised.npv[:3])
    assert drawn.ratio[:3] == close(appraised.bcr[:3])
    year = appraised.years.set_index("year").loc[question.year]
    assert drawn.chance.estimate == year["reliability"]
    score = "target_share" if case.target.is_share else "co2_reduction"
    assert (mean.score, mean.capital) == close((year[f"{score}_at_mean_demand"], year["capital"]))
    shares = appraised.mode_shares.set_index(["year", "mode"])["share_at_mean_demand"]
    assert mean.shares == close(shares[question.year].to_dict())
    if appraised.if_correlated and len(case.pairs) > 1:
        assert drawn.chance_if_correlated == appraised.if_correlated.reliability[question.year]
    assert bool(mean.inferred) == bool(appraised.carrier_saving_by_part["inferred"].estimate)
    adds = appraised.project_values.set_index("project")["adds_at_mean_demand"]
    dropping = {v.key: -v.gain for v in explorer.lever_values(question) if v.key in adds}
    assert dropping == pytest.approx(adds.to_dict(), rel=1e-6, abs=1)
    if not question.carrier and case.calibration:
        others = {name: worth.at_mean_demand["npv"] for name, worth in appraised.carriers.items()}
        assert explorer.under_other_carriers(question)["least cost"].net == close(
            others["least_cost"]
        )


@settings(max_examples=6, phases=[Phase.generate])
@given(mixes, st.data())
def test_the_figures_are_an_appraisal_s_whatever_the_features(tmp_path_factory, mix, data):
    # Dearer building must not put a commitment over the budgets.
    case = mix.case().with_settings({"policy.budget": 1e7, "policy.capital_budget": 4e7})
    explorer = Explorer(case, mix.plans(), SAMPLES, SEED)
    question = Question(
        plan=explorer.plans[data.draw(st.sampled_from(sorted(explorer.plans)))],
        year=data.draw(st.sampled_from(explorer.years)),
        carrier=data.draw(st.sampled_from(sorted(explorer.carriers))),
        sliders={s.key: s.high / 10 * data.draw(st.integers(1, 3)) for s in explorer.sliders},
    )
    assert_as_appraised(explorer, question, tmp_path_factory.mktemp("files"))


@pytest.mark.parametrize(
    ("baseline", "carrier"), [("today", "least_cost"), ("direct", ""), ("base_year", "logit")]
)
@pytest.mark.parametrize("own", [{"modes.truck.emission": 0.03}, {"modes.rail.capacity": 1e5}])
def test_a_slider_on_top_of_a_scenario_in_a_sudden_year(tmp_path, baseline, carrier, own):
    mix = Mix(5, "calibrated", baseline, works=True, commitment=True, relabelled=True)
    stated = {f"scenarios.Other.years.2040.{key}": value for key, value in own.items()}
    case = mix.case().with_settings(stated | {"years.2040.sudden": True})
    explorer = Explorer(case, mix.plans(), SAMPLES, SEED)
    question = Question(
        plan=explorer.plans["plan0"],
        year=2040,
        scenario="Other",
        carrier=carrier,
        sliders={"modes.truck.cost": 20},
    )
    assert_as_appraised(explorer, question, tmp_path)


def test_uncertain_values_are_drawn_as_an_appraisal_draws_them(tmp_path):
    ranges = {"uncertain.horizon.capital_factor": "1:1.6", "uncertain.horizon.co2_value": "30%"}
    explorer = Explorer(corridor(ranges), {"A": plan("Wires", "Border")}, SAMPLES, SEED)
    question = Question(plan=explorer.plans["A"], year=2030, sliders={"modes.truck.cost": 20})
    assert_as_appraised(explorer, question, tmp_path)


def test_with_no_years_the_figures_are_a_validation_s(czt, fixed_design, tmp_path):
    case = czt.with_settings({"uncertain.modes.rail.cost": "10%", "policy.co2_target": 0.55})
    explorer = Explorer(case, {"fixed": fixed_design}, 200, SEED)
    moved = {"modes.hgv.cost": 10, "demand.growth": 5, "horizon.co2_value": 70}
    question = Question(plan=explorer.plans["fixed"], sliders=moved)
    case, design = as_handed_over(explorer, question, tmp_path)
    assert (design.parks, design.subsidies) == (fixed_design.parks, fixed_design.subsidies)
    quick = {"samples": 200, "seed": SEED, "years": 0, "tipping_points": False}
    validated = montecarlo.validate(case, design, **quick).effect
    drawn = explorer.over_draws(question, question.plan)
    assert 0 < drawn.chance.estimate < 1
    assert drawn.chance == validated.reliability
    assert drawn.chance_doing_nothing.estimate == 0
    assert drawn.net[:3] == close(validated.net_benefit[:3])
    assert drawn.co2_saved[:3] == close(validated.co2_saved[:3])
    mean = explorer.at_mean_demand(question, question.plan)
    assert (mean.spend, mean.inferred) == close((validated.spend.estimate, 0))


def test_past_years_that_shaped_a_given_plan_test_nothing_that_is_made_of_it(one_park, tmp_path):
    """The park takes 5 million t. So the target is met in the two years that shaped it alone."""
    years = np.array([[4e6], [5e6], [9e6], [10e6]])
    (tmp_path / "past.csv").write_text("H->A\n" + "\n".join(map(str, years.ravel())))
    case = one_park.with_settings(
        {"demand.history": str(tmp_path / "past.csv"), "policy.co2_target": 0.5}
    )
    shaped = rmln.Design({"P": 5e6}, provenance={"shaped_by": digests(years[:2])})
    explorer = Explorer(case, {"shaped": shaped}, SAMPLES, SEED)
    question = Question(plan=explorer.plans["shaped"], sliders={"modes.rail.cost": 1})
    assert explorer.over_draws(question, question.plan).chance.estimate == 0
    _, design = as_handed_over(explorer, question, tmp_path)
    assert shaped_by([design]) == digests(years[:2])
