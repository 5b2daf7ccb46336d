"""Numbers and names as a reader wants them, never rounded into a different claim."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping

from rmln import Case
from rmln.case import Link
from rmln.case.settings.modes import MODE_WORDS
from rmln.display import count as count
from rmln.network.routes import TARGET_TOLERANCE
from rmln.network.target import Target
from rmln.network.tariff import stated_modes

_SCALES = ((1e12, " trillion"), (1e9, " billion"), (1e6, " million"))
#: To four figures, this share of a million is a million.
_ROUNDS_UP = 0.99995


def percent(value: float, decimals: int = 1) -> str:
    """A share in percent, with a true minus sign and no negative zero."""
    return f"{value:z.{decimals}%}".replace("-", "−")


def share(value: float) -> str:
    """A cut or other share, to a hundredth of a percent."""
    return percent(value, 2)


def cut_beside(cut: float, target: float) -> str:
    """A cut to two figures, or to as many as show on which side of the target it lies."""
    fewest = int(abs(round(cut, 3)) < 0.1)
    for decimals in range(fewest, 3):
        shown = round(cut, decimals + 2)
        if (
            math.isclose(shown, cut, abs_tol=TARGET_TOLERANCE)
            or (shown - target) * (cut - target) > 0
        ):
            break
    return percent(cut, decimals)


def percent_as_set(value: float) -> str:
    """A share that the user chose, such as a target, with the decimals that they gave."""
    return f"{100 * value:z.6g}%".replace("-", "−")


def chance(probability: float) -> str:
    """A probability. Only a certainty reads as 100%, and only an impossibility as 0%."""
    if probability <= 0 or probability >= 1:
        return f"{probability:.0%}"
    nearest = min(probability, 1 - probability)
    if nearest >= 1e-6:
        return percent(probability, max(2, -math.floor(math.log10(nearest)) - 2))
    if probability < 1e-300:  # a product of many chances has lost its digits here
        return f"under {power_of_ten(-300)}"
    if probability > 0.5:
        return "over 99.9999%"
    mantissa, exponent = f"{probability:.1e}".split("e")
    return f"{mantissa} × {power_of_ten(int(exponent))}"


def rough_chance(probability: float) -> str:
    """A probability or a share in whole percent, which never claims all or none."""
    if 0.01 <= probability <= 0.99:
        return percent(probability, 0)
    return "under 1%" if probability < 0.5 else "over 99%"


def small_chance(probability: float) -> str:
    """A chance to two figures, however small."""
    if probability >= 0.001:
        return chance(probability)
    mantissa, exponent = f"{probability:.1e}".split("e")
    return f"{mantissa} × {power_of_ten(int(exponent))}"


def power_of_ten(exponent: int) -> str:
    """As text, since figures have mathematics switched off."""
    raised = str(exponent).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return f"10{raised}" if exponent else "1"


def points(difference: float) -> str:
    """A difference of two shares, in percentage points."""
    return decimals(100 * difference)


def amount(value: float) -> str:
    """A quantity to about four figures, with millions and billions in words."""
    scale, word = next(((s, w) for s, w in _SCALES if abs(value) >= s * _ROUNDS_UP), (1, ""))
    value /= scale
    decimals = 3 - math.floor(math.log10(abs(value))) if value else 0
    text = f"{value:z,.{min(max(decimals, 0), 4)}f}".replace("-", "−")
    return (text.rstrip("0").rstrip(".") if "." in text else text) + word


def roughly(value: float, figures: int = 2) -> str:
    """An amount to only so many figures."""
    return amount(float(f"{value:.{figures}g}"))


def closely(value: float) -> str:
    """An amount to three figures, as a briefing gives what a plan costs."""
    return roughly(value, 3)


def in_currency(case: Case, value: float, number: Callable[[float], str] = amount) -> str:
    """A sum of money, with the case's currency if it names one."""
    return f"{number(value)} {case.settings.currency}".strip()


def typeset(text: str) -> str:
    """Our words for a page or a chart, with CO₂. A name in quotation marks stays as typed."""
    return re.sub("(“[^”]*”)|CO2", lambda found: found[1] or "CO₂", text)


def currency_a_year(case: Case) -> str:
    """The unit of yearly money."""
    return f"{case.settings.currency} a year".strip()


def yearly_money(label: str, case: Case) -> str:
    """A heading for yearly money, as in "Cost, EUR a year" or "Cost a year"."""
    return f"{with_unit(label, case.settings.currency)} a year"


