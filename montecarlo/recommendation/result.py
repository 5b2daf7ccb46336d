"""A recommended design, and the evidence for it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from montecarlo.stress.result import Stress
from rmln import Case, Design
from rmln.display import Summarised, money
from rmln.io.provenance import provenance
from rmln.solvers.clock import Stopped

Verdict = Literal["certified", "proven", "not refuted", "not reached", "impossible"]


class Trial(NamedTuple):
    """A design's reliability on fresh draws. ``low`` is too high with a chance of ``error``."""

    label: str
    spend: float
    estimate: float
    low: float
    high: float
    error: float
    samples: int
    seed: int


@dataclass(frozen=True, eq=False, repr=False)
class Recommendation(Summarised):
    """The cheapest design found that holds or, failing that, the one that came closest.

    Attributes
    ----------
    verdict
        For a reliability: ``certified`` or ``not reached``. For the worst case: ``proven``,
        ``not refuted`` or ``not reached``. ``impossible`` if no design could do it.
    reliability, attempts
        The probability asked for, and every try at certifying it, each on draws of its own.
        The last is this design's.
    padding_spend
        The cheapest design for mean demand with a padded target that held on the same training
        draws, if any did.
    frontier, classical
        Spending against reliability: for this design resized, and for the SD, ARC and RC designs.
    stress
        For the worst case: the stress test of this design.
    stopped
        Why the search ended early, if it did. Such a run may not repeat exactly.
    """

    case: Case
    design: Design
    verdict: Verdict
    seed: int
    stopped: Stopped
    reliability: float | None = None
    attempts: tuple[Trial, ...] = ()
    padding_spend: float | None = None
    frontier: tuple[Trial, ...] = ()
    classical: tuple[Trial, ...] = ()
    stress: Stress | None = None

    @property
    def holds(self) -> bool:
        return self.verdict not in ("not reached", "impossible")

    def sentences(self) -> list[str]:
        """The finding in a planner's words."""
        cost = f"{money(self.design.spend or 0)} {self.case.settings.currency}".strip()
        lines = []
        if self.stress:
            claim = {
                "proven": "is proven to meet the target for every demand in the set",
                "not refuted": "met the target for every demand tried, but that is not proven",
            }.get(self.verdict, "is the best found, but some demand in the set breaks its target")
            lines += [f"This design costs {cost} a year and {claim}."]
            lines += self.stress.summary().splitlines()
        else:
            last, asked = self.attempts[-1], f"{self.reliability:.2%}"
            opening = (
                f"Certified at {asked}: this"
                if self.holds
                else f"{asked} was not reached. The best"
            )
            lines.append(
                f"{opening} design costs {cost} a year and met the target in "
                f"{last.estimate:.2%} of {last.samples:,} fresh draws (lower limit {last.low:.2%})."
            )
            spent = sum(attempt.error for attempt in self.attempts)
            lines.append(
                f"Tries at certifying: {len(self.attempts)}. "
                f"The chance of a false certificate, over all of them, is at most {spent:.2%}."
            )
        if self.padding_spend is not None:
            lines.append(f"Padding the target instead would cost {money(self.padding_spend)}.")
        if self.verdict == "impossible":
            lines.append("No design can do it: even the cleanest routes cut too little (proven).")
        elif self.holds:
            lines.append("It is the cheapest that the search found; a cheaper one may exist.")
        else:
            lines.append("That no design can do it is not proven.")
        if self.stopped:
            lines.append(f"The search stopped early ({self.stopped}), so a rerun may differ.")
        return lines

    def summary(self) -> str:
        return "\n".join(self.sentences())

    def _repr_html_(self) -> str:
        return super()._repr_html_() + self.design._repr_html_()

    def to_dict(self) -> dict[str, Any]:
        """The content of ``recommendation.json``."""
        return provenance(self.case, self.seed) | {
            "verdict": self.verdict,
            "spend": self.design.spend,
            "stopped": self.stopped,
            "reliability": self.reliability,
            "attempts": [attempt._asdict() for attempt in self.attempts],
            "padding_spend": self.padding_spend,
            "frontier": [point._asdict() for point in self.frontier],
            "classical": [point._asdict() for point in self.classical],
            "stress": self.stress.to_dict() if self.stress else None,
        }
