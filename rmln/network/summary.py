"""What a case holds, and the most that any design could achieve in it."""

from __future__ import annotations

from collections import Counter
from dataclasses import asdict, dataclass, field
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from rmln.arrays import Floats
from rmln.case import Case
from rmln.case.carrier_words import carrier_in_words
from rmln.case.decisions import Decisions
from rmln.case.growth import with_grown_demand
from rmln.case.measures import settings_set_by
from rmln.case.records import TableRead
from rmln.display import count, html_table, in_full
from rmln.network.baseline import Baseline
from rmln.network.ceiling import co2_ceiling, ever_used, share_ceiling
from rmln.network.levies import revenue_of
from rmln.network.observed import ObservedFreight
from rmln.network.split import ModeShare, in_words, modal_split
from rmln.network.target import Target
from rmln.network.today import carrier_of, today
from rmln.problems import some

#: How many projects, or scenarios, the summary lists.
_LISTED = 30


class ShareSummary(NamedTuple):
    """A target on mode share: its ``name``, such as "rail share", and three shares of all t-km."""

    name: str
    target: float
    doing_nothing: float
    ceiling: float


@dataclass(frozen=True, repr=False)
class CaseSummary:
    """Sizes and limits of a case.

    Attributes
    ----------
    nodes, routes, links, commodities
        Counts: by kind, by mode, by mode, and of each commodity's pairs.
    today_co2, today_cost
        kg CO2 and the carrier's cost in a year of middling demand, with no plan or carbon price.
    baseline, today_cut
        What the cut is measured against, in words; and today's cut against that.
    carrier, modal_split
        The kind of carrier; and its freight by mode today, beside any that was observed.
    strays
        Sentences on the observed freight that the network cannot explain.
    year, years, today_year
        The year that this is about, the modelled years, and the year that today stands for.
    projects
        What each costs, in words.
    revenue
        Currency a year from charges and the carbon price, with no plan.
    tables
        What was read, and what was left out.
    demand_low, demand_high
        Totals, in t/year.
    unusable_parks
        Why each park that can carry no freight cannot.
    co2_ceiling
        No design cuts more, at any demand from low to high. The budget is left out of this
        figure, so a target below it may still be out of reach. Measures are left out too.
    share
        The target, if it is on mode share. ``co2_target`` then binds nothing.
    measures, capital_budget
        What each measure costs and sets, in words; and the limit on capital, if there is one.
    scenario, scenarios
        The one that this is under, if any; and all that the case states.
    """

    name: str
    nodes: dict[str, int]
    cities: int
    road_links: int
    rail_links: int
    pairs: int
    demand_low: float
    demand_high: float
    routes: dict[str, int]
    unusable_parks: dict[str, str]
    co2_target: float
    co2_ceiling: float
    links: dict[str, int]
    upgrades: int
    commodities: dict[str, int]
    today_co2: float
    today_cost: float
    baseline: str
    today_cut: float
    tables: tuple[TableRead, ...]
    carrier: str = ""
    modal_split: tuple[ModeShare, ...] = ()
    strays: tuple[str, ...] = ()
    year: int | None = None
    years: tuple[int, ...] = ()
    today_year: int | None = None
    projects: dict[str, str] = field(default_factory=dict)
    revenue: float = 0.0
    share: ShareSummary | None = None
    measures: dict[str, str] = field(default_factory=dict)
    capital_budget: float | None = None
    scenario: str = ""
    scenarios: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {
            "tables": [table._asdict() for table in self.tables],
            "modal_split": [row._asdict() for row in self.modal_split],
            "share": self.share and self.share._asdict(),
        }

    def _target_lines(self) -> dict[str, str]:
        limits = "whatever the budget" + (", with no measure" if self.measures else "")

        def with_reach(level: float, ceiling: float) -> str:
            reach = "" if Target(level).is_met(ceiling) else ", which no design can reach"
            return f"{level:.2%}{reach}"

        lines = {"Ceiling on the CO2 cut": f"{self.co2_ceiling:.2%}, {limits}"}
        if (share := self.share) is None:
            return lines | {"CO2 target": with_reach(self.co2_target, self.co2_ceiling)}
        name = share.name[0].upper() + share.name[1:]
        return lines | {
            f"{name} with no plan": f"{share.doing_nothing:.2%} of all t-km",
            f"Ceiling on the {share.name}": f"{share.ceiling:.2%}, {limits}",
            f"{name} target": with_reach(share.target, share.ceiling),
        }

    def _lines(self) -> dict[str, str]:
        def counts(table: dict[str, int]) -> str:
            parts = ", ".join(f"{count:,} {name}" for name, count in table.items())
            return f"{sum(table.values()):,} ({parts})"

        capital = self.capital_budget
        links = ", ".join(f"{n:,} {mode}" for mode, n in self.links.items())
        kinds = some((f"{name} ({count(n, 'pair')})" for name, n in self.commodities.items()), 20)
        unusable = some((f"{park} ({why})" for park, why in self.unusable_parks.items()), 50)
        modelled = ", ".join(map(str, self.years)) or "none"
        more = len(self.projects) - _LISTED
        today = f"With no plan, in {self.today_year}" if self.today_year else "Today"
        nothing = f"the cut with no plan in {self.year}" if self.year else "today's cut"
        splits = {
            "Tonnes, modelled": in_words(self.modal_split, "tonnes", "t"),
            "Tonnes, observed": in_words(self.modal_split, "observed_tonnes", "t"),
            "T-km, modelled": in_words(self.modal_split, "tonne_km", "t-km"),
            "T-km, observed": in_words(self.modal_split, "observed_tonne_km", "t-km"),
        }
        upgrades = f"; {self.upgrades:,} can be upgraded" if self.upgrades else ""
        return {
            "Case": self.name,
            **({"Under the scenario": self.scenario} if self.scenario else {}),
            **{f"Read {table.table}": table.sentence() for table in self.tables},
            "Nodes": counts(self.nodes),
            "Cities": f"{self.cities:,}",
            "Links": f"{self.road_links:,} road, {links or 'no others'}{upgrades}",
            **({"Commodities": kinds} if kinds else {}),
            **{f"Project {name}": terms for name, terms in islice(self.projects.items(), _LISTED)},
            **({"Other projects": f"{more:,}"} if more > 0 else {}),
            **{f"Measure {name}": terms for name, terms in self.measures.items()},
            **({"Scenarios": some(self.scenarios, _LISTED)} if self.scenarios else {}),
            **({} if capital is None else {"Capital budget": in_full(capital)}),
            **({"Year": f"{self.year} (modelled: {modelled})"} if self.year else {}),
            "Pairs": f"{self.pairs:,}",
            "Demand": f"{self.demand_low:,.0f} to {self.demand_high:,.0f} t/year",
            "Routes": counts(self.routes),
            "Unusable parks": unusable or "none",
            today: f"{self.today_co2 / 1000:,.0f} t CO2 a year, "
            f"at a cost to the carrier of {in_full(self.today_cost)}",
            **({"Revenue with no plan": f"{in_full(self.revenue)} a year"} if self.revenue else {}),
            "Carrier": self.carrier,
            **{label: text for label, text in splits.items() if text},
            **({"Unexplained": " ".join(self.strays)} if self.strays else {}),
            "Baseline": f"{self.baseline}, against which {nothing} is {self.today_cut:z.2%}",
            **self._target_lines(),
        }

    def __repr__(self) -> str:
        return "\n".join(f"{label}: {text}" for label, text in self._lines().items())

    def _repr_html_(self) -> str:
        return html_table(self._lines().items())


