"""The briefing on several plans: how they compare, and then the one to look at first."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from montecarlo.execution.parallel import Executor
from montecarlo.report.briefing import phrases as say
from montecarlo.report.briefing.content import Briefing, Chart, Section
from montecarlo.report.briefing.plan import plan_briefing
from montecarlo.report.charts.briefing import plans_chart
from montecarlo.report.charts.drawing import house_style
from montecarlo.sampling.history import shaped_by
from montecarlo.sampling.intervals import Estimate
from montecarlo.validation import validate
from montecarlo.validation.winners import MEASURES
from montecarlo.wording import count, for_year, percent_as_set, rough_chance, sentence_case
from rmln.design.fit import SLACK

if TYPE_CHECKING:
    from montecarlo.validation.comparison import Comparison

#: The chart has this many plans, and each verdict names this many.
_MOST_PLANS = 6
_NAMED = 3

Row = dict[Any, Any]


def comparison_briefing(
    comparison: Comparison, workers: int = 1, executor: Executor | None = None
) -> Briefing:
    """The first plan of ``ranked`` is validated on the comparison's draws, to say what it buys."""
    case = comparison.case
    rows = ranked(comparison)
    name = rows[0]["design"]
    unseen_by_all = {"shaped_by": shaped_by(comparison.designs.values())}
    validation = validate(
        case,
        replace(comparison.designs[name], provenance=unseen_by_all),
        samples=comparison.samples,
        seed=comparison.seed,
        years=0,
        explain=False,
        workers=workers,
        executor=executor,
    )
    own = plan_briefing(validation)
    with house_style():
        figure = plans_chart(rows[:_MOST_PLANS], case)
    rest = f" The other {len(rows) - _MOST_PLANS:,} are in the full report." * (
        len(rows) > _MOST_PLANS
    )
    return own._replace(
        subject=f"{len(rows)} freight plans{for_year(case)}",
        headline=_headline(comparison, rows),
        sections=[_winners(comparison, name), *own.sections],
        map_title=f"What {say.quoted(name)} changes",
        chart=Chart(
            "The plans side by side", figure, f"The dark bars are {say.quoted(name)}.{rest}"
        ),
    )


def ranked(comparison: Comparison) -> list[Row]:
    """Within the budget first. Then the safe ones by their cost, and the others by their chance."""
    budget = comparison.case.settings.policy.budget

    def order(row: Row) -> tuple[bool, float, float, float]:
        is_safe = row["reliability"] >= say.SAFE
        return (
            row["spend"] > budget * (1 + SLACK),
            -min(row["reliability"], say.SAFE),
            row["spend"] if is_safe else -row["co2_reduction"],
            row["spend"],
        )

    return sorted(comparison.table.to_dict("records"), key=order)


def _headline(comparison: Comparison, rows: list[Row]) -> str:
    case = comparison.case
    first = rows[0]
    policy = case.settings.policy
    name = say.quoted(first["design"])
    target = f"the {percent_as_set(policy.co2_target)} CO₂ target{for_year(case)}"
    over = sum(row["spend"] > policy.budget * (1 + SLACK) for row in rows)
    plans = count(len(rows), "plan") if over in (0, len(rows)) else "the plans within budget"
    chance = Estimate(first["reliability"], first["reliability_low"], first["reliability_high"])
    if chance.estimate >= say.SAFE:
        return f"Of {plans}, {name} is the cheapest that the model expects to meet {target}"
    if chance.estimate >= say.EVEN:
        likeliest = f"For {name} the chance is {rough_chance(chance.estimate)}"
        return f"Of {plans}, none is sure of {target}. {likeliest}"
    return f"Of {plans}, none is likely to meet {target}. {name} comes closest"


def _winners(comparison: Comparison, name: str) -> Section:
    rows = []
    for measure, winner in comparison.winners.items():
        shortened = winner._replace(
            leader=say.short(winner.leader), rivals=tuple(map(say.short, winner.rivals))
        )
        rows.append(f"{MEASURES[measure]}: {shortened.words(_NAMED)}.")
    return Section(
        "Which is best",
        say.sentences(
            *map(sentence_case, rows), f"The figures above and below are for {say.quoted(name)}."
        ),
    )
