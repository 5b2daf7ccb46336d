"""A simulated year against cold ``linprog`` solves of the carrier's LP, in CPU time.

python benchmarks/simulation.py [CASE] [--years N]
"""

import argparse
import time

import numpy as np
from scipy.optimize import linprog

import rmln
from montecarlo.execution.parallel import one_thread
from montecarlo.simulation import simulate_year

SCENARIOS = {
    "Default": {},
    "Steady arrivals": {"arrivals": "steady"},
    "Shipments of 10,000 t": {"shipment_size": 10_000},
    "The same, waiting 14 days": {"shipment_size": 10_000, "max_wait_days": 14},
    "Four closures a year each": {"park_closures_per_year": 4, "rail_closures_per_year": 4},
}


def cold_solve(carrier, demand):
    routes = carrier.routes
    limited = np.flatnonzero(carrier.limit < np.inf)
    solved = linprog(
        carrier.cost, routes.facility_use[limited], carrier.limit[limited], routes.pair_use, demand
    )
    assert solved.success


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", nargs="?", default="czt")
    parser.add_argument("--years", type=int, default=10)
    arguments = parser.parse_args()
    case = rmln.load_case(arguments.case)
    design = rmln.solve(case)
    carrier = design.carrier(case)
    demands = case.demand(np.random.default_rng(0).random((arguments.years, len(case.pairs))))

    print("| Scenario | Seconds a year | In cold solves | Cut lost, points | Mean lead, days |")
    print("| --- | --- | --- | --- | --- |")
    for name, settings in SCENARIOS.items():
        operated = case.with_settings({f"simulation.{k}": v for k, v in settings.items()})
        years, simulating, solving = [], 0.0, 0.0
        for seed, demand in enumerate(demands):  # interleaved, so that load slows both alike
            start = time.process_time()
            years.append(simulate_year(operated, design, demand, seed))
            middle = time.process_time()
            for _ in range(10):
                cold_solve(carrier, demand)
            simulating += middle - start
            solving += (time.process_time() - middle) / 10
        lost = np.mean([year.co2_reduction_lost for year in years])
        lead = np.mean([year.lead_days_mean for year in years])
        print(
            f"| {name} | {simulating / len(years):.2f} | {simulating / solving:.0f} "
            f"| {100 * lost:z.2f} | {lead:.1f} |"
        )


if __name__ == "__main__":
    with one_thread():
        main()
