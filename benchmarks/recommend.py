"""The recommended design against padding, under independent and correlated demand.

    python benchmarks/recommend.py [CASE] [--set table.key=value ...] [--correlations 0,0.5]

Both are sized on the same training draws, to the same rate.
"""

import argparse
import time

import montecarlo
import rmln


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", nargs="?", default="czt")
    parser.add_argument("--set", action="append", default=[])
    parser.add_argument("--correlations", default="0,0.5")
    arguments = parser.parse_args()
    case = rmln.load_case(arguments.case, dict(item.split("=") for item in arguments.set))
    for correlation in arguments.correlations.split(","):
        start = time.process_time()
        found = montecarlo.recommend(
            case.with_settings({"demand.correlation": correlation}), frontier=False
        )
        spend, padding, last = found.design.spend, found.padding_spend, found.attempts[-1]
        versus = (
            f"{spend / padding:.3f} of padding's {padding:,.0f}" if padding else "padding fails"
        )
        print(
            f"correlation {correlation}: {found.verdict} at {last.estimate:.2%} "
            f"({last.low:.2%} to {last.high:.2%}); {spend:,.0f}, {versus}; "
            f"{time.process_time() - start:.0f} s CPU; stopped: {found.stopped}",
            flush=True,
        )


if __name__ == "__main__":
    main()
