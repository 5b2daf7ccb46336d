"""The settings that have a slider, and the scenario that their positions amount to."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from montecarlo.wording import amount, sentence_case, typeset
from rmln import Case, InputError
from rmln.arrays import Floats
from rmln.case.settings import keys
from rmln.case.settings.horizon import CAPITAL_FACTOR, CO2_VALUE, DISCOUNT_RATE
from rmln.case.settings.schema import Settings
from rmln.case.variables import (
    CARBON_PRICE,
    GROWTH,
    VALUE_OF_TIME,
    in_words,
    unit_of,
    variable_keys,
)
from rmln.problems import quote

#: A scenario's settings, by their keys within it.
Table = dict[str, Any]

#: The carbon price may rise until it adds about this share to the direct mode's cost.
_TOP_CARBON_SHARE = 0.5
_LEAST_TOP_RATE = 10.0


@dataclass(frozen=True)
class Slider:
    """Its value runs from ``low`` to ``high``, and acts on ``settings`` in every modelled year.

    By its ``kind``, it is a percent to ``scale`` them by, an amount to ``add``, a percent more
    demand (``grow``), or the setting itself in percent (``set``). The first setting is its key.
    """

    label: str
    kind: Literal["scale", "add", "grow", "set"]
    settings: tuple[str, ...]
    low: float
    high: float
    step: float
    unit: str = "%"

    @property
    def key(self) -> str:
        return self.settings[0]

    def at_rest(self, settings: Settings) -> float:
        """The position at which it changes nothing."""
        return _rounded(100 * keys.value_at(settings, self.key)) if self.kind == "set" else 0.0

    def moved(self, stated: float, position: float) -> float:
        by_kind = {
            "scale": stated * (1 + position / 100),
            "add": stated + position,
            "grow": (1 + stated) * (1 + position / 100) - 1,
            "set": position / 100,
        }
        return _rounded(by_kind[self.kind])

    def reading(self, case: Case, mean_demand: Floats) -> str:
        """What it makes of its setting in the case's year. Blank if its position says so."""
        if self.kind == "grow":
            return f"{amount(mean_demand.sum())} t a year"
        if not (unit := unit_of(case, self.key)):
            return ""
        values = sorted({keys.value_at(case.settings, key) for key in self.settings} - {None})
        ends = dict.fromkeys(f"{value:,.4g}" for value in (values[0], values[-1]))
        return typeset(f"{' to '.join(ends)} {unit}")


def sliders_of(years: Sequence[Case]) -> list[Slider]:
    """Only those that can change a figure. ``years`` has the case in each modelled one."""
    case = years[0]

    def is_stated(key: str) -> bool:
        return any(keys.value_at(each.settings, key) for each in years)

    known = dict.fromkeys(key for each in years for key in variable_keys(each))
    costs = [key for key in known if key.startswith("modes.") and key.endswith(".cost")]
    prices = [(key, *_commodities_own(key, [*known])) for key in (*costs, VALUE_OF_TIME)]
    sliders = [_price(own) for own in prices if any(map(is_stated, own))]
    sliders += _prices_of_co2(case, is_stated(CO2_VALUE))
    sliders.append(Slider("Further growth", "grow", (GROWTH,), -50, 100, 1))
    if case.projects.capital.any():
        sliders.append(Slider("Building costs", "scale", (CAPITAL_FACTOR,), -50, 100, 1))
    if case.settings.horizon.discount_rate is not None:
        sliders.append(_discount_rate(case))
    return sliders


def _discount_rate(case: Case) -> Slider:
    """It reaches at least as far as any scenario's."""
    own = (
        keys.join(("scenarios", name, *keys.split(DISCOUNT_RATE)))
        for name in case.settings.scenarios
    )
    highest = max(keys.value_at(case.settings, key) or 0 for key in (DISCOUNT_RATE, *own))
    top = max(_LEAST_TOP_RATE, _rounded(100 * highest))
    return Slider("Discount rate", "set", (DISCOUNT_RATE,), 0, top, 0.1)


def _commodities_own(key: str, known: Sequence[str]) -> list[str]:
    """The settings that take this one's place for some commodity."""
    own = ("value_of_time",) if key == VALUE_OF_TIME else keys.split(key)
    return [k for k in known if k.startswith("commodities.") and keys.split(k)[2:] == own]


def _price(settings: tuple[str, ...]) -> Slider:
    return Slider(sentence_case(in_words(settings[0])), "scale", settings, -50, 100, 1)


def _prices_of_co2(case: Case, is_valued: bool) -> Iterator[Slider]:
    """What carriers pay for a tonne, and what it is worth to society."""
    direct = case.settings.modes.by_name[case.settings.carrier.direct_mode]
    if direct.emission and direct.cost:
        top = float(f"{_TOP_CARBON_SHARE * 1000 * direct.cost / direct.emission:.1g}")
        scale = 0, top, top / 100, case.settings.currency
        yield Slider("Added carbon price", "add", (CARBON_PRICE,), *scale)
        if not is_valued:
            yield Slider("Value of CO₂", "add", (CO2_VALUE,), *scale)
    if is_valued:
        yield Slider("Value of CO₂", "scale", (CO2_VALUE,), -100, 200, 1)


def with_sliders(
    table: Table,
    sliders: Sequence[Slider],
    positions: Mapping[str, float | None],
    years: Sequence[Settings],
) -> Table:
    """A scenario's table with the sliders moved. ``years`` has the settings under that scenario."""
    table = dict(table)
    for slider, position in _checked(sliders, positions):
        for key in slider.settings if position != slider.at_rest(years[0]) else ():
            stated = {each.year: keys.value_at(each, key) for each in years}
            moved = {y: slider.moved(v, position) for y, v in stated.items() if v is not None}
            table = {
                k: v for k, v in table.items() if keys.own_key(keys.split(k)) != keys.split(key)
            }
            if len(moved) == len(years) and len({*moved.values()}) == 1:
                table[key] = moved[years[0].year]
            else:
                table |= {f"years.{year}.{key}": value for year, value in moved.items()}
    return table


def _checked(
    sliders: Sequence[Slider], positions: Mapping[str, float | None]
) -> Iterator[tuple[Slider, float]]:
    for key in positions.keys() - {slider.key for slider in sliders}:
        raise InputError(f"{quote(key)} has no slider. Reload the page.")
    for slider in (slider for slider in sliders if slider.key in positions):
        position = positions[slider.key]
        if position is None or not slider.low <= position <= slider.high:
            ends = f"{amount(slider.low)} to {amount(slider.high)}"
            raise InputError(f"{slider.label}: give a number from {ends}.")
        yield slider, position


def _rounded(value: float) -> float:
    """Without the noise of binary fractions, so that a scenario's file reads as it was meant."""
    return float(f"{value:.12g}")
