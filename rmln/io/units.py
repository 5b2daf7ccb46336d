"""Units of weight and length, as people write them."""

from __future__ import annotations

import re

from rmln.problems import quote

MASS = "weight"
LENGTH = "length"

_SHORT_TON = 0.90718474
_LONG_TON = 1.0160469088
#: Each spelling, without spaces or a plural s, in tonnes or in km.
_SIZES = {
    MASS: {
        **dict.fromkeys(("t", "tonne", "metricton", "metrictonne", "tpa", "tpy"), 1.0),
        **dict.fromkeys(("kt", "kilotonne", "ktonne", "ktpa"), 1e3),
        **dict.fromkeys(("Mt", "megatonne", "Mtpa", "mtpa"), 1e6),
        **dict.fromkeys(("kg", "kilogram"), 1e-3),
        **dict.fromkeys(("shortton", "uston"), _SHORT_TON),
        "longton": _LONG_TON,
        "lb": _SHORT_TON / 2000,
    },
    LENGTH: {
        **dict.fromkeys(("km", "kilometre", "kilometer"), 1.0),
        **dict.fromkeys(("m", "metre", "meter"), 1e-3),
        **dict.fromkeys(("mi", "mile"), 1.609344),
        **dict.fromkeys(("nmi", "nauticalmile"), 1.852),
    },
}
_MULTIPLES = {
    **dict.fromkeys(("thousand", "1000", "000"), 1e3),
    **dict.fromkeys(("10000",), 1e4),
    **dict.fromkeys(("million", "mio", "mln", "1000000"), 1e6),
}
_A_YEAR = re.compile(r"(\s*/\s*|[\s_]+(per|a|each)[\s_]+)(year|yr|y|a|annum)$|\s+p\.?a\.?$", re.I)
_UNCLEAR = re.compile(
    r"((k|thousand |million |1000 )?tons?|mt|nm|teu)(\s*(/|per ).*)?|k?t/.*", re.I
)
_CHOICES = {MASS: '"t", "kt", "Mt", "kg" or "short tons"', LENGTH: '"km", "m" or "miles"'}


def size(text: str, quantity: str) -> float | None:
    """The tonnes or km in one of a unit. None if it is unknown or, like "tons", ambiguous."""
    plain = re.sub(r"[\s_.,'’]|\bof\b|^in\b", "", _A_YEAR.sub("", text.strip()))
    multiple = re.match(f"({'|'.join(sorted(_MULTIPLES, reverse=True))})s?", plain.lower())
    if multiple:
        plain = plain[multiple.end() :]
    # "Mt" is a million tonnes, but "MT" and "mt" often stand for one.
    for spelling in (plain, plain.lower(), plain.lower().removesuffix("s")):
        if spelling in _SIZES[quantity]:
            return _SIZES[quantity][spelling] * (_MULTIPLES[multiple[1]] if multiple else 1)
    return None


def split(heading: str) -> tuple[str, str]:
    """A heading's name and its unit, which stands in brackets or is its last word or two."""
    if bracketed := re.fullmatch(r"(.*?)\s*[(\[]([^()\[\]]+)[)\]]\s*", heading[:200], re.DOTALL):
        return bracketed[1], bracketed[2].strip()
    for gap in re.finditer(r"^|[\s_,]+", heading[:200]):
        if is_unit(rest := heading[gap.end() :].replace("_", " ")):
            return heading[: gap.start()], rest
    return heading, ""


def is_unit(text: str) -> bool:
    """Whether this is a unit of weight or length, be it a clear one or not."""
    return any(size(text, quantity) for quantity in _SIZES) or bool(_UNCLEAR.fullmatch(text))


def unclear(text: str, quantity: str) -> str:
    """The start of a message about a unit that ``size`` does not know."""
    return f"{quote(text)} is not a clear unit of {quantity}, such as {_CHOICES[quantity]}."
