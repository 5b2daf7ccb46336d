"""One-park with added towns: read, validated on 200 draws and 10 years, and reported."""

import tempfile

import measuring
from regions import towns

import montecarlo
import rmln
from montecarlo.report import publish_validation

HEADINGS = "Pairs", "Seconds", "Times the row above", "Peak MB"


def reported(count):
    design = rmln.Design({"P": 5e6}, {("H", "P"): 0.2})
    validation = montecarlo.validate(towns(count), design, samples=200, years=10)
    with tempfile.TemporaryDirectory() as out:
        publish_validation(validation).write(out)


def seconds(count):
    return measuring.timed(reported, count)[1]


def rows(*_, **__):
    last = None
    for count in (800, 8000, 100_000):
        took, megabytes = measuring.isolated(seconds, count)
        yield f"{count:,}", f"{took:.1f}", f"{took / last:.1f}" if last else "", megabytes
        last = took
