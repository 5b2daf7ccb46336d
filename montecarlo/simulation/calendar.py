"""What a year holds before anyone acts: its arrivals and its closures. Times are in days."""

from __future__ import annotations

import numpy as np

from rmln.arrays import Floats
from rmln.case import Case
from rmln.case.simulation_settings import DAYS, SimulationSettings

Span = tuple[float, float]

_MONTHS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


def daily_arrivals(
    settings: SimulationSettings, demand: Floats, rng: np.random.Generator
) -> Floats:
    """Tonnes for each day and pair. Each pair's days sum to its demand."""
    weight = np.repeat(np.array(settings.seasonality) / max(settings.seasonality), _MONTHS)
    share = weight / weight.sum()
    if settings.arrivals == "steady":
        return np.outer(share, demand)
    shipments = np.ceil(demand / settings.shipment_size).clip(1, 1e15).astype(np.int64)
    return rng.multinomial(shipments, share).T * (demand / shipments)


def scheduled_closures(case: Case) -> list[list[Span]]:
    """When each park, then each rail link, is due to be shut."""
    parks = {park.id: i for i, park in enumerate(case.parks)}
    links = {frozenset(link[:2]): len(parks) + i for i, link in enumerate(case.rail)}
    spans: list[list[Span]] = [[] for _ in range(len(parks) + len(links))]
    for closure in case.settings.simulation.closures:
        facility = links[frozenset(closure.rail)] if closure.rail else parks[closure.park or ""]
        spans[facility] += _within_year(closure.start_day, closure.days)
    return spans


def _closure_rates(case: Case) -> Floats:
    """Unforeseen closures a year, on average, of each park and then each rail link."""
    settings = case.settings.simulation
    rates = settings.park_closures_per_year, settings.rail_closures_per_year
    return np.repeat(np.array(rates, dtype=float), (len(case.parks), len(case.rail)))


def unforeseen_closures(case: Case, rng: np.random.Generator) -> list[list[Span]]:
    """Closures that begin as a Poisson process and last an exponential time."""
    spans = []
    for count in rng.poisson(_closure_rates(case)):
        starts = rng.uniform(0, DAYS, count).tolist()
        lengths = rng.exponential(case.settings.simulation.closure_days, count).tolist()
        closures = zip(starts, lengths, strict=True)
        spans.append([span for closure in closures for span in _within_year(*closure)])
    return spans


def open_spans(closed: list[Span], start: float, end: float) -> list[Span]:
    """The parts of [start, end) outside ``closed``, whose spans may overlap."""
    spans = []
    for shut, reopened in sorted(closed):
        if shut >= end:
            break
        if shut > start:
            spans.append((start, shut))
        start = max(start, reopened)
    return [*spans, (start, end)] if start < end else spans


def _within_year(start: float, days: float) -> list[Span]:
    """The year is a circle, so that January is shut as often as any other month."""
    end = start + min(days, DAYS)
    return [(start, end)] if end <= DAYS else [(start, DAYS), (0, end - DAYS)]
