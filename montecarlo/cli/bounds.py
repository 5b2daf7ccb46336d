"""``rmln bounds``."""

from __future__ import annotations

from typing import Annotated, Any

import typer

from montecarlo.cli import options, terminal


def bounds(
    n: Annotated[int, typer.Option("--n", help="Number of origin-destination pairs.")],
    gamma: Annotated[float | None, typer.Option(help="Limit on sum(rho), from 0 to n.")] = None,
    probability: Annotated[
        float | None, typer.Option(help="Show the gamma that each method needs for this chance.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Compare the exact chance that sum(rho) <= gamma with its bounds."""
    from montecarlo.bounds import LABELS, required_gamma, satisfaction_bounds, violation_bounds
    from rmln import InputError
    from rmln.provenance import FORMAT_VERSION, versions

    if gamma is None and probability is None:
        raise InputError("Give --gamma, --probability or both, such as --gamma 35.")

    document: dict[str, Any] = {"format_version": FORMAT_VERSION, "n": n}
    columns = [[f"n = {n:,}", *LABELS.values()]]
    if gamma is not None:
        within, beyond = satisfaction_bounds(n, gamma), violation_bounds(n, gamma)
        document |= {"gamma": gamma, **within, "violation": beyond}
        columns.append([f"Pr(sum <= {gamma:g})", *(f"{within[key]:.6g}" for key in LABELS)])
        columns.append([f"Pr(sum > {gamma:g})", *(f"{beyond[key]:.6g}" for key in LABELS)])
    if probability is not None:
        needed = required_gamma(n, probability)
        document |= {"probability": probability, "required_gamma": needed}
        cells = ("none" if needed[key] is None else f"{needed[key]:.4f}" for key in LABELS)
        columns.append([f"Gamma for {probability}", *cells])
        if gamma is None:
            document |= needed
    document["versions"] = versions()

    summary = terminal.table(list(zip(*columns, strict=True)))
    note = "These concern total demand. For the chance of meeting a CO2 target, use rmln validate."
    terminal.show(document, f"{summary}\n\n{note}", as_json)
