"""The design methods side by side, on one solver and a gap of 1e-4.

python benchmarks/design.py reference            # czt's known optima, auto against kkt
python benchmarks/design.py grid                 # a sweep of the paper's 121 cells, against kkt
python benchmarks/design.py case CASE [--set table.key=value] [--kkt]
python benchmarks/design.py scale                # synthetic regions, each in a new process
"""

import argparse
import multiprocessing
import resource
import statistics
import sys
import tempfile
import time

from regions import region

import montecarlo
import rmln
from montecarlo.study.grids import FULL

REFERENCE = {
    "SD": ({}, {"model": "sd"}),
    "RC": ({}, {"model": "rc"}),
    "gamma 35, epsilon 0.3": ({}, {}),
    "gamma 35, epsilon 1": ({}, {"epsilon": 1}),
    "gamma 5, epsilon 0": ({}, {"gamma": 5, "epsilon": 0}),
    "gamma 55, epsilon 0": ({}, {"gamma": 55, "epsilon": 0}),
    "value of time 22": ({"carrier.value_of_time": 22}, {}),
}


def timed(label, case, **options):
    """Solve, print a line, and return the seconds and the status."""
    start = time.perf_counter()
    try:
        design = rmln.solve(case, explain=False, **options)
        gap = "unknown" if design.gap is None else f"{design.gap:.4%}"
        status, result = design.status, f", objective {design.objective:,.0f}, gap {gap}"
    except (rmln.NoDesignError, rmln.InfeasibleError) as error:
        status, result = type(error).__name__, ""
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    if label:
        print(f"{label}: {status}{result}, {seconds:.2f} s, {megabytes:.0f} MB", flush=True)
    return seconds, status


def reference(options):
    czt, ratios = rmln.load_case("czt"), []
    for label, (changes, row) in REFERENCE.items():
        case = czt.with_settings(changes)
        auto, kkt = (
            timed(f"{label}, {method}", case, method=method, **row, **options)[0]
            for method in ("auto", "kkt")
        )
        ratios.append(kkt / auto)
    print(f"kkt / auto, geometric mean: {statistics.geometric_mean(ratios):.0f}")
    print("A kkt solve that met its time limit counts as that limit, which understates the ratio.")


def grid(options):
    czt = rmln.load_case("czt")
    kkt = timed("One kkt solve", czt, method="kkt", **options)[0]
    for workers in (1, 2):
        with tempfile.TemporaryDirectory() as folder:
            start = time.perf_counter()
            result = montecarlo.sweep(
                czt, FULL["robustness"], samples=0, folder=folder, workers=workers, **options
            )
            seconds = time.perf_counter() - start
        said = f"{seconds:.1f} s, or {seconds / kkt:.2f} kkt solves"
        print(f"Workers {workers}: {said}. {result.sentences()[0]}")


def synthetic(cities, options):
    case = region(cities)
    timed(f"{len(case.pairs):,} pairs, {len(case.routes):,} routes", case, **options)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["reference", "grid", "case", "scale"])
    parser.add_argument("case", nargs="?", default="czt")
    parser.add_argument("--set", action="append", default=[])
    parser.add_argument("--kkt", action="store_true", help="then run kkt on the case too")
    parser.add_argument("--solver", default="highs")
    parser.add_argument("--time-limit", type=float, default=60)
    given = parser.parse_args()
    options = {"solver": given.solver, "time_limit": given.time_limit}
    if given.what == "case":
        case = rmln.load_case(given.case, dict(item.split("=") for item in given.set))
        for method in ("auto", "kkt") if given.kkt else ("auto",):
            timed(method, case, method=method, **options)
    elif given.what == "scale":
        for cities in (2, 6, 20):
            process = multiprocessing.get_context("spawn").Process(
                target=synthetic, args=(cities, options)
            )
            process.start()
            process.join()
    else:
        {"reference": reference, "grid": grid}[given.what](options)


if __name__ == "__main__":
    main()
