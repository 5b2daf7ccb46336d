"""Writing outputs so that a failure leaves earlier results whole."""

from __future__ import annotations

import json
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rmln.errors import InputError


@contextmanager
def staged(folder: str | Path) -> Iterator[Path]:
    """Yield a scratch folder whose files move into ``folder`` once all are written.

    If the block raises, ``folder`` keeps the files it had.
    """
    folder = Path(folder)
    stage = None
    try:
        folder.mkdir(parents=True, exist_ok=True)
        stage = Path(tempfile.mkdtemp(prefix=".rmln-", dir=folder))
        yield stage
        moves = [(f, folder / f.relative_to(stage)) for f in stage.rglob("*") if f.is_file()]
        for source, target in moves:
            if target.is_dir():
                raise InputError(f"{target}: this is a folder. Move it, or choose another output.")
            target.parent.mkdir(parents=True, exist_ok=True)
            with source.open("rb+") as file:
                os.fsync(file.fileno())
        for source, target in moves:
            source.replace(target)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot write here ({error.strerror or error}). "
            "Free some space, or choose another output."
        ) from error
    finally:
        if stage is not None:
            shutil.rmtree(stage, ignore_errors=True)


def write_text(path: str | Path, text: str) -> None:
    """Replace ``path`` with UTF-8 ``text``, all at once or not at all."""
    path = Path(path)
    with staged(path.parent) as stage:
        (stage / path.name).write_text(text, encoding="utf-8", newline="")


def to_json(document: Any) -> str:
    """Strict JSON: names stay as typed, and NaN is an error."""
    return json.dumps(document, indent=1, ensure_ascii=False, allow_nan=False) + "\n"
