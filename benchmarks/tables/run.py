"""The whole default `rmln run`. Memory is that of all its processes together."""

import subprocess
import sys
import tempfile

import measuring

HEADINGS = "Case", "Seconds", "Peak MB"


def run(spec):
    source, settings = measuring.parts(spec)
    flags = [f"--set={key}={value}" for key, value in settings.items()]
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "montecarlo.cli", "run", source, "--out", out, *flags]
        return measuring.timed(subprocess.run, command, check=True, capture_output=True)[1]


def rows(cases, **_):
    for spec in cases:
        seconds, megabytes = measuring.watched(run, spec)
        yield measuring.name(spec), f"{seconds:.0f}", megabytes
