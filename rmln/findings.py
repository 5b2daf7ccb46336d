"""What the diagnosis of an infeasible case can say."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple


class Finding(NamedTuple):
    """``value`` is reached by an audited design, or None if none was found.

    ``proven`` says that no design does better (within 1e-4), or that none exists.
    """

    value: float | None
    proven: bool


@dataclass(frozen=True)
class Diagnosis:
    """The highest cut under today's policy, and the one change that would reach the target."""

    highest_cut: Finding
    budget: Finding
    max_subsidy_rate: Finding

    def to_dict(self) -> dict[str, Any]:
        return {name: finding._asdict() for name, finding in vars(self).items()}

    def summary(self) -> str:
        def line(label: str, finding: Finding, form: str, none: str) -> str:
            if finding.value is None:
                said = f"{none} (proven)" if finding.proven else "none found in time (not proven)"
            else:
                proof = "proven" if finding.proven else "best found, not proven"
                said = f"{finding.value:{form}} ({proof})"
            return f"  {label}: {said}"

        lines = (
            line("Highest reachable cut", self.highest_cut, ".3%", "no design fits the budget"),
            line("Least budget that reaches the target", self.budget, ",.15g", "none would"),
            line("Least top subsidy rate that does", self.max_subsidy_rate, ".6f", "none would"),
        )
        return "\n".join(lines)
