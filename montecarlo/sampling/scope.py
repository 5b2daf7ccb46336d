"""What a verdict varied, and what it held fixed."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

from rmln import Case
from rmln.case.variables import in_words, stated_value, variable_keys


class Scope(NamedTuple):
    """Keys of settings, and ``demand``. ``ranges`` says in words how each setting was varied."""

    varied: tuple[str, ...]
    held_fixed: tuple[str, ...]
    ranges: tuple[str, ...]

    @classmethod
    def of(cls, case: Case, drawn: bool = True, stepped: Iterable[str] = ()) -> Scope:
        """Without ``drawn``, the uncertain settings stayed as stated. A sweep ``stepped`` some."""
        uncertain = dict(sorted(case.settings.uncertain.items())) if drawn else {}
        ranges = []
        for key, spread in uncertain.items():
            low, high = spread.ends(stated_value(case, key))
            notes = [str(spread.distribution)] * (spread.distribution != "uniform")
            notes += [f"with {spread.group}"] * bool(spread.group)
            span = f"±{spread.percent:g}%" if spread.percent else f"{low:.4g} to {high:.4g}"
            ranges.append(f"{in_words(key)} ({', '.join([span, *notes])})")
        varied = ("demand", *dict.fromkeys([*uncertain, *stepped]))
        ranges += [f"{key} (over the grid)" for key in varied[1 + len(uncertain) :]]
        return cls(varied, tuple(k for k in variable_keys(case) if k not in varied), tuple(ranges))

    @property
    def varied_words(self) -> str:
        return ", ".join(["demand", *self.ranges]) if self.ranges else "demand only"

    @property
    def fixed_words(self) -> str:
        other = "all other " if len(self.varied) > 1 else ""
        return f"{other}costs, speeds and emission factors, and the network"

    def sentence(self) -> str:
        return f"Varied: {self.varied_words}. Held fixed: {self.fixed_words}."

    def to_dict(self) -> dict[str, Any]:
        return {
            "varied": [*self.varied],
            "held_fixed": [*self.held_fixed],
            "scope": self.sentence(),
        }
