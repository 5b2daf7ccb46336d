"""The public interface of the installed rmln, as JSON. Run it on a release to pin that release."""

import dataclasses
import importlib
import inspect
import json

import typer

from montecarlo.cli import app

PACKAGES = (
    *("rmln", "rmln.case", "montecarlo", "montecarlo.report", "montecarlo.stress"),
    *("montecarlo.simulation", "montecarlo.testing", "montecarlo.replay", "montecarlo.validation"),
)
BOUNDS = (
    *("irwin_hall", "satisfaction_bounds", "violation_bounds", "required_gamma"),
    *("set_probability", "pair_probabilities", "wam", "LABELS"),
)


def arguments(function):
    """Each parameter as name, or name=default, with * before those given by keyword only."""
    listed = []
    for p in inspect.signature(function).parameters.values():
        plain = isinstance(p.default, str | int | float | tuple | None)
        default = "" if p.default is p.empty else f"={p.default!r}" if plain else "=..."
        listed.append("*" * (p.kind in (p.KEYWORD_ONLY, p.VAR_KEYWORD)) + p.name + default)
    return listed


def members(cls):
    """Public attributes, and the arguments of those that are methods."""
    fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
    found = dict.fromkeys([f.name for f in fields] + list(getattr(cls, "model_fields", ())))
    for base in cls.__mro__:
        if base.__module__.startswith(("rmln", "montecarlo")):
            for name in vars(base):
                member = getattr(cls, name, None) if not name.startswith("_") else None
                found[name] = arguments(member) if callable(member) else None
    return {name: value for name, value in sorted(found.items()) if not name.startswith("_")}


def interface():
    offered = {name: importlib.import_module(name).__all__ for name in PACKAGES}
    found = {}
    for module, names in (offered | {"montecarlo.bounds": BOUNDS}).items():
        for name in names:
            thing = getattr(importlib.import_module(module), name)
            found[f"{module}.{name}"] = None
            if inspect.isclass(thing):
                found |= {f"{module}.{name}.{k}": v for k, v in members(thing).items()}
            if callable(thing) and not (inspect.isclass(thing) and issubclass(thing, Exception)):
                found[f"{module}.{name}"] = arguments(thing)
    for name, command in typer.main.get_command(app).commands.items():
        for position, p in enumerate(command.params):
            flags = [flag for flag in p.opts if flag.startswith("-")] or [f"argument {position}"]
            found |= {f"rmln {name} {flag}": [str(p.default)] for flag in flags}
    return found


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in interface().items())
    print("{\n" + ",\n".join(lines) + "\n}")
