"""The one place where a case's carrier is chosen."""

from __future__ import annotations

from montecarlo.replay.carrier import CarrierModel
from montecarlo.replay.least_cost import LeastCost
from montecarlo.replay.logit import Logit
from rmln import Case
from rmln.case.decisions import Decisions
from rmln.network.repricing import Variables


def carrier_for(
    case: Case, decisions: Decisions, variables: Variables | None = None, threads: int = 1
) -> CarrierModel:
    """The case's carrier, facing ``decisions``.

    ``variables`` are the settings that its ``at`` may change, by default those that the case calls
    uncertain. Up to ``threads`` may share a run, which does not change its result.
    """
    kind = Logit if case.uses_logit else LeastCost
    return kind.facing(case, decisions, variables or Variables.uncertain(case), threads)
