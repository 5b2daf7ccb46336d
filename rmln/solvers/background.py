"""A solve on the second core, while the first goes on with other work."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, TypeVar

from rmln.solvers.clock import Clock

Result = TypeVar("Result")

#: Seconds between looks at a thread, so that Ctrl-C is noticed while waiting for it.
POLL = 0.05

_running: set[Future[Any]] = set()


def is_running() -> bool:
    """Whether any work that ``in_background`` started in this process is still under way."""
    return bool(_running)


@contextmanager
def in_background(
    work: Callable[[Clock], Result], clock: Clock, threaded: bool, seconds: float = math.inf
) -> Iterator[Callable[[], Result]]:
    """Start ``work``, and yield a function that waits for its result.

    The caller sees nothing of it sooner, so no result depends on which core was quicker. Work that
    is never asked for is stopped. Unless ``threaded``, it starts only when it is asked for. Either
    way it has ``seconds`` from its own start, within what is left on ``clock``.
    """
    if not threaded:
        yield lambda: work(clock.fork(seconds))
        return
    own = clock.fork(seconds)
    with ThreadPoolExecutor(1) as thread:
        future = thread.submit(work, own)
        _running.add(future)
        future.add_done_callback(_running.discard)

        def result() -> Result:
            while not future.done():
                wait([future], timeout=POLL)
            return future.result()

        try:
            yield result
        finally:
            own.interrupt()
