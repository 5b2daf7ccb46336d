"""One carrier's answer to other networks than the one that it faces."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from montecarlo.replay.carrier import CarrierModel
from montecarlo.replay.factory import carrier_for
from rmln import Case
from rmln.arrays import Floats
from rmln.case.decisions import Decisions


class Usage(NamedTuple):
    """A network in use: t/year on each of the case's routes, and each facility's share in use."""

    decisions: Decisions
    flow: Floats
    use: Floats

    @classmethod
    def at(cls, case: Case, decisions: Decisions, demand: Floats) -> Usage:
        """At one demand, and the stated settings."""
        carrier = carrier_for(case, decisions)
        flow = np.zeros(len(case.routes))
        flow[carrier.kept] = carrier.run(demand, flows=True).flow[0]
        room = np.where(carrier.limit > 0, carrier.limit, np.inf)
        return cls(decisions, flow, case.routes.facility_use @ flow / room)


def extra_for(carrier: CarrierModel, limits: Floats) -> Floats:
    """The ``extra`` capacity with which a carrier's ``run`` faces each row of ``limits``.

    It must face all that any of them has open.
    """
    limited = np.isfinite(carrier.limit)
    extra = np.zeros(limits.shape)
    extra[:, limited] = limits[:, limited] - carrier.limit[limited]
    return extra
