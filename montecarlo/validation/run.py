"""The entry point: draw demand, replay the carrier, simulate years, and collect the findings."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial

import numpy as np
import pandas as pd

import rmln
from montecarlo import bounds
from montecarlo.execution.parallel import Executor, in_order, one_thread, pool
from montecarlo.sampling import draws as sampling
from montecarlo.sampling.draws import Chunk, DemandModel, Given
from montecarlo.sampling.history import unseen
from montecarlo.sampling.intervals import Estimate
from montecarlo.sampling.settings import SettingsModel, Uncertain, with_uncertain
from montecarlo.sensitivity.indices import COLUMNS as INDEX_COLUMNS
from montecarlo.sensitivity.rules import Rule
from montecarlo.sensitivity.tipping import tipping_points as tipping_search
from montecarlo.validation import benefits, causes, tables
from montecarlo.validation.result import Validation, spending
from montecarlo.validation.tally import Experiment, Tally, measure
from montecarlo.validation.years import MAX_YEARS, simulate_years
from rmln import Case, Design, InputError, UncertaintySet
from rmln.arrays import Floats
from rmln.case.variables import GROWTH
from rmln.design.solve import reserving
from rmln.solvers.clock import check_time_limit

_MOST_PAIRS_TO_SOLVE = 2000


def validate(
    case: Case,
    design: Design,
    *,
    samples: int = 10_000,
    years: int = 100,
    seed: int = 0,
    workers: int = 1,
    rho: Given | None = None,
    demand: Given | None = None,
    sobol: bool = False,
    precision: float | None = None,
    explain: bool = True,
    executor: Executor | None = None,
    progress: Callable[[str, int, int], None] | None = None,
    uncertain: Uncertain | None = None,
    tipping_points: bool = True,
    time_limit: float = 10.0,
) -> Validation:
    """Test a design on fresh draws, with the carrier re-optimising for each.

    Parameters
    ----------
    case, design
        The region, and the plan to test in it.
    samples
        Draws from the case's ``[demand]`` model and its ``[uncertain]`` table.
    years
        How many of the first draws are also simulated through a year; 0 skips that.
    seed, workers, executor
        The result depends on the seed, and not on where the work is done.
    rho, demand
        Draws to replay instead: an array, DataFrame or file with a row a draw and a column a
        pair. ``samples`` is then ignored.
    sobol
        Use scrambled Sobol replicates. ``samples`` is rounded up to fill them.
    precision
        Sample until the interval of ``target_worst`` is at most this wide, from end to end.
        ``samples`` is then ignored.
    explain
        False skips what needs further solves: (56) and (57), the effects of pairs, the value of
        capacity, the correlation curve, the levers' losses, Sobol indices and rules for failure.
    progress
        Called with the stage (``draws`` or ``years``), the number done and the total.
    uncertain
        Ranges to add to ``[uncertain]``, as in ``{"modes.rail.cost": "10%"}``.
    tipping_points
        False skips the search for them.
    time_limit
        Seconds to seek the design at epsilon 1, which (56) and (57) need.

    Returns
    -------
    Validation
        Its ``reliability`` is the verdict. Cuts and rates are shares from 0 to 1.

    Examples
    --------
    >>> case = rmln.load_case("one-park")
    >>> found = validate(case, rmln.solve(case), years=0, uncertain={"modes.lgv.cost": "5%"})
    >>> found.scope.varied
    ('demand', 'modes.lgv.cost')
    """
    sampling.check_run(samples, seed)
    check_time_limit(time_limit)
    case = with_uncertain(case, uncertain)
    design.check(case)
    given = sampling.given_draws(case, rho, demand)
    _check_options(case, years, sobol, precision, given is not None)
    source = DemandModel.of(case, [design]) if given is None else given
    model = source if isinstance(source, DemandModel) else None
    if given is not None:
        samples = len(given.rho)
    elif precision is not None:
        samples = sampling.MAX_SAMPLES
    orders = partial(sampling.chunks, source, samples, seed, sobol, 0, SettingsModel.of(case))
    report = progress or (lambda stage, done, total: None)
    uncertainty = UncertaintySet.of(case, design.gamma, design.epsilon)
    exact_applies = model is not None and model.independent_uniform
    notes: list[str] = []

    with pool(workers, executor) as runner, one_thread():
        reference = None
        if explain and exact_applies:
            reference = _reference_rho(case, design, uncertainty, time_limit, notes)
        experiment = Experiment.of(case, design, uncertainty, reference)
        tally = _replay(experiment, orders, precision, runner, partial(report, "draws"))
        years = min(years, tally.count)
        evidence = tally.evidence
        simulated, periods = simulate_years(
            case,
            design,
            orders(),
            evidence.head(years),
            seed,
            runner,
            lambda done: report("years", done, years),
        )
        curve = pd.DataFrame(columns=causes.CURVE_COLUMNS)
        if explain and model is not None and model.history is None:
            curve = causes.correlation_curve(experiment, model, tally.count, seed, runner)
        detail = tally.detail()
        saved = causes.capacity_values(experiment.replay, detail) if explain else None
        table = pd.DataFrame({"sample": np.arange(tally.count), **tally.take_columns()}, copy=False)
        levers = pd.DataFrame(columns=benefits.LEVER_COLUMNS)
        if explain:
            levers = benefits.lever_losses(case, design, detail, evidence.fresh, runner)
        drawn = source if isinstance(source, DemandModel) else DemandModel.resampling(case, source)
        tipping = tipping_search(case, design, drawn.mean, runner) if tipping_points else None
        indices = pd.DataFrame(columns=INDEX_COLUMNS)
        rules = tuple[Rule, ...]()
        if explain and drawn.uncertain:
            indices, rules = causes.failures(experiment, drawn, table, evidence, seed, runner)
    with one_thread():  # once the workers have gone, since this takes much memory
        effects = causes.pair_effects(case, detail) if explain else None

    if not exact_applies:
        notes.append(
            "Exact values, bounds, (56) and (57) are left out: they assume independent uniform rho."
        )
    if given is not None:
        notes.append("The intervals treat the given draws as independent draws of one demand.")
    if len(indices) and drawn.history is not None:
        notes.append("The Sobol indices take these years or draws to be all that demand can do.")
    if given is not None and (seen := (~unseen(given.demand, [design])).sum()):
        notes.append(f"{seen:,} of the given draws shaped the design, so the result flatters it.")
    if evidence.rows is not None:
        notes.append(
            f"Intervals count the {evidence.independent:,} past years that did not shape the "
            "design, and not the draws: only more years can narrow them."
        )
    if experiment.planned is None:
        notes.append("The design states no planned rho, so it has no 'covered' rate.")
    if explain and effects is None:
        notes.append("The draws are too few, or too alike, to tell the pairs' effects apart.")
    if precision is not None and tally.width > precision:
        notes.append(f"Sampling stopped at the limit of {samples:,} draws, short of the precision.")

    distributions = tables.distributions(tally, table)
    spend = spending(case, design, distributions["subsidy_paid"])
    formulas = bounds.satisfaction_bounds(uncertainty.n, uncertainty.gamma)
    return Validation(
        case=case,
        design=design,
        seed=int(seed),
        uncertainty=uncertainty,
        demand_model="the draws given" if model is None else model.describe(),
        interval_method=tally.evidence.method,
        exact_applies=exact_applies,
        rates=tables.rates(experiment, tally, table, exact_applies),
        bounds={name: value if exact_applies else None for name, value in formulas.items()},
        wam=None if reference is None else bounds.wam(reference, uncertainty),
        samples=table,
        distributions=distributions,
        years=simulated,
        periods=periods,
        facilities=tables.facilities(case, experiment, tally, detail.use, saved),
        pairs=tables.pairs(case, experiment, tally, effects),
        flows=tables.flows(tally),
        budget_curve=tables.budget_curve(experiment, tally, table["rho_sum"].to_numpy()),
        correlation_curve=curve,
        notes=tuple(notes),
        evidence=evidence,
        against_nothing=benefits.against_nothing(case, tally, Estimate(*spend[:3]), levers),
        tipping=tipping,
        sobol_indices=indices,
        rules=rules,
    )


def _check_options(
    case: Case, years: int, sobol: bool, precision: float | None, given: bool
) -> None:
    if not isinstance(years, int | np.integer) or not 0 <= years <= MAX_YEARS:
        raise InputError(f"years is {years}. Choose a whole number from 0 to {MAX_YEARS:,}.")
    if given and (sobol or precision is not None):
        raise InputError("Given draws are replayed as they are. Leave out sobol and precision.")
    if given and GROWTH in case.settings.uncertain:
        raise InputError(f"Given draws are replayed as they are. Leave out uncertain {GROWTH}.")
    if precision is not None and not 1e-5 <= precision < 1:
        raise InputError(
            f"precision is {precision}. Give the interval's width as a share, from 0.00001 to "
            "below 1: 0.01 is one percentage point."
        )
    if sobol and precision is not None:
        raise InputError("The rule behind precision needs independent draws. Leave out sobol.")


def _replay(
    experiment: Experiment,
    orders: Callable[[], Iterator[Chunk]],
    precision: float | None,
    executor: Executor | None,
    report: Callable[[int, int], None],
) -> Tally:
    first = next(orders())
    total = sum(order.size for order in orders())
    tally = Tally(sequential=precision is not None)
    detailed = min(10_000, 2**22 // (experiment.uncertainty.n + len(experiment.replay.limit)))
    tasks = ((order, i * first.size < detailed) for i, order in enumerate(orders()))
    with closing(in_order(partial(measure, experiment), tasks, executor)) as results:
        for order, result in zip(orders(), results, strict=True):
            tally.add(order, result)
            if precision is not None:
                if tally.width <= precision:
                    report(tally.count, tally.count)
                    break
                # A forecast, for the progress bar: widths shrink with the root of the count.
                total = min(
                    int(tally.count * (tally.width / precision) ** 2) + 1, sampling.MAX_SAMPLES
                )
            report(tally.count, total)
    return tally


def _reference_rho(
    case: Case, design: Design, uncertainty: UncertaintySet, seconds: float, notes: list[str]
) -> Floats | None:
    """The planned rho at epsilon 1, from which the paper computes (56) and (57)."""
    if design.epsilon == 1 and (own := design.planned_rho(case)) is not None:
        return own
    if len(case.pairs) > _MOST_PAIRS_TO_SOLVE:
        notes.append(
            "(56) and (57) are left out: in a case this large they need a design made at epsilon 1."
        )
        return None
    try:
        found = rmln.solve(
            reserving(case), gamma=uncertainty.gamma, epsilon=1, time_limit=seconds, explain=False
        )
    except (rmln.InfeasibleError, rmln.NoDesignError, rmln.SolverError) as error:
        why = "none exists" if isinstance(error, rmln.InfeasibleError) else "none was found in time"
        why = "the solver failed" if isinstance(error, rmln.SolverError) else why
        notes.append(f"(56) and (57) are left out: they need a design at epsilon 1, and {why}.")
        return None
    if found.stopped == "interrupted":
        raise KeyboardInterrupt
    if found.status != "optimal":
        notes.append(
            f"(56) and (57) use a design at epsilon 1 not proven optimal in {seconds:.3g} s,"
            " so they may differ between runs."
        )
    return found.planned_rho(case)
