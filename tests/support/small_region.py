"""A hub H and a town A with its park P, which send each other 500,000 t a year.

A tonne by truck emits 0.085 kg a km, and by rail 0.012. The road is 410 km long, and the feeder 10.
Rail is the cheaper wherever it has room.
"""

import montecarlo
import rmln

SETTINGS = """\
name = "Small"
[policy]
budget = 50_000_000
co2_target = 0.2
max_subsidy_rate = 0.3
[objective]
goal = "spend"
[parks]
min_capacity = 100_000
unit_cost = 4
[carrier]
direct_mode = "truck"
value_of_time = 1.0
[modes.truck]
speed = 65
cost = 0.11
emission = 0.085
[modes.rail]
speed = 50
cost = 0.04
emission = 0.012
transfer_cost = 6
paths = 1
"""
TABLES = {
    "nodes": "id,kind,city,existing_capacity\nH,hub\nP,park,town,2e6\nA,demand,town\nJ,junction\n",
    "road": "from,to,km\nH,A,410\nP,A,10\n",
    "demand": "origin,destination,forecast,percent\nH,A,500000,10\nA,H,500000,10\n",
}
#: The same nodes on the equator, where a degree is this many km.
DEGREE = 111.19508
PLACED = (
    "id,kind,city,existing_capacity,lon,lat\n"
    "H,hub,,,0,0\nP,park,town,2e6,3,0\nA,demand,town,,3.05,0\nJ,junction,,,1.5,0.5\n"
)


def load(folder, overrides=None, more_settings="", **tables):
    """Write the case to a folder, with some tables added, replaced, or left out by None."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "case.toml").write_text(SETTINGS + more_settings)
    for name, text in (TABLES | tables).items():
        if text is not None:
            (folder / f"{name}.csv").write_text(text, "utf-8")
    return rmln.load_case(folder, overrides)


def today(case):
    """Tonnes of CO2 a year."""
    return case.summary().today_co2 / 1000


def validated(case, design=None, years=0):
    """A plan, or doing nothing, at middling demand."""
    rho = [[0.5] * len(case.pairs)] * 2
    quick = {"explain": False, "tipping_points": False}
    return montecarlo.validate(case, design or rmln.Design({}), rho=rho, years=years, **quick)
