"""From a document of settings, and overrides, to checked settings."""

from __future__ import annotations

import copy
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, TypeVar, get_args, get_origin

import numpy as np
from pydantic import ValidationError
from pydantic.fields import FieldInfo

from rmln.case.limits import MAX_NUMBER
from rmln.case.section import Section
from rmln.case.settings import Settings
from rmln.errors import InputError
from rmln.problems import nearest, quote, some, undecoded

S = TypeVar("S", bound=Section)


def section_of(field: FieldInfo) -> type[Section] | None:
    """The table that a field holds, if it holds exactly one."""
    if get_origin(field.annotation) is not tuple:
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and get_origin(kind) is None and issubclass(kind, Section):
                return kind
    return None


def setting_fields(section: type[Section] = Settings, prefix: str = "") -> dict[str, FieldInfo]:
    """Every setting by its dotted key."""
    found: dict[str, FieldInfo] = {}
    for name, field in section.model_fields.items():
        inner = section_of(field)
        found |= setting_fields(inner, f"{prefix}{name}.") if inner else {prefix + name: field}
    return found


def lone_table(table: type[S], document: Mapping[str, Any], overrides: Mapping[str, Any]) -> S:
    """One table of settings, so that files can be read despite faults in the others."""
    name = table.__name__.lower()
    given = {k.partition(".")[2]: v for k, v in overrides.items() if k.startswith(f"{name}.")}
    given = {
        k: _coerce(v, table.model_fields[k]) for k, v in given.items() if k in table.model_fields
    }
    with suppress(ValidationError, TypeError):
        return table.model_validate(document.get(name, {}) | given)
    return table()


def make_settings(document: Mapping[str, Any], overrides: Mapping[str, Any], name: str) -> Settings:
    """Check ``document``, which came from ``name``, after applying ``overrides`` to a copy."""
    fields, merged, faults = setting_fields(), copy.deepcopy(dict(document)), []

    def place(key: str) -> str:
        return f"setting {key}" if key in overrides else f"{name}, {key or 'top level'}"

    for key, value in overrides.items():
        if key not in fields:
            faults.append(f"{place(key)}: {_unknown(key)}")
            continue
        *tables, last = key.split(".")
        table = merged
        for part in tables:
            if not isinstance(table.get(part), dict):
                table[part] = {}
            table = table[part]
        table[last] = _coerce(value, fields[key])
    for key, field in fields.items():
        value = merged
        for part in key.split("."):
            value = value.get(part) if isinstance(value, dict) else None
        faults += [f"{place(key)}: {fault}" for fault in _beyond_schema(value, field)]
    try:
        settings = Settings.model_validate(merged)
    except ValidationError as error:
        for detail in error.errors():
            key = ".".join(map(str, detail["loc"]))
            faults.append(f"{place(key)}: {_explain(key, detail, fields.get(key))}")
    if faults:
        raise InputError(*(fault.encode(errors="replace").decode() for fault in faults))
    return settings


def _coerce(value: Any, field: FieldInfo) -> Any:
    """Read the text of a ``--set`` as the setting's type needs."""
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if not isinstance(value, str):
        return value
    kinds = (field.annotation, *get_args(field.annotation))
    if value.strip().lower() in ("", "none") and type(None) in kinds:
        return None
    if get_origin(field.annotation) is tuple and not value.lstrip().startswith("["):
        value = f"[{value}]"
    with suppress(ValueError, RecursionError):
        parsed = tomllib.loads(f"value = {value}")["value"]
        if str not in kinds or isinstance(parsed, str):
            return parsed
    return value


def _beyond_schema(value: Any, field: FieldInfo) -> Iterator[str]:
    """Faults that pydantic lets through."""
    numeric = {float, int} & {field.annotation, *get_args(field.annotation)}
    if isinstance(value, bool) and numeric:
        yield f"{str(value).lower()} is not a number. Give one."
    elif isinstance(value, int | float) and MAX_NUMBER < abs(value) < np.inf:
        yield f"the value is too large. Give at most {MAX_NUMBER:g}."
    elif isinstance(value, str) and (message := undecoded(value)):
        yield message


def _unknown(key: str) -> str:
    keys = list(setting_fields())
    if inside := [k for k in keys if k.startswith(f"{key}.")]:
        return f"this is a table. Name one of its settings: {some(inside)}."
    tables = {k.rpartition(".")[0] for k in keys}
    misplaced = [k for k in keys if k.rpartition(".")[2] == key.rpartition(".")[2]]
    match = nearest(key, misplaced, 0) or nearest(key, [*keys, *sorted(tables)])
    fix = f"Did you mean {match}?" if match else "Remove it; docs/case-format.md lists them all."
    return f"there is no such setting. {fix}"


def _explain(key: str, detail: Mapping[str, Any], field: FieldInfo | None) -> str:
    kind, value = detail["type"], detail["input"]
    if kind == "extra_forbidden":
        return _unknown(key)
    if kind == "missing":
        return "this is missing. Add it" + (f" ({field.description})." if field else ".")
    if kind == "value_error":
        return f"{detail['ctx']['error']}."
    if kind == "model_type":
        return f"{quote(value)} is not a table. Start one with [{key}]."
    share = kind == "less_than_equal" and detail["ctx"]["le"] == 1
    if share or (isinstance(value, str) and value.endswith("%")):
        with suppress(ValueError, OverflowError):
            if 1 < (percent := float(str(value).rstrip("%"))) <= 100:
                return (
                    f"{quote(value)} is not a share from 0 to 1. "
                    f"For {percent:g}%, write {percent / 100:.{2 if percent % 1 == 0 else 4}f}."
                )
    return f"{quote(value)} is not allowed. {detail['msg'].replace('Input', 'It', 1)}."
