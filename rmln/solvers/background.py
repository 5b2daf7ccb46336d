"""A solve on the second core, while the first goes on with other work."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TypeVar

from rmln.solvers.clock import Clock

Result = TypeVar("Result")


@contextmanager
def in_background(
    work: Callable[[Clock], Result], clock: Clock, threaded: bool
) -> Iterator[Callable[[], Result]]:
    """Start ``work``, and yield a function that waits for its result.

    The caller sees nothing of it sooner, so no result depends on which core was quicker. Work that
    is never asked for is stopped. Unless ``threaded``, it starts only when it is asked for.
    """
    if not threaded:
        yield lambda: work(clock)
        return
    own = Clock(clock.remaining)
    with ThreadPoolExecutor(1) as thread:
        future = thread.submit(work, own)

        def result() -> Result:
            while not wait([future], timeout=0.05).done:
                if clock.interrupted:
                    own.interrupt()
            if own.cut_in == "time limit":
                clock.run_out()
            return future.result()

        try:
            yield result
        finally:
            own.interrupt()
