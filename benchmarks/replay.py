"""Replay against a warm-started highspy loop, one core against one core, in CPU time.

    python benchmarks/replay.py [CASE ...] [--samples N] [--scale]

Replay solves both ties and returns flows. The loop solves only for least cost, changing nothing
but the demand. ``--scale`` adds the memory of a million draws and the gain from a second worker.
"""

import argparse
import resource
import sys
import time

import highspy
import numpy as np
from scipy import sparse

import montecarlo
import rmln
from montecarlo.execution.parallel import one_thread
from montecarlo.replay import Replay
from montecarlo.sampling.draws import draw


def warm_loop(case, design, demand):
    """The least cost of each draw, from the carrier's whole LP."""
    routes, n = case.routes, len(case.pairs)
    matrix = sparse.vstack([routes.pair_use, routes.facility_use]).tocsc()
    m, columns = matrix.shape
    lp = highspy.Highs()
    lp.setOptionValue("output_flag", False)
    upper = np.concatenate([np.zeros(n), design.limit(case)])
    lp.addRows(m, np.full(m, -np.inf), upper, 0, [], [], [])
    lp.addCols(
        columns,
        routes.net_cost(design.subsidy(case)),
        np.zeros(columns),
        np.full(columns, np.inf),
        matrix.nnz,
        matrix.indptr[:-1],
        matrix.indices,
        matrix.data,
    )
    costs, rows = [], np.arange(n, dtype=np.int32)
    for q in demand:
        lp.changeRowsBounds(n, rows, q, q)
        lp.run()
        costs.append(lp.getObjectiveValue())
    return np.array(costs)


def timed(function, *args):
    start = time.process_time()
    return function(*args), time.process_time() - start


def compare(name, samples):
    case = rmln.load_case(name)
    design = rmln.solve(case, time_limit=20)
    demand = draw(case, samples).demand
    with one_thread():
        ours, our_time = timed(lambda: Replay(case, design).run(demand, flows=True))
        costs, loop_time = timed(warm_loop, case, design, demand)
    carrier = design.carrier(case)
    cut_error = max(
        abs(carrier.respond(q, tie).co2_reduction - cut)
        for tie in ("best", "worst")
        for q, cut in zip(demand[:200], getattr(ours, tie), strict=False)
    )
    cost_error = np.abs(ours.cost / costs - 1).max()
    print(
        f"{case.settings.name}: replay {samples / our_time:,.0f} draws/s, "
        f"loop {samples / loop_time:,.0f} draws/s, ratio {loop_time / our_time:.1f}; "
        f"cost differs by {cost_error:.0e}, cut by {cut_error:.0e}; "
        f"{ours.fallback.sum()} draws left to HiGHS"
    )
    if max(cost_error, cut_error) > 1e-6:
        sys.exit("The results differ.")


def scale():
    case = rmln.load_case("czt")
    design = rmln.solve(case)
    seconds, own, tables = [], [], []
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    for workers in (1, 2):
        start, cpu = time.perf_counter(), time.process_time()
        result = montecarlo.validate(case, design, samples=10**6, years=0, workers=workers)
        seconds.append(time.perf_counter() - start)
        own.append(time.process_time() - cpu)
        tables.append(result.samples)
        if workers == 1:
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
            megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
            print(f"A million czt draws: {own[0]:.1f} s of CPU, {megabytes:.0f} MB at the peak")
    shared = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    print(
        f"Two workers: {seconds[0] / seconds[1]:.2f} times one by the wall clock; "
        f"CPU times predict {own[0] / (own[1] + shared / 2):.2f} on two idle cores"
    )
    if not tables[0].equals(tables[1]):
        sys.exit("The results differ.")
    seconds, tables = [], []
    for workers in (1, 2):
        start = time.perf_counter()
        tables.append(montecarlo.validate(case, design, years=400, workers=workers).years)
        seconds.append(time.perf_counter() - start)
    print(f"400 simulated years: two workers are {seconds[0] / seconds[1]:.2f} times one")
    if not tables[0].equals(tables[1]):
        sys.exit("The years differ.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=["czt"])
    parser.add_argument("--samples", type=int, default=10_000)
    parser.add_argument("--scale", action="store_true")
    arguments = parser.parse_args()
    if arguments.scale:
        scale()
    for source in arguments.cases:
        compare(source, arguments.samples)
