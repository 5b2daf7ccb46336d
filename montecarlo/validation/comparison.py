"""Several designs on the same draws, so that their differences are paired."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from montecarlo.documents import plain
from montecarlo.execution.parallel import Executor, in_order, pool
from montecarlo.replay import Replay, meets
from montecarlo.sampling.draws import MAX_SAMPLES, Chunk, DemandModel, check_run, chunks
from montecarlo.sampling.evidence import Evidence
from montecarlo.sampling.intervals import Estimate, paired_rates
from rmln import Case, Design, InputError
from rmln.arrays import Floats
from rmln.case.records import link_label
from rmln.display import Summarised, html_frame, money
from rmln.io.provenance import provenance


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Summarised):
    """How designs fare on the same demand, with the carrier on its worst tie.

    ``table`` has a row a design: ``design``, ``spend`` and ``spend_difference`` (exact); then
    ``co2_reduction``, ``reliability`` and ``carrier_cost``, and the ``_difference`` of each from
    the first design, all with 95% limits in ``_low`` and ``_high``.
    """

    case: Case
    designs: Mapping[str, Design]
    samples: int
    seed: int
    demand_model: str
    table: pd.DataFrame

    @property
    def parks(self) -> pd.DataFrame:
        """t/year at each park that any design opens; a column a design."""
        sizes = {name: design.capacity(self.case) for name, design in self.designs.items()}
        table = pd.DataFrame(sizes, index=[park.id for park in self.case.parks])
        return table[table.any(axis=1)]

    @property
    def subsidies(self) -> pd.DataFrame:
        """Currency a tonne on each link that any design subsidises; a column a design."""
        paid = {name: design.subsidy(self.case) for name, design in self.designs.items()}
        table = pd.DataFrame(paid, index=self._link_labels)
        return table[table.any(axis=1)]

    @property
    def upgrades(self) -> pd.DataFrame:
        """t/year added to each link that any design upgrades; a column a design."""
        extra = self.case.link_terms.upgrade_capacity
        added = {name: extra * design.upgraded(self.case) for name, design in self.designs.items()}
        table = pd.DataFrame(added, index=self._link_labels)
        return table[table.any(axis=1)]

    @property
    def _link_labels(self) -> list[str]:
        return [link_label(link.key, " – ") for link in self.case.links]

    def summary(self) -> str:
        rows = self.table.to_dict("records")
        lines = [f"On the same {self.samples:,} draws ({self.demand_model}), with 95% intervals:"]
        for row in rows:
            lines.append(
                f"{row['design']}: spends {money(row['spend'])}; meets the target in "
                f"{_range(row, 'reliability', '')}; mean cut {_range(row, 'co2_reduction', '')}."
            )
        for row in rows[1:]:
            lines.append(
                f"{row['design']} less {rows[0]['design']}: spending "
                f"{row['spend_difference']:+,.0f}; reliability "
                f"{_range(row, 'reliability_difference', '+')}; "
                f"cut {_range(row, 'co2_reduction_difference', '+')}."
            )
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        return super()._repr_html_() + html_frame(self.parks.reset_index(names="Park, t/year"))

    def to_dict(self) -> dict[str, Any]:
        """The JSON document of ``rmln compare``."""
        return provenance(self.case, self.seed) | {
            "samples": self.samples,
            "demand_model": self.demand_model,
            "designs": plain(self.table),
            "parks": self.parks.to_dict(),
            "subsidies": self.subsidies.to_dict(),
            "upgrades": self.upgrades.to_dict(),
        }


def compare(
    case: Case,
    designs: Mapping[str, Design],
    *,
    samples: int = 10_000,
    seed: int = 0,
    workers: int = 1,
    executor: Executor | None = None,
) -> Comparison:
    """Replay named designs on the draws that ``validate`` would use. The first is the reference."""
    if len(designs) < 2:
        raise InputError("A comparison needs at least two designs. Add another.")
    check_run(samples, seed)
    if not 2 <= samples <= (most := MAX_SAMPLES // len(designs)):
        raise InputError(f"samples is {samples:,}. For these designs, give from 2 to {most:,}.")
    for design in designs.values():
        design.check(case)
    model, target = DemandModel.of(case, designs.values()), case.settings.policy.co2_target
    task = partial(_replay, [Replay(case, design) for design in designs.values()])
    with pool(workers, executor) as runner:
        parts = list(in_order(task, chunks(model, samples, seed), runner))
    cuts, costs = np.concatenate(parts, axis=2).transpose(1, 0, 2)
    met, evidence = meets(cuts, target), Evidence.of(chunks(model, samples, seed))
    mean = evidence.mean
    spends = [design.spend_in(case) for design in designs.values()]
    rows = []
    for i, name in enumerate(designs):
        estimates = {
            "co2_reduction": mean(cuts[i]),
            "reliability": evidence.rate(met[i]),
            "carrier_cost": mean(costs[i]),
            "co2_reduction_difference": mean(cuts[i] - cuts[0]),
            "reliability_difference": paired_rates(met[i], met[0], evidence.rate)
            if i
            else Estimate(0, 0, 0),
            "carrier_cost_difference": mean(costs[i] - costs[0]),
        }
        row = {"design": name, "spend": spends[i], "spend_difference": spends[i] - spends[0]}
        for key, value in estimates.items():
            row |= value.columns(key)
        rows.append(row)
    return Comparison(case, dict(designs), samples, seed, model.describe(), pd.DataFrame(rows))


def _replay(replays: list[Replay], chunk: Chunk) -> Floats:
    demand = chunk.draws().demand
    return np.array([(o.worst, o.cost) for o in (replay.run(demand) for replay in replays)])


def _range(row: Mapping[Any, Any], key: str, sign: str) -> str:
    value, low, high = (f"{row[key + end]:{sign}.2%}" for end in ("", "_low", "_high"))
    return f"{value} ({low} to {high})"
