"""The answers to the page's questions about one case. It knows nothing of HTML or of HTTP."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property
from itertools import count
from typing import Any, NamedTuple

from montecarlo.explore import figures
from montecarlo.explore.carriers import CarrierChoice, carriers_of, under_carrier
from montecarlo.explore.figures import AtMeanDemand, OverDraws, Value
from montecarlo.explore.levers import Lever, Levers
from montecarlo.explore.outlook import Outlook, Sampling, in_what_if
from montecarlo.explore.question import Choices, Kind, Question
from montecarlo.explore.recent import Recent
from montecarlo.explore.sliders import Table, sliders_of, with_sliders
from montecarlo.report.map.board import Board
from montecarlo.sampling.draws import check_run
from montecarlo.sampling.settings import with_uncertain
from rmln import Case, Design, InputError
from rmln.case.decisions import Decisions
from rmln.case.settings import keys
from rmln.case.settings.configure import make_settings
from rmln.case.settings.horizon import YEAR
from rmln.case.settings.scenarios import SCENARIO
from rmln.design.fit import check_belongs
from rmln.problems import quote

#: What a plan or a scenario that was made on the page is called.
WHAT_IF = "What if"
MOST_SAMPLES = 100_000
#: One question weighs so many levers, and the page asks again for the rest.
LEVERS_AT_ONCE = 20
_KEPT_OUTLOOKS = 9


class Setting(NamedTuple):
    """What a question holds fixed. ``year`` is an index into the outlook's cases."""

    outlook: Outlook
    year: int

    @property
    def case(self) -> Case:
        return self.outlook.cases[self.year]


class LeverValue(NamedTuple):
    """What the plan would gain by adding a lever, or by dropping it if it has it.

    ``gain`` is at mean demand, and None if a ``fault`` rules the change out.
    """

    kind: Kind
    key: str
    is_in_plan: bool
    gain: float | None
    fault: str = ""


