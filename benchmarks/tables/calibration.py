"""`rmln calibrate` as a command, and one plan under each carrier, for cases with observed freight.

The plan makes every park that rail serves half as large again, and subsidises every rail link at
0.3. Its cut is at rho 0.5, each against that carrier's own today.
"""

import json
import tempfile
from pathlib import Path

import measuring

import rmln
from montecarlo.validation.opinions import CARRIERS

HEADINGS = (
    "Case",
    "Spread",
    "Wrong mode: logit",
    "Least cost",
    "Constant share",
    "Seconds",
    "Cut: least cost",
    "Logit",
    "Pivot",
)
MODELS = "logit", "least_cost", "constant_share"


def plan_for(case):
    on_rail = {end for link in case.rail for end in link.ends}
    sizes = {p.id: p.existing_capacity * (1.5 if p.id in on_rail else 1) for p in case.parks}
    return rmln.Design(sizes, {link.key: 0.3 for link in case.rail})


def cut(case):
    demand = case.demand(0.5)
    response = plan_for(case).carrier(case).respond(demand)
    return f"{float(case.routes.cut(response.emission, demand)):.2%}"


def rows(cases, **_):
    for spec in cases:
        case = measuring.load(spec)
        if case.observed is None:
            continue
        with tempfile.TemporaryDirectory() as folder:
            seconds = measuring.command("calibrate", spec, "--out", folder)
            path = Path(folder, "calibration.json")
            found = json.loads(path.read_text("utf-8"))
            case = case.with_settings({"carrier.calibration": str(path)})
        spread = "{:.2f} ({:.2f} to {:.2f})".format(found["spread"], *found["spread_interval"])
        errors = {row["model"]: f"{row['wrong_mode']:.1%}" for row in found["errors"]}
        cuts = (cut(case.with_settings(settings)) for settings in CARRIERS.values())
        yield measuring.name(spec), spread, *map(errors.get, MODELS), f"{seconds:.0f}", *cuts
