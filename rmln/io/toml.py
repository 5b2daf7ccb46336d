"""Reading ``case.toml``."""

from __future__ import annotations

import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from rmln.case.configure import lone_table
from rmln.case.limits import MAX_SETTINGS_BYTES
from rmln.case.settings import Files
from rmln.errors import InputError
from rmln.io.text import decode, read_bytes
from rmln.problems import undecoded

_DECLARED = re.compile(rb"""^[^#\n]{0,80}\bencoding *= *["']([\w-]+)["']""", re.MULTILINE)


def read_document(path: Path, encoding: str | None = None) -> dict[str, Any]:
    """Parse a TOML file, which may name its own code page."""
    data = read_bytes(path, MAX_SETTINGS_BYTES)
    # Found before parsing, since some code pages put backslashes inside their characters.
    if encoding is None and (declared := _DECLARED.search(data)):
        encoding = lone_table(Files, {"files": {"encoding": declared[1].decode()}}, {}).encoding
    text = unicodedata.normalize("NFC", decode(data, str(path), encoding)).replace("\u00a0", " ")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        fix = undecoded(next(filter(undecoded, text.split("\n")), "")) or (
            "write each line as key = value, with text in quotation marks and numbers such as "
            "1_000_000 or 0.6."
        )
        raise InputError(f"{path}: {error}; {fix}") from error
