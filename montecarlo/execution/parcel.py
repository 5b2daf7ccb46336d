"""A call that can be sent to a worker while this process still uses what it refers to."""

from __future__ import annotations

import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Generic, TypeVar

import cloudpickle

Result = TypeVar("Result")

#: More than the cached properties that any task's objects have.
_TRIES = 100


class Parcel(Generic[Result]):
    """Pickling fails if another thread meanwhile caches a property on one of the call's objects.

    Each property is cached only once, so trying again soon succeeds.
    """

    def __init__(self, call: Callable[[], Result]) -> None:
        self._call = call

    def __call__(self) -> Result:
        return self._call()

    def __reduce__(self) -> tuple[Any, ...]:
        for _ in range(_TRIES):
            with suppress(RuntimeError):
                return pickle.loads, (cloudpickle.dumps(self._call),)
        return pickle.loads, (cloudpickle.dumps(self._call),)
