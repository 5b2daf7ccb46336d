import signal
from dataclasses import replace

import highspy
import numpy as np
import pytest

import rmln
from rmln.case.decisions import Decisions
from rmln.design.audit import audit

REFERENCE = [
    ({}, {"model": "sd"}, 122_510_000),
    ({}, {"model": "rc"}, 164_915_000),
    ({}, {}, 159_174_400),
    ({}, {"gamma": 35, "epsilon": 1}, 164_645_000),
    ({}, {"gamma": 5, "epsilon": 0}, 126_461_340),
    ({}, {"gamma": 55, "epsilon": 0}, 164_195_270),
    ({"carrier.value_of_time": 22}, {}, 159_052_120),
    ({}, {"solver": "cbc"}, 159_174_400),
    ({}, {"gamma": 55, "epsilon": 0, "method": "kkt"}, 164_195_270),
]


@pytest.mark.parametrize(("changes", "options", "objective"), REFERENCE)
def test_reference_optima(czt, changes, options, objective):
    design = rmln.solve(czt.with_settings(changes), time_limit=300, **options)
    assert design.status == "optimal"
    assert design.objective == pytest.approx(objective, rel=1e-4)
    assert design.bound >= objective * (1 - 1e-7)
    assert max(design.audit["residuals"].values()) < 1e-8


@pytest.mark.parametrize("method", ["auto", "kkt"])
@pytest.mark.parametrize("solver", ["highs", "cbc"])
def test_one_park_by_hand_and_in_silence(one_park, method, solver, capfd):
    design = rmln.solve(one_park, method=method, solver=solver)
    assert design.parks == pytest.approx({"P": 5e6})
    assert design.subsidies == pytest.approx({("H", "P"): 20.5 / 105}, abs=1e-10)
    assert (design.objective, design.spend) == pytest.approx((6_479_500, 66e6))
    assert {f.mode: f.tonnes for f in design.flows} == pytest.approx({"hgv": 3e6, "rail": 2e6})
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize("method", ["auto", "kkt"])
def test_a_margin_makes_rail_strictly_cheaper(one_park, method):
    design = rmln.solve(one_park.with_settings({"policy.subsidy_margin": 0.5}), method=method)
    assert design.subsidies == pytest.approx({("H", "P"): 21 / 105})
    worst = design.carrier(one_park).respond(np.array([5e6]), "worst")
    assert worst.co2_reduction == pytest.approx(0.67072, abs=1e-5)


def test_a_margin_must_fit_under_the_top_rate(one_park):
    case = one_park.with_settings({"policy.subsidy_margin": 0.5, "policy.max_subsidy_rate": 0.198})
    with pytest.raises(rmln.InfeasibleError) as caught:
        rmln.solve(case)
    assert caught.value.diagnosis.max_subsidy_rate.value == pytest.approx(0.2, abs=2e-6)


def test_the_same_design_on_every_run(czt):
    assert rmln.solve(czt, model="rc") == rmln.solve(czt, model="rc")


def test_less_co2_among_equal_designs(one_park):
    """A second, farther park gives the same objective and more CO2."""
    _, park, _ = one_park.nodes
    far = (rmln.case.Link("H", "O", 400), rmln.case.Link("O", "A", 20))
    for nodes in (
        (park._replace(id="O"), *one_park.nodes),
        (*one_park.nodes, park._replace(id="O")),
    ):
        case = replace(one_park, nodes=nodes, road=one_park.road + far, rail=())
        design = rmln.solve(case.with_settings({"policy.co2_target": 0.3}))
        assert design.parks == pytest.approx({"P": 5e6})


def test_a_low_top_rate_is_diagnosed(one_park):
    with pytest.raises(rmln.InfeasibleError, match=r"52\.056% \(proven\)") as caught:
        rmln.solve(one_park.with_settings({"policy.max_subsidy_rate": 0.1}))
    diagnosis = caught.value.diagnosis
    assert diagnosis.budget == (None, True)
    assert diagnosis.max_subsidy_rate == (pytest.approx(20.5 / 105, abs=1e-6), True)
    rate = diagnosis.max_subsidy_rate.value
    assert rmln.solve(one_park.with_settings({"policy.max_subsidy_rate": rate})).status == "optimal"


