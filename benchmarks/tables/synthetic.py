"""Designs for seeded synthetic regions, whose many subsidies compete."""

import measuring
from regions import region
from tables.design import HEADINGS, solved

__all__ = ["HEADINGS", "rows"]


def rows(_, **options):
    for cities in (2, 6, 20):
        row, megabytes = measuring.isolated(solved, region, cities, options)
        yield f"{cities} cities", *row, megabytes
