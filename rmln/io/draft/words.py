"""The words by which a draft knows a sheet, a column, a kind of node or a mode."""

from __future__ import annotations

import re
import unicodedata

from rmln.io.units.phrases import without_brackets

_END = r"( (node|zone|id|code|point|station|terminal|port|place))*"
#: For each of our columns, the whole of a heading without its unit.
_HEADINGS = {
    "from": rf"(from|origin|orig|o|start|source|a|von|quelle|origen|origine|desde){_END}"
    r"|(node|end|zone) (a|1|from)",
    "to": rf"(to|destination|dest|d|end|target|b|nach|ziel|destino|hasta){_END}"
    r"|(node|end|zone) (b|2|to)",
    "id": r"(\w+ )?(id|code|key|ref|kurzel|codigo)",
    "name": r"(\w+ )?(name|label|nombre|nom|bezeichnung)|description",
    "city": r"(\w+ )?(city|zone|town|serves|served|catchment|stadt|zona|ville)( \w+)?",
    "region": r"region|province|state|county|country|land|pais|pays",
    "lat": r"lat|latitud\w*|breite\w*|y( coord\w*)?",
    "lon": r"lon|lng|long|longitud\w*|lange\w*grad|x( coord\w*)?",
    "max_capacity": r".*\b(max\w*|ultimate|potential|limit)\b.*",
    "added_capacity": r".*\b(add\w*|extra|new|upgrade\w*|gain\w*|increase|uplift)\b.*"
    r"\b(cap|capacity|throughput)\b.*|capacity (add\w*|gain\w*|increase|uplift)",
    "capacity": r".*\b(cap|capacity|capacidad|capacite|kapazitat|throughput)\b.*",
    "km": r".*\b(length|distance|dist|km|kilomet\w+|miles|mileage|nmi|lange|distancia)\b.*",
    "speed": r".*\b(speed|velocidad|vitesse|geschwindigkeit)\b.*",
    "extra_hours": r".*\b(delays?|wait\w*|dwell|(border|customs|lock\w*|extra) (time|hours))\b.*",
    "extra_cost": r".*\b(fees?|dues|surcharge|toll|gauge change|(border|lock|extra) cost)\b.*",
    "directed": r"directed|one ?way",
    "mode": r"(transport )?(mode|modo|verkehrstrager)( of transport)?",
    "commodity": r".*\b(commodit\w+|goods|cargo|products?|segment|market|guter\w*|mercancia)\b.*",
    "year": r"year|yr|jahr|ano|annee",
    "low": r".*\b(low|lower|min|minimum)\b.*",
    "high": r".*\b(high|higher|upper|max|maximum)\b.*",
    "percent": r"percent\w*|pct|range|uncertainty|margin",
    "share": r".*\b(share|split|anteil|cuota)\b.*",
    "tonnes": r".*\b(tonnes|tons|tonnage|volume|forecast|demand|flow|freight|weight|quantity|kt"
    r"|mt|menge|toneladas)\b.*",
    "project": r"(project|scheme|intervention|investment|projekt|projet|proyecto)s?( name)?",
    "upkeep": r".*\b(o m|upkeep|maint\w*|opex|operat\w+|running|(annual|yearly|fixed) costs?)\b.*",
    "capital_cost": r".*\b(capital|capex|invest\w*|inversion|(construction|build\w*) costs?)\b.*"
    r"|(total )?cost",
    "life_years": r".*\b(life|lifetime|lifespan|nutzungsdauer|vida)\b.*",
    "must_build": r"must build|committed|decided|funded",
    "sections": r".*\b(sections?|links?|segments?|locations?|where|assets?|scope|sites?)\b.*",
}
#: In this order, so that a "rail junction" is no terminal, nor an "external zone" a zone.
_KINDS = {
    "junction": r"junctions?|jct|waypoints?|crossings?|border (stations?|points?)|locks?|knoten",
    "hub": r"hubs?|gateways?|external|abroad|foreign|overseas|seaports?|sea ports?",
    "park": r"parks?|terminals?|terminales|yards?|depots?|dry ports?|inland ports?|intermodal"
    r"|platforms?|railheads?|wharf|wharves|quays?|ports?",
    "demand": r"demand|zones?|zonen|zonas|cit(y|ies)|towns?|centroids?|districts?|regions?"
    r"|markets?|internal",
}
_MODES = {
    "road": r"roads?|trucks?|trucking|lorry|lorries|highways?|hgv|strasse|lkw|carretera|camion",
    "rail": r"rail\w*|trains?|tracks?|schiene|bahn|ferrocarril",
    "barge": r"barges?|rivers?|waterways?|canals?|iww|iwt|binnenschiff",
    "sea": r"sea|shortsea|maritime|coastal|coasters?|ships?|shipping|ferry|ferries|ro ?ro|vessels?",
    "air": r"air|aviation",
    "pipeline": r"pipelines?",
}
_TOPICS = {
    "nodes": r"nodes?|places?|locations?|sites?|points?",
    "demand": r"demand|forecasts?|flows?|od|tonnes|tonnage|kt|freight|volumes?|traffic",
    "observed": r"observed|surveys?|shares?|split|counts?",
    "past": r"history|historic\w*|past",
    "distances": r"distances?|km|miles|skims?",
    "haulage": r"rates?|tariffs?|prices?|haul\w*|transport",
    "other measures": r"times?|hours|minutes|costs?|rates?|tariffs?|prices?",
}
#: What a sheet's name may say beside the name of its mode.
_OF_LINKS = re.compile(
    r"\b(network|links?|sections?|services?|lines?|routes?|legs?|edges?|distances?|km)\b",
    re.IGNORECASE,
)


def plain(text: str) -> str:
    """The words of a text, with no case, accents or punctuation."""
    parted = re.sub("(?<=[a-z])(?=[A-Z])", " ", text[:200])
    letters = (c for c in unicodedata.normalize("NFKD", parted) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", "".join(letters).casefold()))


def is_heading_of(column: str, text: str) -> bool:
    return bool(re.fullmatch(_HEADINGS[column], plain(without_brackets(text) or text)))


def is_about(topic: str, text: str) -> bool:
    return bool(re.search(rf"\b({_TOPICS[topic]})\b", plain(text)))


def kind_of(text: str) -> str:
    """The kind of node that a text names, or a blank."""
    return next((k for k, words in _KINDS.items() if re.search(rf"\b({words})\b", plain(text))), "")


def families_in(text: str) -> list[str]:
    """The families of modes that a text names, in its order."""
    found = {name: re.search(rf"\b({words})\b", plain(text)) for name, words in _MODES.items()}
    return [name for _, name in sorted((at.start(), name) for name, at in found.items() if at)]


def mode_name(text: str) -> str:
    """What to call the mode that a sheet's name or a cell gives. Rail and road have one name."""
    family = next(iter(families_in(text)), "")
    if family in ("rail", "road"):
        return family
    words = _OF_LINKS.sub(" ", without_brackets(text).replace("_", " "))
    return " ".join(re.sub("""[."'=]""", " ", words).split()).strip(" -,:")
