"""What every stored result says about its origin."""

from __future__ import annotations

import platform
from functools import cache
from importlib import metadata
from typing import TYPE_CHECKING, Any

from rmln.errors import InputError

if TYPE_CHECKING:
    from pathlib import Path

    from rmln.case import Case

FORMAT_VERSION = 1


@cache
def versions() -> dict[str, str]:
    """Versions of the packages that can change a number."""
    packages = ("rmln", "mip", "highspy", "numpy", "scipy", "simpy")
    return {"python": platform.python_version()} | {p: metadata.version(p) for p in packages}


def check_format(document: dict[str, Any], path: Path) -> None:
    """Refuse a stored document that a later release wrote."""
    version = document.get("format_version", FORMAT_VERSION)
    if type(version) is not int or version < 1:
        raise InputError(f"{path}, format_version: {version!r:.60} is no version. Write 1.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}, format_version: {version} is newer than {FORMAT_VERSION}, the latest that "
            "this rmln reads. Upgrade rmln."
        )


def provenance(case: Case, seed: int | None = None) -> dict[str, Any]:
    """The keys that open every JSON output."""
    return {
        "format_version": FORMAT_VERSION,
        "case": case.settings.name,
        "case_hash": case.content_hash,
        "settings": case.settings.model_dump(mode="json"),
        "seed": seed,
        "versions": dict(versions()),
    }