class Explorer:
    """The page opens in the case's year and scenario, with the first of ``plans``.

    Slow work calls ``give_way`` between its steps, and that may raise to end it.
    """

    def __init__(
        self,
        case: Case,
        plans: Mapping[str, Design],
        samples: int,
        seed: int = 0,
        give_way: Callable[[], None] = lambda: None,
    ) -> None:
        check_run(samples, seed)
        if not 2 <= samples <= MOST_SAMPLES:
            raise InputError(f"samples is {samples:,}. For this page, give 2 to {MOST_SAMPLES:,}.")
        self.opened = with_uncertain(case, None)
        self.case = self.opened.without_scenario
        self.years = case.settings.modelled_years
        if self.years and case.year not in self.years:
            raise InputError(
                f"setting {YEAR}: nothing can open in {case.year}. Choose a modelled year."
            )
        check_belongs(plans, case)
        self.sampling = Sampling(samples, seed, [*plans.values()], give_way)
        stated = [*map(self.case.in_year, self.years)] or [self.case]
        self.levers = Levers(stated[0])
        for name in (name for name, plan in plans.items() if not self.levers.can_show(plan)):
            raise InputError(
                f"plan {name}: it builds a part of a project, or pays for what the case rules out, "
                "and the page has no switch for that. Test it with rmln validate."
            )
        self.plans = {name: self.levers.choices(plan) for name, plan in plans.items()}
        self.sliders = sliders_of(stated)
        self.carriers = carriers_of(stated[0])
        self._by_carrier = {"": stated}
        self._outlooks: Recent[Outlook] = Recent(_KEPT_OUTLOOKS)

    @property
    def first_question(self) -> Question:
        name, plan = next(iter(self.plans.items()), ("", Choices()))
        year = self.opened.year if self.years else None
        return Question(plan=plan, name=name, year=year, scenario=self.opened.settings.scenario)

    @cached_property
    def board(self) -> Board:
        """The map, with all that no question changes."""
        setting = self.setting(Question())
        nothing = Decisions.do_minimum(setting.case)
        return Board(setting.case, setting.outlook.at_mean[0].usage(nothing))

    def setting(self, question: Question) -> Setting:
        if question.year is not None and question.year not in self.years:
            raise InputError(f"{question.year} is not a modelled year. Reload the page.")
        name, table = self.scenario(question)
        key = question.carrier, name, repr(table)
        outlook = self._outlooks.get(
            key, lambda: Outlook(in_what_if(self._years(question), name, table), self.sampling)
        )
        return Setting(outlook, self.years.index(question.year) if question.year else 0)

    def carrier(self, question: Question) -> CarrierChoice:
        if question.carrier not in self.carriers:
            raise InputError(f"{quote(question.carrier)} is no carrier. Reload the page.")
        return self.carriers[question.carrier]

    def _years(self, question: Question) -> list[Case]:
        """The case in each year, under the question's carrier and no scenario."""
        carrier = self.carrier(question)
        if question.carrier not in self._by_carrier:
            years = [under_carrier(case, carrier) for case in self._by_carrier[""]]
            self._by_carrier[question.carrier] = years
        return self._by_carrier[question.carrier]

    def scenario(self, question: Question) -> tuple[str, Table]:
        """The name and the settings of the chosen one, or of a new one if a slider has moved."""
        scenarios = self.case.settings.scenarios
        if question.scenario and question.scenario not in scenarios:
            raise InputError(f"{quote(question.scenario)} is no scenario. Reload the page.")
        leaves = keys.leaves(scenarios.get(question.scenario, {}))
        table = {keys.join(parts): value for parts, value in leaves}
        years = [case.settings for case in self._by_carrier[""]]
        if question.scenario and question.sliders:
            chosen = {SCENARIO: question.scenario}
            years = [make_settings(each.model_dump(), chosen, "settings") for each in years]
        moved = with_sliders(table, self.sliders, question.sliders, years)
        if moved == table:
            return question.scenario, table
        names = (f"{WHAT_IF} {n}" if n > 1 else WHAT_IF for n in count(1))
        return next(name for name in names if name not in scenarios), moved

    def overrides(self, question: Question) -> dict[str, Any]:
        """The settings with which a command would work on what the page shows."""
        name, table = self.scenario(question)
        found = {SCENARIO: name, **self.carrier(question).settings}
        if name not in self.case.settings.scenarios:
            found |= {f"{keys.join(('scenarios', name))}.{k}": v for k, v in table.items()}
        return found | ({YEAR: question.year} if question.year else {})

    def at_mean_demand(self, question: Question, plan: Choices) -> AtMeanDemand:
        outlook, year = self.setting(question)
        return figures.at_mean_demand(outlook, self.levers.design(plan), year)

    def over_draws(self, question: Question, plan: Choices) -> OverDraws:
        outlook, year = self.setting(question)
        return figures.over_draws(outlook, self.levers.design(plan), year)

    def under_other_carriers(self, question: Question) -> dict[str, Value]:
        """The plan's value at mean demand, by the words for each other calibrated carrier."""
        found = {}
        for name, carrier in self.carriers.items() if self.case.calibration else ():
            if name != question.carrier:
                self.sampling.give_way()
                other = question.model_copy(update={"carrier": name})
                found[carrier.words] = self._value(other, question.plan)
        return found

    def levers_to_weigh(self, plan: Choices) -> list[Lever]:
        """All that a plan may add or drop. Of the links, which are many, only those it pays."""
        levers = self.levers
        paid = (link for link in levers.subsidies if link.key in plan.subsidies)
        every = (*levers.projects, *levers.measures, *levers.parks, *paid)
        return [lever for lever in every if not lever.is_committed]

    def lever_values(self, question: Question) -> list[LeverValue]:
        """For some of ``levers_to_weigh``, from the question's ``start``."""
        net = self._value(question, question.plan).net
        levers = self.levers_to_weigh(question.plan)[question.start :][:LEVERS_AT_ONCE]
        return [self._lever_value(question, lever, net) for lever in levers]

    def _lever_value(self, question: Question, lever: Lever, net: float) -> LeverValue:
        self.sampling.give_way()
        kind, key = lever.kind, lever.key
        own = dict(question.plan.of_kind(kind))
        if is_in_plan := key in own:
            del own[key]
        else:
            own[key] = question.waiting.of_kind(kind).get(key, lever.value)
        try:
            other = self._value(question, question.plan.model_copy(update={kind: own}))
        except InputError as error:
            return LeverValue(kind, key, is_in_plan, None, " ".join(error.problems))
        return LeverValue(kind, key, is_in_plan, other.net - net)

    def _value(self, question: Question, plan: Choices) -> Value:
        outlook, year = self.setting(question)
        return figures.value_at_mean_demand(outlook, self.levers.design(plan), year)
