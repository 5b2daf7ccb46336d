"""Keeping linear algebra to one thread."""

from __future__ import annotations

from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController


def one_thread() -> Any:
    """A context in which BLAS uses one thread, so that its sums round alike everywhere."""
    return _controller().limit(limits=1)


@cache
def _controller() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (the controller sees only libraries loaded before it)

    return ThreadpoolController()
