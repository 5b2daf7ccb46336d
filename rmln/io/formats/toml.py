"""Reading ``case.toml``, and writing keys and values that it reads back as they were."""

from __future__ import annotations

import re
import tomllib
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from rmln.case.limits import MAX_SETTINGS_BYTES
from rmln.case.settings.configure import FURTHER_FILES, lone_table
from rmln.case.settings.schema import Files
from rmln.errors import InputError
from rmln.io.cells.text import decode, read_bytes
from rmln.problems import code_page_message

_BARE = re.compile("[A-Za-z0-9_-]+")
_DECLARED = re.compile(rb"""^[^#\n]{0,80}\bencoding *= *["']([\w-]+)["']""", re.MULTILINE)


def read_document(path: Path, encoding: str | None = None) -> dict[str, Any]:
    """Parse a TOML file, which may name its own code page."""
    data = read_bytes(path, MAX_SETTINGS_BYTES)
    # Found before parsing, since some code pages put backslashes inside their characters.
    if encoding is None and (declared := _DECLARED.search(data)):
        encoding = lone_table(Files, {"files": {"encoding": declared[1].decode()}}, {}).encoding
    text = decode(data, str(path), encoding, "Write the settings in a plain text editor.")
    text = unicodedata.normalize("NFC", text).replace("\u00a0", " ")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: {error}; {_fix(text, str(error))}") from error


def _fix(text: str, error: str) -> str:
    """Advice that suits the line at which parsing stopped."""
    lines = text.split("\n")
    if message := code_page_message(next(filter(code_page_message, lines), "")):
        return message
    number = re.search(r"at line (\d+)", error)
    line = lines[int(number[1]) - 1] if number else ""
    if "\\" in line:
        return "write a path with / in place of \\."
    if "twice" in error and line.lstrip().startswith("[tables"):
        return f"keep one. {FURTHER_FILES}"
    if "twice" in error or "overwrite" in error:
        return "this is set further up too. Keep one."
    return (
        "write each line as key = value, with text in quotation marks, numbers such as 1_000_000 "
        "or 0.6, and true or false for yes or no."
    )


def toml_key(parts: Iterable[str]) -> str:
    return ".".join(part if _BARE.fullmatch(part) else _string(part) for part in parts)


def toml_value(value: object) -> str:
    if isinstance(value, str):
        return _string(value)
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{toml_key((k,))} = {toml_value(v)}' for k, v in value.items())} }}"
    return str(value).lower()


def _string(text: str) -> str:
    """The file is normalised as it is read, so text that this would change is spelt in escapes."""
    is_stable = unicodedata.is_normalized("NFC", text)

    def escape(letter: str) -> str:
        if letter in '"\\':
            return f"\\{letter}"
        is_plain = letter.isprintable() and (is_stable or letter.isascii())
        return letter if is_plain else f"\\U{ord(letter):08x}"

    return f'"{"".join(map(escape, text))}"'
