"""The set of demands that gamma and epsilon describe, equations (51)-(54)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from rmln.errors import InputError

if TYPE_CHECKING:
    from rmln.arrays import Floats, Mask
    from rmln.case.region import Region

#: Rounding may leave a rho this far beyond a limit.
RHO_TOLERANCE = 1e-9


@dataclass(frozen=True)
class UncertaintySet:
    """Every rho in [0, 1]^n with sum(rho) <= gamma and |rho - gamma / n| <= epsilon."""

    n: int
    gamma: float
    epsilon: float

    def __post_init__(self) -> None:
        if not 0 <= self.gamma <= self.n:
            raise InputError(
                f"gamma is {self.gamma:g}. Choose a value from 0 to {self.n}, "
                "the number of origin-destination pairs."
            )
        if not 0 <= self.epsilon <= 1:
            raise InputError(f"epsilon is {self.epsilon:g}. Choose a value from 0 to 1.")

    @classmethod
    def of(
        cls, case: Region, gamma: float | None = None, epsilon: float | None = None
    ) -> UncertaintySet:
        """The case's set, with either parameter replaced where given."""
        return cls(
            len(case.pairs),
            float(case.gamma if gamma is None else gamma),
            float(case.epsilon if epsilon is None else epsilon),
        )

    @property
    def band(self) -> tuple[float, float]:
        """The least and the most that one pair's rho may be."""
        centre = self.gamma / self.n
        return max(centre - self.epsilon, 0.0), min(centre + self.epsilon, 1.0)

    def contains(self, rho: Floats, tolerance: float = RHO_TOLERANCE) -> Mask:
        """Whether ``rho``, or each of its rows, lies in the set."""
        least, most = self.band
        in_band = ((rho >= least - tolerance) & (rho <= most + tolerance)).all(axis=-1)
        return in_band & (rho.sum(axis=-1) <= self.gamma + tolerance * self.n)
