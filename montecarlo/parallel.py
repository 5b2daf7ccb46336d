"""Running independent tasks in order: here, on local processes, or on a given executor."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from functools import cache
from typing import Any, Protocol, TypeVar

from threadpoolctl import ThreadpoolController

from rmln.errors import InputError

Task = TypeVar("Task")
Result = TypeVar("Result")

MAX_WORKERS = 1024
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Executor(Protocol):
    """Anything that submits calls and returns futures, as ``concurrent.futures`` and Dask do."""

    def submit(self, function: Any, /, *args: Any, **kwargs: Any) -> Any: ...


@contextmanager
def pool(workers: int = 1, executor: Executor | None = None) -> Iterator[Executor | None]:
    """Yield ``executor`` if given, else local processes, or None for a single worker."""
    if not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"workers is {workers}. Choose a number from 1 to {MAX_WORKERS:,}.")
    if executor is not None or workers == 1:
        yield executor
        return
    from loky import ProcessPoolExecutor

    local = ProcessPoolExecutor(workers, env=_ONE_THREAD)
    try:
        yield local
    except BaseException:
        local.shutdown(kill_workers=True)
        raise
    local.shutdown()


def in_order(
    function: Callable[[Task], Result],
    tasks: Iterable[Task],
    executor: Executor | None = None,
    ahead: int = 64,
) -> Generator[Result, None, None]:
    """Yield each task's result in order, with at most ``ahead`` tasks submitted and unread."""
    if executor is None:
        yield from (_call(function, task) for task in tasks)
        return
    waiting: deque[Future[Result]] = deque()
    try:
        for task in tasks:
            waiting.append(executor.submit(_call, function, task))
            if len(waiting) >= ahead:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        for future in waiting:
            future.cancel()


def one_thread() -> Any:
    """A context in which BLAS uses one thread, so that its sums round alike everywhere."""
    return _controller().limit(limits=1)


@cache
def _controller() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (the controller sees only libraries loaded before it)

    return ThreadpoolController()


def _call(function: Callable[[Task], Result], task: Task) -> Result:
    with one_thread():
        return function(task)
