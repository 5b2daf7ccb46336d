"""The default design for czt, validated on 10,000 draws with seed 0."""

import montecarlo
import rmln

HEADINGS = "Figure", "Value"
PRICES = "modes.lgv.cost", "modes.hgv.cost", "modes.rail.cost", "carrier.value_of_time"


def rows(*_, **__):
    czt = rmln.load_case("czt")
    design = rmln.solve(czt)
    plain = montecarlo.validate(czt, design, years=0)
    priced = montecarlo.validate(czt, design, years=0, uncertain=dict.fromkeys(PRICES, "10%"))
    key, point = next(iter(plain.tipping.points.items()))
    yield "Yearly cost", f"{design.spend / 1e6:.1f} million, {design.status}"
    yield "Meets the target, if demand varies", plain.reliability.as_percent()
    yield "The same, if four prices vary too", priced.reliability.as_percent()
    yield "Nearest tipping point", f"`{key}`, {point.move(point.nearest):+.1%}"
    yield "Spread from which it misses", f"{plain.spread_curve.misses_from:.3f}"
