"""Settings with their comments, as the text of a TOML file. Users' text stays text."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from rmln.case.settings import keys
from rmln.io.formats.blanks import BLANK, wanted_at
from rmln.io.formats.toml import toml_key, toml_value

GUESS = "guess"
_WIDTH = 98


class Entry(NamedTuple):
    """A setting. ``guess`` is None if it is no guess, and otherwise its reason, if any."""

    key: keys.Parts
    value: object
    guess: str | None = None


@dataclass
class Block:
    """One table of the file. ``remark`` stands under its heading, and ``hints`` close it."""

    key: keys.Parts
    entries: list[Entry] = field(default_factory=list)
    remark: str = ""
    hints: list[str] = field(default_factory=list)


def toml_text(blocks: Iterable[Block]) -> str:
    return "\n\n".join("\n".join(_lines(block)) for block in blocks) + "\n"


def _lines(block: Block) -> Iterator[str]:
    if block.key:
        yield f"[{toml_key(block.key)}]"
    yield from (f"# {line}" for line in textwrap.wrap(_printable(block.remark), _WIDTH))
    for key, value, guess in block.entries:
        line = f"{toml_key(key)} = {toml_value(value)}"
        if value == BLANK:
            yield f"{line}  # {wanted_at((*block.key, *key))}"
        elif guess is None:
            yield line
        else:
            yield f"{line}  # {GUESS}: {_printable(guess)}".removesuffix(": ")
    yield from (f"# {_printable(hint)}" for hint in block.hints)


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)
