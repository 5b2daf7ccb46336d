"""Connecting to a Dask cluster, and checking that its workers would give the local results."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from montecarlo.execution.parallel import Executor
from rmln.errors import InputError, RmlnWarning
from rmln.io.provenance import versions


@contextmanager
def connect(address: str, timeout: float = 20.0) -> Iterator[Executor]:
    """An executor on the scheduler at ``address``, once it has a worker. Needs ``rmln[dask]``."""
    try:
        from distributed import Client, Security
        from distributed.comm import get_address_host_port
    except ImportError as error:
        raise InputError(
            'A scheduler needs Dask. Install the dask extra: in a clone, pip install ".[dask]".'
        ) from error
    place = f"scheduler {address}"
    try:
        # A client that is given no address starts a cluster, and one with a malformed one hangs.
        get_address_host_port(address)
        secured = Security().get_connection_args("client")["ssl_context"]
        if address.startswith(("tls://", "wss://")) and not secured:
            raise ValueError("Dask's configuration has no certificates, distributed.comm.tls")
        client = Client(address, timeout=timeout, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"{place}: cannot connect ({error}). Give the address that `dask scheduler` prints, "
            "such as tcp://HOST:8786."
        ) from error
    with _without_tracebacks(), client:
        try:
            client.wait_for_workers(1, timeout=timeout)
        except TimeoutError as error:
            raise InputError(
                f"{place}: it has no workers. Start some: dask worker {address} --nthreads 1"
            ) from error
        _check_workers(client, place)
        yield client


@contextmanager
def _without_tracebacks() -> Iterator[None]:
    """Dask logs its own internals on losing a scheduler, which rmln reports as an error."""

    def plain(record: logging.LogRecord) -> bool:
        return not record.exc_info

    logger = logging.getLogger("distributed.client")
    logger.addFilter(plain)
    try:
        yield
    finally:
        logger.removeFilter(plain)


def _check_workers(client: Any, place: str) -> None:
    for worker, theirs in client.run(versions, on_error="return").items():
        if isinstance(theirs, OSError):  # it has just left
            continue
        if not isinstance(theirs, dict):
            raise InputError(f"{place}: worker {worker} cannot run rmln ({theirs}). Install it.")
        unlike = [name for name, ours in versions().items() if theirs.get(name) != ours]
        said = ", ".join(f"{name} {theirs.get(name)} (here {versions()[name]})" for name in unlike)
        if "rmln" in unlike:
            raise InputError(f"{place}: worker {worker} has {said}. Install the same versions.")
        if unlike:
            message = f"{place}: a worker has {said}, so results may differ from local ones."
            warnings.warn(message, RmlnWarning, stacklevel=4)
    if max(client.nthreads().values(), default=1) > 1:
        warnings.warn(
            f"{place}: a worker process runs one rmln task at a time, so its other threads idle. "
            "Start workers with --nthreads 1 --nworkers N.",
            RmlnWarning,
            stacklevel=4,
        )