def test_a_low_budget_is_diagnosed(one_park):
    with pytest.raises(rmln.InfeasibleError) as caught:
        rmln.solve(one_park.with_settings({"policy.budget": 30e6}))
    # The park saves 60.40 kg a tonne, and rail a further 43.56 on 2 million t.
    capacity = (0.6 * 116.03 * 5e6 - 43.56 * 2e6) / 60.40
    assert caught.value.diagnosis.budget == (pytest.approx(5 * capacity + 41e6), True)
    assert caught.value.diagnosis.max_subsidy_rate == (None, True)


def test_czt_cannot_cut_seventy_percent(czt):
    with pytest.raises(rmln.InfeasibleError):
        rmln.solve(czt.with_settings({"policy.co2_target": 0.7}), explain=False)


@pytest.mark.parametrize("method", ["auto", "kkt"])
def test_a_time_out_is_not_infeasibility(czt, method):
    with pytest.raises(rmln.NoDesignError):
        rmln.solve(czt, method=method, time_limit=1e-6)


def test_ctrl_c_returns_the_best_design_so_far(czt):
    def press(progress):
        if progress.objective is not None:
            signal.raise_signal(signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        design = rmln.solve(czt.with_settings({"carrier.value_of_time": 22}), progress=press)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert (design.status, design.stopped) == ("feasible", "interrupted")
    assert design.objective < 159_052_120 < design.bound


def test_a_running_solver_reports_its_bound(czt):
    class Heard(Exception):
        pass

    def listen(progress):
        if progress.bound is not None:
            raise Heard(progress)

    with pytest.raises(Heard) as caught:
        rmln.solve(czt, model="sd", method="kkt", progress=listen)
    # No plan can earn more than two credits a tonne.
    assert 122_510_000 * (1 - 1e-7) <= caught.value.args[0].bound <= 2 * czt.low.sum()


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_an_exported_model_has_the_same_optimum(one_park, tmp_path, suffix):
    rmln.write_model(one_park, tmp_path / f"model{suffix}")
    other = highspy.Highs()
    other.silent()
    other.readModel(str(tmp_path / f"model{suffix}"))
    other.run()
    assert other.getObjectiveValue() == pytest.approx(-6_479_500)


@pytest.mark.parametrize(
    ("capacity", "subsidy", "rho", "flow", "failure"),
    [
        (5e6, 20.5, 0.5, [0, 3e6, 2e6], None),
        (5e6, 20.0, 0.5, [0, 3e6, 2e6], "carrier's optimality"),
        (3e6, 20.5, 0.5, [2e6, 1e6, 2e6], "park sizes"),
        (5e6, 40.0, 0.5, [0, 3e6, 2e6], "subsidy rates"),
        (5e8, 20.5, 0.5, [0, 3e6, 2e6], "budget"),
        (5e6, 20.5, 0.5, [0, 5e6, 0], "CO2 target"),
        (5e6, 20.5, 0.0, [0, 2e6, 2e6], "uncertainty set"),
        (5e6, 20.5, 0.5, [0, 2e6, 3e6], "demand and capacity"),
    ],
)
def test_the_audit_catches_each_fault(one_park, capacity, subsidy, rho, flow, failure):
    decisions = Decisions(np.array([capacity]), np.array([subsidy]), np.array([False]))
    demands = rmln.UncertaintySet.of(one_park)
    failures = audit(one_park, demands, decisions, np.array([rho]), np.array(flow)).failures
    assert failure in failures if failure else not failures


@pytest.mark.parametrize(
    "options",
    [
        {"model": "x"},
        {"method": "x"},
        {"solver": "x"},
        {"gap": -1},
        {"time_limit": 0},
        {"gamma": 2},
    ],
)
def test_bad_options_are_named(one_park, options):
    with pytest.raises(rmln.InputError, match=next(iter(options)).replace("_", " ")):
        rmln.solve(one_park, **options)


def test_the_rounding_start_of_large_cases_gives_valid_figures(czt, monkeypatch):
    monkeypatch.setattr("rmln.design.search.LARGE", 0)
    reports = []
    design = rmln.solve(czt, progress=reports.append)
    early = [report for report in reports if report.stage == "bounding" and report.objective]
    assert 0.9 * 159_174_400 < early[0].objective <= 159_174_400 <= early[0].bound * (1 + 1e-7)
    assert design.objective == pytest.approx(159_174_400, rel=1e-4)
