"""Where release 8bd2eb7 let a line that is not built change the results of other plans."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from rmln.case import Case


def may_differ_from_release(case: Case) -> bool:
    """Whether what that release saved for a case may be wrong, although the case has its hash."""
    modes = case.settings.modes.by_name
    objective = case.settings.objective
    closed = case.link_terms.existing == 0
    if not closed.any():
        return False
    if objective.goal == "throughput" and objective.subsidy_penalty is None:
        return True
    for link, is_closed, is_new in zip(case.links, closed, case.new_lines, strict=True):
        if link.mode in case.road_hauls or (is_closed and not is_new and modes[link.mode].paths):
            return True
    # It kept the shortest paths with every line built. Any beyond their number were lost.
    routes = replace(case).routes  # of a copy, so that they are not kept
    hauls = np.column_stack([routes.mode, routes.pair, routes.parks])[routes.path >= 0]
    kinds, counts = np.unique(hauls, axis=0, return_counts=True)
    asked = [modes[case.mode_names[mode]].paths or 1 for mode in kinds[:, 0]]
    return bool((counts > asked).any())
