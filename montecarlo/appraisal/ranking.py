"""Plans against each other, draw by draw."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from montecarlo.appraisal import figures
from montecarlo.appraisal.account import Account
from montecarlo.sampling.intervals import Estimate

DO_NOTHING = "doing nothing"
#: NPVs within this share of the largest are the same.
_SAME = 1e-9


class Ranking(NamedTuple):
    """The plan with the highest mean NPV, which may be doing nothing.

    The draws cannot tell it from its ``rivals``. It ``leads`` the ``runner_up`` by that much NPV.
    """

    leader: str
    rivals: tuple[str, ...]
    runner_up: str | None
    lead: Estimate | None

    @property
    def best(self) -> str | None:
        return None if self.rivals else self.leader


def ranking(accounts: Mapping[str, Account]) -> Ranking:
    """A plan that is the same as an earlier one is no rival to it."""
    distinct = _distinct(accounts)
    npvs = {name: account.npv() for name, account in distinct.items()}
    leader, *others = sorted(npvs, key=lambda name: -figures.mean(npvs[name]).estimate)
    leads = {name: figures.mean(npvs[leader] - npvs[name]) for name in others}
    rivals = tuple(name for name, lead in leads.items() if not lead.low > 0)
    return Ranking(leader, rivals, *next(iter(leads.items()), (None, None)))


def chances_of_best(accounts: Mapping[str, Account]) -> dict[str, Estimate]:
    """How often no plan has a higher NPV. Plans that tie all count."""
    npvs = np.array([account.npv() for account in accounts.values()])
    is_best = npvs >= npvs.max(axis=0) - _SAME * abs(npvs).max()
    return {name: figures.chance(row) for name, row in zip(accounts, is_best, strict=True)}


def increments(accounts: Mapping[str, Account]) -> pd.DataFrame:
    """From the cheapest up: what each ``plan`` adds ``over`` the best of those that cost less."""
    distinct = _distinct(accounts)
    best, *dearer = sorted(distinct, key=lambda name: figures.mean(distinct[name].costs()).estimate)
    rows = []
    for name in dearer:
        benefits = distinct[name].benefits() - distinct[best].benefits()
        costs = distinct[name].costs() - distinct[best].costs()
        estimates = {
            "benefits": figures.mean(benefits),
            "costs": figures.mean(costs),
            "npv": figures.mean(benefits - costs),
            "bcr": figures.ratio(benefits, costs),
        }
        row: dict[str, object] = {"plan": name, "over": best}
        for measure, estimate in estimates.items():
            row |= estimate.columns(measure)
        rows.append(row)
        best = name if estimates["npv"].estimate > 0 else best
    return pd.DataFrame(rows)


def same_as(accounts: Mapping[str, Account]) -> dict[str, str]:
    """For each plan that repeats an earlier one, that one's name."""
    first: dict[bytes, str] = {}
    found = {name: first.setdefault(each.schedule.key, name) for name, each in accounts.items()}
    return {name: earlier for name, earlier in found.items() if earlier != name}


def _distinct(accounts: Mapping[str, Account]) -> dict[str, Account]:
    repeats = same_as(accounts)
    return {name: account for name, account in accounts.items() if name not in repeats}
