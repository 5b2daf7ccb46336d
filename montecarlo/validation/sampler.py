"""Which draws a validation replays: those of the case's model, or those that the user gives."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from montecarlo.sampling import draws
from montecarlo.sampling.draws import Chunk, DemandModel, Draws
from rmln import Case, Design, InputError
from rmln.case.variables import GROWTH

_FINEST_PRECISION = 1e-5


@dataclass(frozen=True, eq=False)
class Sampler:
    """Up to ``samples`` draws. If draws are ``given``, ``model`` is the one that resamples them.

    With a ``precision``, sampling stops once the verdict's interval is that narrow.
    """

    model: DemandModel
    given: Draws | None
    samples: int
    seed: int
    sobol: bool
    precision: float | None

    @classmethod
    def of(
        cls,
        case: Case,
        design: Design,
        given: Draws | None,
        samples: int,
        seed: int,
        sobol: bool,
        precision: float | None,
    ) -> Sampler:
        if given is not None:
            _check_given(case, sobol, precision)
            model = DemandModel.resampling(case, given)
            return cls(model, given, len(given.rho), seed, sobol, precision)
        if precision is not None:
            _check_precision(precision, sobol)
            samples = draws.MAX_SAMPLES
        return cls(DemandModel.of(case, [design]), None, samples, seed, sobol, precision)

    @property
    def exact_applies(self) -> bool:
        """Whether rho is independent and uniform, as the exact values and bounds assume."""
        return self.given is None and self.model.independent_uniform

    def chunks(self) -> Iterator[Chunk]:
        source = self.model if self.given is None else self.given
        return draws.chunks(
            source, self.samples, self.seed, self.sobol, uncertain=self.model.uncertain
        )

    def describe(self) -> str:
        return self.model.describe() if self.given is None else "the draws given"


def _check_given(case: Case, sobol: bool, precision: float | None) -> None:
    if sobol or precision is not None:
        raise InputError("Given draws are replayed as they are. Leave out sobol and precision.")
    if GROWTH in case.settings.uncertain:
        raise InputError(f"Given draws are replayed as they are. Leave out uncertain {GROWTH}.")


def _check_precision(precision: float, sobol: bool) -> None:
    if not _FINEST_PRECISION <= precision < 1:
        raise InputError(
            f"precision is {precision}. Give the interval's width as a share, from 0.00001 to "
            "below 1: 0.01 is one percentage point."
        )
    if sobol:
        raise InputError("The rule behind precision needs independent draws. Leave out sobol.")
