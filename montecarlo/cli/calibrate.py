"""``rmln calibrate``."""

from __future__ import annotations

import shlex

from montecarlo.cli import options, terminal


def calibrate(
    source: options.CaseSource,
    out: options.OutFolder = options.RESULTS,
    seed: options.Seed = 0,
    overrides: options.Overrides = None,
    as_json: options.AsJson = False,
) -> None:
    """Fit the logit carrier to the observed freight, and report how well it reproduces that."""
    import montecarlo
    from montecarlo.report import publish_calibration

    # The case may name the very file that is about to be written.
    uncalibrated = ["carrier.calibration=", "carrier.model=least_cost"]
    case = options.load_case(source, [*(overrides or ()), *uncalibrated])
    options.check_output(out, folder=True)
    with terminal.status("Calibrating"):
        found = montecarlo.calibrate(case, seed=seed)
        written = publish_calibration(found).write(out)
    setting = shlex.quote(f"carrier.calibration={out / 'calibration.json'}")
    advice = f"To use this carrier, give any command: --set {setting}"
    terminal.show(found.to_dict(), f"{found.summary()}\n\n{advice}", as_json, written)
