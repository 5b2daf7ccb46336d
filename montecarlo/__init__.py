"""What is done with designs: validation, stress tests, recommendations and reports."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from montecarlo.validation import Validation as Validation
    from montecarlo.validation import validate as validate

# Each name is imported from its module on first use, so that `rmln --help` loads no solver.
_EXPORTS = {
    "Validation": "validation",
    "validate": "validation",
}
__all__ = list(_EXPORTS)


def __getattr__(name: str) -> Any:
    if name not in _EXPORTS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_EXPORTS[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_EXPORTS})
