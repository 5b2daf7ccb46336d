"""The plans of a frontier on the same fresh draws."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from montecarlo.execution.parallel import Executor, in_order
from montecarlo.replay.carrier import CarrierModel
from montecarlo.replay.factory import carrier_for
from montecarlo.replay.totals import in_blocks, sampled
from montecarlo.sampling.draws import Chunk
from montecarlo.sampling.evidence import Evidence
from montecarlo.sampling.intervals import CONFIDENCE, Estimate
from rmln import Case
from rmln.arrays import Floats
from rmln.case.decisions import Decisions


class Tested(NamedTuple):
    """A plan's cut and spending in each draw, and the cut that it ``reaches`` often enough."""

    decisions: Decisions
    cuts: Floats
    spend: Floats
    reaches: Estimate


def tested(
    case: Case,
    plans: Sequence[Decisions],
    chunks: Sequence[Chunk],
    reliability: float,
    executor: Executor | None,
) -> list[Tested]:
    """The limits of ``reaches`` hold for all the plans at once, so any may be chosen by them."""
    evidence = Evidence.of(chunks)
    confidence = 1 - (1 - CONFIDENCE) / len(plans)
    replay = partial(sampled, chunks=chunks, payments=case.settings.policy.counts_payments)
    found = in_order(replay, (carrier_for(case, plan) for plan in plans), executor, ahead=8)
    return [
        Tested(
            plan,
            totals.cut,
            plan.spend(case, totals.payment),
            evidence.reached(totals.cut, reliability, confidence),
        )
        for plan, totals in zip(plans, found, strict=True)
    ]


def baselines(carrier: CarrierModel, chunks: Sequence[Chunk]) -> Floats:
    """The kg CO2 against which each draw's cut is measured."""
    blocks = (
        block
        for chunk in chunks
        for block in in_blocks(carrier, chunk.draws().demand, chunk.values())
    )
    return np.concatenate([priced.baseline(demand) for priced, demand in blocks])