def summarise(case: Case) -> CaseSummary:
    routes = case.routes
    kinds = Counter(node.kind for node in case.nodes)
    usable = ever_used(case)
    # Observations are of the base year.
    in_base_year = case.observed or case.settings.policy.baseline == "base_year"
    present = case.in_base_year if in_base_year else case
    now = today(present, present.routes)
    freight = case.observed and ObservedFreight.of(present, case.observed)
    nothing = Decisions.do_minimum(case) if case.year else Decisions.do_nothing(case)
    unplanned = carrier_of(case, nothing).respond(with_grown_demand(case).demand(0.5), "best")
    passing = routes.park_use.sum(axis=1)
    in_use = routes.park_use @ usable.astype(float)
    unusable = {}
    barred = case.projects.barred[routes.facilities.parks]
    for park, most, is_barred, total, used in zip(
        case.parks, case.park_terms.most, barred, passing, in_use, strict=True
    ):
        if park.must_open is False or (is_barred and not most):
            unusable[park.id] = "it must not open"
        elif most == 0:
            unusable[park.id] = "its maximum size is below the minimum"
        elif not total:
            unusable[park.id] = "no route passes it"
        elif not used:
            minimises_cost = case.carrier_kind.minimises_cost
            why = "dearer than going direct" if minimises_cost else "unused under the pivot"
            unusable[park.id] = f"its routes are closed, or {why}"
    return CaseSummary(
        name=case.settings.name,
        nodes=dict.fromkeys(("hub", "park", "demand"), 0) | {str(k): n for k, n in kinds.items()},
        cities=len({node.city for node in case.nodes if node.kind in ("park", "demand")}),
        road_links=len(case.road),
        rail_links=len(case.rail),
        pairs=len(case.pairs),
        demand_low=float(case.low.sum()),
        demand_high=float(case.high.sum()),
        routes={
            name: int((routes.mode == code).sum()) for code, name in enumerate(case.mode_names)
        },
        unusable_parks=unusable,
        co2_target=case.settings.policy.co2_target,
        co2_ceiling=co2_ceiling(case),
        links=dict(Counter(link.mode for link in case.links)),
        upgrades=int(case.link_terms.upgradable.sum()),
        commodities=dict(sorted(Counter(p.commodity for p in case.pairs if p.commodity).items())),
        today_co2=now.emission,
        today_cost=now.cost,
        baseline=Baseline.of(case).words,
        today_cut=(unplanned if case.year else now).co2_reduction,
        tables=case.reading.tables,
        carrier=carrier_in_words(case),
        modal_split=modal_split(present, now.flow, freight or None),
        strays=tuple(stray.sentence() for stray in freight.strays) if freight else (),
        year=case.year,
        years=case.settings.modelled_years,
        today_year=present.year,
        projects=_projects(case),
        revenue=revenue_of(case, nothing, unplanned.flow),
        share=_share(case, unplanned.flow),
        measures=_measures(case),
        capital_budget=case.settings.policy.capital_budget,
        scenario=case.settings.scenario,
        scenarios=tuple(case.settings.scenarios),
    )


def _share(case: Case, unplanned: Floats) -> ShareSummary | None:
    target = case.target
    if not target.is_share:
        return None
    doing_nothing = float(target.share(case.routes, unplanned))
    return ShareSummary(target.score_name, target.level, doing_nothing, share_ceiling(case))


def _measures(case: Case) -> dict[str, str]:
    found = {}
    for name, measure in case.settings.measures.items():
        own = settings_set_by(case.settings, name)
        sets = some(f"{key} = {value:g}" for key, value in own.items())
        found[name] = f"sets {sets}; {in_full(measure.yearly_cost)} a year to run"
    return found


def _projects(case: Case) -> dict[str, str]:
    projects = case.projects
    everything = Decisions.do_nothing(case).with_projects(case, np.ones(len(projects), bool))
    yearly = projects.total(everything.spending(case).by_facility)
    capital = projects.total(projects.capital_cost(case.settings))
    found = {
        name: f"capital {in_full(capital[i])}; {in_full(yearly[i])} a year against the budget"
        + ("; committed" if projects.committed[i] else "")
        for i, name in enumerate(projects.names)
        if projects.named[i] or capital[i] or projects.committed[i]
    }
    return found | dict.fromkeys(projects.ruled_out, "ruled out")
