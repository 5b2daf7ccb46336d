"""``design.json``: writing it, reading it, and checking that it fits a case."""

from __future__ import annotations

import json
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from rmln.case.limits import MAX_NUMBER
from rmln.design.result import Design, Flow
from rmln.errors import InputError
from rmln.io.provenance import FORMAT_VERSION, check_format
from rmln.io.text import decode, read_bytes
from rmln.problems import Problems, nearest, quote, some, suggest

if TYPE_CHECKING:
    from rmln.case import Case

_PROVENANCE = ("format_version", "case", "case_hash", "settings", "seed", "versions")
_SLACK = 1e-6  # relative; a solver's design may pass a limit by its tolerance

_Amount = Annotated[float, Field(strict=True, ge=0, le=MAX_NUMBER)]
_Share = Annotated[float, Field(strict=True, ge=0, le=1 + _SLACK)]


class _Record(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True)


class _Subsidy(_Record):
    start: str = Field(alias="from")
    end: str = Field(alias="to")
    rate: _Share


class _Rho(_Record):
    origin: str
    destination: str
    rho: _Share


class _Plan(_Record):
    """The parts of the file that differ in form from the attributes of ``Design``."""

    parks: dict[str, _Amount]
    subsidies: list[_Subsidy] = []
    rho: list[_Rho] | None = None
    flows: tuple[Flow, ...] | None = None


def to_document(design: Design) -> dict[str, Any]:
    document: dict[str, Any] = {"format_version": FORMAT_VERSION, **(design.provenance or {})}
    document |= {f.name: getattr(design, f.name) for f in fields(design) if f.name != "provenance"}
    document["parks"] = dict(design.parks)
    document["subsidies"] = [
        {"from": start, "to": end, "rate": rate} for (start, end), rate in design.subsidies.items()
    ]
    if design.rho is not None:
        document["rho"] = [
            {"origin": o, "destination": d, "rho": rho} for (o, d), rho in design.rho.items()
        ]
    if design.flows is not None:
        document["flows"] = [flow._asdict() for flow in design.flows]
    return document


def load_design(path: str | Path) -> Design:
    """Read a ``design.json``. One with only ``parks`` and ``subsidies`` is enough."""
    document, problems = _read_json(Path(path)), Problems()
    known = [f.name for f in fields(Design) if f.name != "provenance"]
    for key in sorted(document.keys() - {*known, *_PROVENANCE}):
        # Without this, a misspelt "subsidies" would be a design that has none.
        if (meant := nearest(key, ("parks", "subsidies"), 0.7)) and meant not in document:
            problems.add(str(path), f"unknown key {quote(key)}. Did you mean {meant!r}?")
    try:
        plan = _Plan.model_validate(document)
        facts = {key: document[key] for key in known if key in document}
        facts |= {"parks": plan.parks, "subsidies": {}, "rho": None, "flows": plan.flows}
        facts["subsidies"] = {(s.start, s.end): s.rate for s in plan.subsidies}
        if plan.rho is not None:
            facts["rho"] = {(r.origin, r.destination): r.rho for r in plan.rho}
        if stated := {key: document[key] for key in _PROVENANCE if key in document}:
            facts["provenance"] = None if stated.keys() == {"format_version"} else stated
        design = TypeAdapter(Design).validate_python(facts)
    except ValidationError as error:
        for detail in error.errors():
            steps = (f"entry {s + 1}" if isinstance(s, int) else s for s in detail["loc"])
            if detail["type"] == "missing":
                message = "this is missing. Add it."
            else:
                hint = " Write 20% as 0.2." if detail["loc"][-1:] == ("rate",) else ""
                message = f"{quote(detail['input'])} is not allowed. {detail['msg']}.{hint}"
            problems.add(", ".join([str(path), *steps]), message)
    else:
        for ends, count in Counter(frozenset((s.start, s.end)) for s in plan.subsidies).items():
            if count > 1:
                link = "-".join(sorted(ends))
                problems.add(f"{path}, subsidies", f"link {link} has duplicate entries. Keep one.")
    problems.finish()
    return design