def money_sentence(case: Case) -> str:
    """What a table's sums of money are."""
    return f"Money is {currency_a_year(case) if case.settings.currency else 'yearly'}."


def with_unit(label: str, unit: str) -> str:
    """A heading or an axis's label, and its unit if there is one."""
    return ", ".join(filter(None, [label, unit]))


def setting_value(value: float, unit: str) -> str:
    """The value of a setting, with the unit that ``unit_of`` gave."""
    return f"{amount(value)} {unit}".strip()


def decimals(value: float) -> str:
    """A number near 1, such as an elasticity, to two decimals."""
    return f"{value:z.2f}".replace("-", "−")


def ratio(value: float) -> str:
    """A benefit-cost ratio."""
    return "none, as it adds no cost" if math.isnan(value) else decimals(value)


def signed(difference: float) -> str:
    """A difference of two amounts."""
    return ("+" if difference > 0 else "") + amount(difference)


def setting(value: object) -> str:
    """A varied setting's value, in full."""
    if not isinstance(value, int | float):
        return str(value)
    whole_millions = abs(value) >= 1e6 and float(f"{value:.4g}") == value
    return amount(value) if whole_millions else f"{value:z,.12g}"


def ending(status: str) -> str:
    """How a cell with no design ended."""
    return "none found" if status == "no_design" else status


def tonnes(value: float) -> str:
    """A weight with its unit."""
    return f"{amount(value)} t"


def for_year(case: Case) -> str:
    """To follow a target or a plan, if the case has years."""
    return f" for {case.year}" if case.year else ""


def target_in_words(case: Case) -> str:
    """Such as "the 30% rail share target for 2030"."""
    return f"the {percent_as_set(case.target.level)} {case.target.name}{for_year(case)}"


def score_title(target: Target) -> str:
    """What the target measures, for a heading or an axis: "CO₂ cut", or "Rail share"."""
    return typeset(sentence_case(target.score_name))


def ties_in_words(case: Case) -> tuple[str, str]:
    """Of two routes that cost the same, the worse for the target and then the better."""
    target = case.target
    if target.is_share:
        return f"the one with less {target.mode_words}", f"the one with more {target.mode_words}"
    return "the dirtier", "the cleaner"


def mode_words(case: Case) -> dict[str, str]:
    """What to call each of ``case.mode_names`` that the case has."""
    modes = case.settings.modes.by_name
    direct = case.settings.carrier.direct_mode
    running = {*case.road_hauls, *(link.mode for link in case.links)}
    own = {"direct": direct} | {name: name for name in modes if name in running}
    return {name: MODE_WORDS.get(mode, mode) for name, mode in own.items()}


def stated_mode_words(case: Case) -> dict[str, str]:
    """The same, with the direct mode under its own name, as the shares of t-km have it."""
    stated = dict(zip(case.mode_names, stated_modes(case), strict=True))
    return {stated[name]: words for name, words in mode_words(case).items()}


def in_quotes(name: str) -> str:
    return f"“{name}”"


def sentence_case(text: str) -> str:
    """A capital first letter, with the rest as it was typed."""
    return text[:1].upper() + text[1:]


def place_names(case: Case) -> dict[str, str]:
    """What to call each node: its name, or else its id."""
    return {node.id: node.name or node.id for node in case.nodes}


def park_title(case: Case) -> str:
    """What the case calls a park, to stand before a name or at the head of a column."""
    return sentence_case(case.settings.parks.called)


def link_name(link: Link, names: dict[str, str]) -> str:
    """Its ends, and any name that tells it from a parallel link."""
    ends = f"{names[link.start]} {link.joiner('–')} {names[link.end]}"
    return f"{ends} {in_quotes(link.name)}" if link.name else ends


def saving_in_parts(parts: Mapping[str, float], money: Callable[[float], str]) -> str:
    """What a saving in transport is made of. Blank if it is all money."""
    if not (parts["time"] or parts["inferred"]):
        return ""
    sources = {
        "money": "in money",
        "time": "in time",
        "inferred": "that is only inferred from how freight chooses",
    }
    return "; ".join(
        f"a {'gain' if parts[part] > 0 else 'loss'} of {money(abs(parts[part]))} {source}"
        for part, source in sources.items()
        if parts[part]
    )


def floor_in_words(case: Case, higher: Mapping[str, float]) -> str:
    """To go before the figures at a ``higher`` floor on going direct."""
    ((key, value),) = higher.items()
    return (
        f"A price rests on {key}, which is assumed to be "
        f"{case.settings.carrier.least_direct_share:g}. At {value:g},"
    )
