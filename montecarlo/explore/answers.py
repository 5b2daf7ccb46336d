"""What the page is sent: the page itself, and each answer as figures and as escaped HTML."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from montecarlo.chances import chance_in_full, evidence_in_words, headline_chance
from montecarlo.documents import plain
from montecarlo.explore import words
from montecarlo.explore.explorer import Explorer
from montecarlo.explore.figures import AtMeanDemand, OverDraws, Value
from montecarlo.explore.question import Question
from montecarlo.report.page import Script, render_page
from montecarlo.sampling.draws import SOME_CORRELATION
from montecarlo.sampling.scope import Scope, left_out_sentence
from montecarlo.wording import closely, ratio, sentence_case, stated_mode_words, target_in_words
from rmln import Case, Design
from rmln.case.checks.doubts import ranges_that_hide_scenarios
from rmln.case.decisions import Decisions
from rmln.case.settings.scenarios import AS_STATED
from rmln.design.fit import breaches_of_terms
from rmln.io.kept_warnings import case_warnings

Answer = dict[str, Any]


def page(explorer: Explorer, version: str) -> str:
    """The controls and the bare map. Every figure comes with an answer."""
    first = explorer.first_question.model_copy(update={"version": version})
    plans = [(name, plan.model_dump()) for name, plan in explorer.plans.items()]
    return render_page(
        "explore/page.html",
        explorer=explorer,
        case=explorer.case,
        levers=explorer.levers,
        map=explorer.board.scene,
        handles=_handles(explorer),
        is_appraised=bool(explorer.setting(Question()).outlook.timeline),
        start={"question": first.model_dump(), "plans": plans},
        warnings=case_warnings(explorer.opened),
        as_stated=AS_STATED,
        script=Script.from_template("explore/script.js"),
    )


def broken_page(problems: tuple[str, ...], version: str) -> str:
    """In place of the page, until the case's files are mended."""
    return render_page(
        "explore/broken.html",
        problems=problems,
        version=version,
        script=Script.from_template("explore/watch.js"),
    )


def _handles(explorer: Explorer) -> list[dict[str, Any]]:
    """The spots on the map that switch a project or a park."""
    case, levers = explorer.case, explorer.levers
    owned = {("parks", park.id): np.array([i]) for i, park in enumerate(case.parks)}
    for i, name in enumerate(case.projects.names):
        owned["projects", name] = np.flatnonzero(case.projects.of == i)
    return [
        {"lever": lever, "at": spot}
        for lever in (*levers.parks, *levers.projects)
        for spot in explorer.board.spots(owned[lever.kind, lever.key])
        if not lever.is_committed
    ]


def at_mean_demand(explorer: Explorer, question: Question) -> Answer:
    """All that the page shows at once."""
    setting = explorer.setting(question)
    case = setting.case
    mean = explorer.at_mean_demand(question, question.plan)
    replays = setting.outlook.at_mean[setting.year]
    decisions = explorer.levers.design(question.plan).decisions(case)
    nothing = Decisions.do_minimum(case)
    shows_changes = question.view == "changes" and decisions.key != nothing.key
    view = explorer.board.view(
        case, replays.usage(decisions), replays.usage(nothing) if shows_changes else None
    )
    mean_demand = setting.outlook.mean_demand(setting.year)
    on_map = {"map": explorer.board.scene, "view": view, "case": case}
    return {
        "figures": _document(mean),
        "panel": _panel(explorer, question, mean),
        "flows": render_page("explore/flows.html", **on_map),
        "legend": render_page("explore/legend.html", **on_map, asked=question.view),
        "sliders": [
            (slider.key, slider.at_rest(case.settings), slider.reading(case, mean_demand))
            for slider in explorer.sliders
        ],
    }


def over_draws(explorer: Explorer, question: Question) -> Answer:
    """The figures again, with what the draws and the other carriers add."""
    mean = explorer.at_mean_demand(question, question.plan)
    drawn = explorer.over_draws(question, question.plan)
    pinned = explorer.over_draws(question, question.pinned) if question.pinned else None
    others = {} if mean.is_nothing else explorer.under_other_carriers(question)
    estimates = {name: value for name, value in drawn._asdict().items() if name != "net_by_draw"}
    return {
        "figures": plain(estimates | {"other_carriers": {k: v.net for k, v in others.items()}}),
        "panel": _panel(explorer, question, mean, drawn, pinned, others),
    }


def lever_values(explorer: Explorer, question: Question) -> Answer:
    """``next`` is the ``start`` of the question for the rest, if there are more."""
    values = explorer.lever_values(question)
    following = question.start + len(values)
    return {
        "levers": [each._asdict() | {"words": words.lever_value(each)} for each in values],
        "next": following if following < len(explorer.levers_to_weigh(question.plan)) else None,
    }


def _document(mean: AtMeanDemand) -> Answer:
    value = mean.value
    derived = {"net": value.net, "ratio": value.ratio}
    return plain(mean._asdict() | {"value": value._asdict() | derived})


def _notes(case: Case, design: Design) -> list[str]:
    """What is odd in the plan, and any slider that the draws do not follow."""
    hiding = ranges_that_hide_scenarios(case) if case.settings.scenario else ()
    breaches = map(sentence_case, breaches_of_terms(design, case))
    return [*breaches, *(f"{key}: {doubt}" for key, doubt in hiding)]


def _panel(
    explorer: Explorer,
    question: Question,
    mean: AtMeanDemand,
    drawn: OverDraws | None = None,
    pinned_drawn: OverDraws | None = None,
    others: Mapping[str, Value] | None = None,
) -> str:
    setting = explorer.setting(question)
    case, timeline = setting.case, setting.outlook.timeline
    others = others or {}
    scope = drawn and setting.outlook.scope(setting.year)
    return render_page(
        "explore/panel.html",
        case=case,
        timeline=timeline,
        mean=mean,
        drawn=drawn,
        pinned=question.pinned and explorer.at_mean_demand(question, question.pinned),
        pinned_drawn=pinned_drawn,
        lead=words.lead_over_pinned(drawn.lead_over(pinned_drawn))
        if drawn and pinned_drawn
        else "",
        verdict=words.verdict(mean, drawn, others),
        tone=words.tone_of_verdict(mean, drawn, others),
        other_ratios=words.ratios_under(others),
        notes=_notes(case, explorer.levers.design(question.plan)),
        carrier=explorer.carrier(question).words,
        sampling=explorer.sampling,
        scope=scope,
        evidence=drawn and evidence_in_words(setting.outlook.evidence(setting.year)),
        method=scope and (Scope.over_years(case) if timeline else scope).sentence(),
        left_out=scope and left_out_sentence(scope.left_out),
        target=target_in_words(case),
        modes=stated_mode_words(case),
        some_correlation=SOME_CORRELATION,
        chance_in_full=chance_in_full,
        headline_chance=headline_chance,
        closely=closely,
        ratio=ratio,
    )