def _read_json(path: Path) -> dict[str, Any]:
    def unique(items: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(table := dict(items)) < len(items):
            key = Counter(key for key, _ in items).most_common(1)[0][0]
            raise ValueError(f"duplicate key {quote(key)}")
        return table

    def finite(text: str) -> float:
        if not math.isfinite(value := float(text)):
            raise ValueError(f"{text[:30]} is not a finite number")
        return value

    text = decode(read_bytes(path), str(path))
    try:
        text.encode()
        document = json.loads(
            text, object_pairs_hook=unique, parse_float=finite, parse_constant=finite
        )
    except UnicodeError as error:
        raise InputError(f"{path}: this is not Unicode text. Save it as UTF-8.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: this is not valid JSON ({error}). Correct it.") from error
    if not isinstance(document, dict):
        raise InputError(f'{path}: this is not a design. Write {{"parks": ..., "subsidies": ...}}.')
    check_format(document, path)
    return document


def check_fit(design: Design, case: Case) -> None:
    """Raise ``InputError`` if ``design`` is for another network; warn where it breaks policy."""
    problems = Problems()
    for fault in _misfits(design, case):
        problems.add("design", fault)
    if not problems.errors:
        for breach in _breaches(design, case):
            problems.warn("design", f"{breach}. It is used as it stands.")
    problems.finish()


def _misfits(design: Design, case: Case) -> Iterator[str]:
    other = "The design may belong to another network; check that the case is the right one."
    parks, rail = dict.fromkeys(p.id for p in case.parks), {frozenset(a[:2]) for a in case.rail}
    for park, size in design.parks.items():
        if park not in parks:
            yield f"{quote(park)} is not a park of the case. {suggest(str(park), parks, other)}"
        elif not 0 <= size <= MAX_NUMBER:
            yield f"park {quote(park)} has capacity {size}. Give a finite number, 0 or more."
    for ends, rate in design.subsidies.items():
        if frozenset(ends) not in rail:
            yield f"{ends[0]}-{ends[1]} is not a rail link of the case. {other}"
        elif not 0 <= rate <= 1 + _SLACK:
            yield f"link {ends[0]}-{ends[1]} has rate {rate}. Give a share from 0 to 1."
    # Pairs may come and go within one network, but its places stay.
    planned = {end for pair in design.rho or () for end in pair}
    if strangers := sorted(planned - {node.id for node in case.nodes}):
        yield f"it plans for nodes that the case lacks: {some(strangers)}. {other}"


def _breaches(design: Design, case: Case) -> Iterator[str]:
    policy, terms, capacity = case.settings.policy, case.park_terms, design.capacity(case)
    spend = case.spend(capacity, design.subsidy(case))
    if spend > policy.budget * (1 + _SLACK):
        yield f"it spends {spend:,.0f} a year, over the budget of {policy.budget:,.0f}"
    top = policy.max_subsidy_rate
    if links := [f"{a}-{b}" for (a, b), rate in design.subsidies.items() if rate > top + _SLACK]:
        yield f"the subsidy on {some(links)} is above the top rate of {top:g} (max_subsidy_rate)"
    stated = [design.parks.get(park.id, math.inf) for park in case.parks]
    faults = {
        "below the minimum size (min_capacity)": (capacity > 0)
        & (capacity < terms.least * (1 - _SLACK)),
        "above the maximum size (max_capacity)": (terms.most > 0)
        & (capacity > terms.most * (1 + _SLACK)),
        "open, though they must not be": (terms.most == 0) & (capacity > 0),
        "closed, though they must open": terms.forced & (capacity == 0) & (terms.least > 0),
        "listed below their existing capacity, which they keep": stated
        < terms.existing * (1 - _SLACK),
    }
    for fault, marked in faults.items():
        if marked.any():
            names = (park.id for park, bad in zip(case.parks, marked, strict=True) if bad)
            yield f"these parks are {fault}: {some(names)}"
