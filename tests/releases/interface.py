"""The public interface of the installed rmln, as JSON. Run it on a release to pin that release."""

import dataclasses
import importlib
import inspect
import json

import typer

import montecarlo
import rmln
from montecarlo.cli import app

PACKAGES = (
    *("rmln", "rmln.case", "montecarlo", "montecarlo.report", "montecarlo.stress"),
    *("montecarlo.simulation", "montecarlo.testing", "montecarlo.replay", "montecarlo.validation"),
    *("montecarlo.bounds", "montecarlo.sampling"),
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


def returned():
    """Objects that a program gets without importing their class, by the way that it gets them."""
    case = rmln.load_case("one-park", {"uncertain.modes.rail.cost": "10%"})
    progress = []
    design = rmln.solve(case, progress=progress.append)
    validation = montecarlo.validate(case, design, samples=200, years=0)
    recommendation = montecarlo.recommend(case, 0.5, samples=100, frontier=False)
    response = design.carrier(case).respond(case.high)
    replay = montecarlo.replay.Replay(case, design)
    return {
        "case.routes": case.routes,
        "case.routes.paths[0]": case.routes.paths[0],
        "case.park_terms": case.park_terms,
        "case.link_terms": case.link_terms,
        "case.summary()": case.summary(),
        "progress": progress[0],
        "design.flows[0]": design.flows[0],
        "design.spending()": design.spending(case),
        "carrier": design.carrier(case),
        "carrier.residuals()": design.carrier(case).residuals(case.high, response),
        "replay": replay,
        "replay.run()": replay.run(case.high),
        "draw()": montecarlo.sampling.draw(case, 2),
        "validation.reliability": validation.reliability,
        "validation.spending": validation.spending,
        "validation.scope": validation.scope,
        "validation.against_nothing": validation.against_nothing,
        "validation.tipping": validation.tipping,
        "validation.tipping.points[key]": validation.tipping.points["modes.rail.cost"],
        "validation.rules[0]": validation.rules[0],
        "recommendation.attempts[0]": recommendation.attempts[0],
    }


def interface():
    found = {}
    for module in PACKAGES:
        for name in importlib.import_module(module).__all__:
            thing = getattr(importlib.import_module(module), name)
            found[f"{module}.{name}"] = None
            if inspect.isclass(thing):
                found |= {f"{module}.{name}.{k}": v for k, v in members(thing).items()}
            if callable(thing) and not (inspect.isclass(thing) and issubclass(thing, Exception)):
                found[f"{module}.{name}"] = arguments(thing)
    for name, thing in returned().items():
        own = [key for key in getattr(thing, "__dict__", ()) if not key.startswith("_")]
        found |= {f"{name}.{key}": None for key in own}
        found |= {f"{name}.{k}": v for k, v in members(type(thing)).items()}
        if isinstance(thing, tuple):
            found[f"{name} unpacks to"] = [" ".join(thing._fields)]
    for name, command in typer.main.get_command(app).commands.items():
        for position, p in enumerate(command.params):
            flags = [flag for flag in p.opts if flag.startswith("-")] or [f"argument {position}"]
            found |= {f"rmln {name} {flag}": [str(p.default)] for flag in flags}
    return found


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in interface().items())
    print("{\n" + ",\n".join(lines) + "\n}")
