"""Local worker processes that outlive the crash of one of them."""

from __future__ import annotations

import os
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, CancelledError, Future, ThreadPoolExecutor
from typing import Any, Self

from loky import ProcessPoolExecutor

ATTEMPTS = 3
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Processes:
    """An executor that gives a task a new process if its own dies.

    A shared pool loses every running task with any one worker. So here each process is a pool of
    its own, tended by a thread, and is started only once there is work for it.
    """

    def __init__(self, workers: int) -> None:
        self._threads = ThreadPoolExecutor(workers)
        self._pools: dict[int, ProcessPoolExecutor] = {}
        self._lock = threading.Lock()
        self._closed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._closed = True
        self._threads.shutdown(wait=False, cancel_futures=True)
        for pool in self._pools.values():
            pool.shutdown(kill_workers=True)
        self._threads.shutdown()

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return self._threads.submit(self._run, function, args, kwargs)

    def _run(self, function: Callable[..., Any], args: Any, kwargs: Any, attempt: int = 1) -> Any:
        thread = threading.get_ident()
        try:
            with self._lock:
                if self._closed:
                    raise CancelledError
                if thread not in self._pools:
                    self._pools[thread] = ProcessPoolExecutor(
                        1, env=_ONE_THREAD, initializer=_serve, initargs=(os.getpid(),)
                    )
                future = self._pools[thread].submit(function, *args, **kwargs)
            return future.result()
        except BrokenExecutor:
            with self._lock:
                if not self._closed:
                    del self._pools[thread]
            if attempt == ATTEMPTS:
                raise
        return self._run(function, args, kwargs, attempt + 1)


def _serve(parent: int) -> None:
    """In a worker: leave Ctrl-C to the parent, and end if the parent is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":  # elsewhere a launcher may stand between the two
        os.nice(10)  # a search with a time limit may be running in the parent
        threading.Thread(target=watch, daemon=True).start()
