"""The codes, names and signs of currencies."""

from __future__ import annotations

#: ISO 4217 codes that are no ordinary word, and so count in either case.
_COMMON = """AUD BGN BRL CAD CHF CLP CNY CZK DKK EGP EUR GBP HKD HUF IDR ILS INR ISK JPY KRW MXN MYR
NGN NOK NZD PKR PLN RSD SEK SGD THB TWD UAH USD VND ZAR"""
#: The others, which count only in capitals. ALL and TOP are left out, as headings shout them.
_OTHER = """AED AFN AMD AOA ARS AZN BAM BBD BDT BHD BIF BND BOB BSD BTN BWP BYN BZD CDF COP CRC CUP
CVE DJF DOP DZD ERN ETB FJD GEL GHS GMD GNF GTQ GYD HNL HRK HTG IQD IRR JMD JOD KES KGS KHR KMF KWD
KZT LAK LBP LKR LRD LSL LYD MAD MDL MGA MKD MMK MNT MOP MRU MUR MVR MWK MZN NAD NIO NPR OMR PAB PEN
PGK PHP PYG QAR RON RUB RWF SAR SCR SDG SLE SOS SRD SSP SYP SZL TJS TMT TND TRY TTD TZS UGX UYU UZS
VES XAF XCD XOF XPF YER ZMW"""
_DOLLARS = "USD AUD CAD NZD SGD HKD TWD"
_PESOS = "MXN CLP COP ARS UYU DOP"
#: Each name or sign, in lower case and singular, with the codes that it may stand for.
_NAMES = {
    "€ euro": "EUR",
    "$": f"{_DOLLARS} {_PESOS} BRL",
    "dollar": _DOLLARS,
    "peso": f"{_PESOS} PHP",
    "us$": "USD",
    "a$ au$": "AUD",
    "c$ ca$": "CAD",
    "nz$": "NZD",
    "s$": "SGD",
    "hk$": "HKD",
    "r$ reais": "BRL",
    "£": "GBP EGP",
    "sterling": "GBP",
    "¥ ￥": "CNY JPY",
    "yuan rmb renminbi 元": "CNY",
    "yen 円": "JPY",
    "kr krone kroner krona kronor": "NOK SEK DKK ISK",
    "₹ rupee": "INR PKR LKR NPR",
    "₺ lira tl": "TRY",
    "₩": "KRW",
    "₽ rouble ruble": "RUB",
    "zł zloty": "PLN",
    "kč": "CZK",
    "franc": "CHF XAF XOF",
}
_BY_NAME = {
    name: frozenset(codes.split()) for names, codes in _NAMES.items() for name in names.split()
} | {code.lower(): frozenset([code]) for code in _COMMON.split()}
_BY_CAPITALS = {code: frozenset([code]) for code in _OTHER.split()}


def codes_of(word: str) -> frozenset[str]:
    """The currencies that a word or sign may stand for; none if it is not money."""
    name = word.lower()
    known = _BY_CAPITALS.get(word) or _BY_NAME.get(name) or _BY_NAME.get(name.removesuffix("s"))
    return known or frozenset()
