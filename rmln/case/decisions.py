"""What the authority decides, and what that costs."""

from __future__ import annotations

from typing import Literal, NamedTuple, TypeVar

import numpy as np

from rmln.arrays import Floats, Mask
from rmln.case.region import Region
from rmln.case.terms import Spending

Payment = TypeVar("Payment", float, Floats)


class Decisions(NamedTuple):
    """The authority's levers, in the order of a case's parks and links, and always in its units.

    Attributes
    ----------
    capacity
        Each park's total in t/year, existing capacity included.
    subsidy
        Each link's, in currency a tonne.
    upgraded
        Whether each link is upgraded.
    """

    capacity: Floats
    subsidy: Floats
    upgraded: Mask

    @classmethod
    def of_parks(cls, case: Region, capacity: Floats) -> Decisions:
        """These capacities, with no subsidy and no upgrade."""
        return cls(capacity, np.zeros(len(case.links)), np.zeros(len(case.links), dtype=bool))

    @classmethod
    def do_nothing(cls, case: Region) -> Decisions:
        """The network as it stands."""
        return cls.of_parks(case, case.park_terms.existing)

    @classmethod
    def least_allowed(cls, case: Region) -> Decisions:
        """The network as it stands, and the parks that must open at their least size."""
        return cls.of_parks(case, case.park_terms.least * case.park_terms.forced)

    def changed(
        self, lever: Literal["capacity", "subsidy", "upgraded"], index: int, value: float
    ) -> Decisions:
        """The same decisions, but for one park or link."""
        values = getattr(self, lever).copy()
        values[index] = value
        return self._replace(**{lever: values})

    def limit(self, case: Region) -> Floats:
        """t/year that each park, then each link, can take."""
        return case.limit(self.capacity, self.upgraded)

    def spending(self, case: Region, payments: Floats | None = None) -> Spending:
        """What each lever costs. A subsidy counts on its link's whole capacity.

        If the policy counts subsidies as they are paid, each link's ``payments`` replace that.
        """
        parks = case.park_terms
        links = case.link_terms
        if payments is None or not case.settings.policy.counts_payments:
            payments = self.subsidy * links.reserved(self.upgraded)
        built = np.maximum(self.capacity - parks.existing, 0)
        return Spending(
            parks=parks.unit_cost * built + case.fixed_cost * (built > 0),
            upgrades=links.upgrade_cost * self.upgraded,
            subsidies=payments,
        )

    def spend(self, case: Region, payment: Payment) -> Payment:
        """What counts against the budget in a year in which the subsidies pay out ``payment``.

        The payment matters only if the policy counts subsidies as they are paid. It may have an
        entry a draw, and the result then has too.
        """
        spending = self.spending(case)
        if case.settings.policy.counts_payments:
            return spending.building + payment
        return spending.total + 0 * np.nan_to_num(payment)
