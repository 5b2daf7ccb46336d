"""Lines that cross longitude 180, as RFC 7946 (section 3.1.9) wants them in GeoJSON."""

from __future__ import annotations

import math

from rmln.case.records import Course

_EDGE = 180.0


def cut_at_antimeridian(course: Course) -> list[Course]:
    """The line in parts, none of which crosses it. Each step goes the shorter way round."""
    parts = [[course[0]]]
    for lon, lat in course[1:]:
        last_lon, last_lat = parts[-1][-1]
        edge = math.copysign(_EDGE, last_lon)
        if abs(lon) == _EDGE:  # which is on both sides, and so on this one
            lon = edge
        elif abs(lon - last_lon) > _EDGE:
            share = (edge - last_lon) / (lon + 2 * edge - last_lon)
            crossing = last_lat + share * (lat - last_lat)
            if last_lon != edge:
                parts[-1].append((edge, crossing))
            parts.append([(-edge, crossing)])
        parts[-1].append((lon, lat))
    return [tuple(part) for part in parts if len(part) > 1]
