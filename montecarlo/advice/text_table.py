"""How many plans a table in the terminal has room for, and how much of each name."""

from __future__ import annotations

from collections.abc import Iterator

from montecarlo.wording import count

#: A table has this many plans, and this many characters of each name.
MOST_PLANS = 10
_LONGEST_NAME = 24


def cell_name(name: str, most: int = _LONGEST_NAME) -> str:
    """A name on one line, and short enough for a cell."""
    name = " ".join(name.split())
    return name if len(name) <= most else f"{name[: most - 1]}…"


def plans_left_off(plans: int) -> Iterator[str]:
    """A last line, if a table cannot hold so many."""
    if plans > MOST_PLANS:
        yield f"    and {count(plans - MOST_PLANS, 'more plan')}"
