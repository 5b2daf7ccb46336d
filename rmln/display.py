"""How results show themselves, in a terminal and in a notebook. Names stay text."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pandas import DataFrame

# Both classes tell a notebook not to typeset dollar signs as mathematics.
_PLAIN = "tex2jax_ignore mathjax_ignore"
_MOST_ROWS = 30


@dataclass(frozen=True)
class Outline:
    """A result in the order that a reader wants it. Blank lines in a part are dropped.

    Attributes
    ----------
    answer
        The answer in plain words, and any warning that changes it.
    figures, doubts, method
        The few figures that matter; what would change the answer; and how it was found.
    table, second_table
        Lines that stand apart, before the figures and after them.
    """

    answer: Sequence[str] = ()
    figures: Sequence[str] = ()
    doubts: Sequence[str] = ()
    method: Sequence[str] = ()
    table: Sequence[str] = ()
    second_table: Sequence[str] = ()

    def __add__(self, other: Outline) -> Outline:
        """Each part of this, followed by the same part of the other."""
        return Outline(
            [*self.answer, *other.answer],
            [*self.figures, *other.figures],
            [*self.doubts, *other.doubts],
            [*self.method, *other.method],
            [*self.table, *other.table],
            [*self.second_table, *other.second_table],
        )

    def sentences(self) -> list[str]:
        """All the lines but the tables', with no headings."""
        return [*filter(None, (*self.answer, *self.figures, *self.doubts, *self.method))]

    def text(self) -> str:
        parts = (
            filter(None, self.answer),
            self.table,
            filter(None, self.figures),
            self.second_table,
            _headed_list("What would change it", self.doubts),
            _headed_list("Method", self.method),
        )
        return "\n\n".join(filter(None, map("\n".join, parts)))


def _headed_list(heading: str, lines: Sequence[str]) -> list[str]:
    """Each line once. Nothing, if there are none."""
    items = [f"- {line}" for line in dict.fromkeys(lines) if line]
    return [heading, *items] if items else []


def scenario_sentence(name: str) -> str:
    """To stand beside an answer. Blank under no scenario."""
    return name and f"This is under the scenario “{name}”."


def early_end_sentence(stopped: str | None, consequence: str) -> str:
    """Why a search ended early, and what follows from that. Blank if it ran its course."""
    if not stopped:
        return ""
    cause = "was interrupted" if stopped == "interrupted" else f"reached its {stopped}"
    return f"The search {cause}, so {consequence}."


def text_table(rows: Sequence[Sequence[str]], names: int = 1, notes: int = 0) -> list[str]:
    """Rows as lines. So many columns of ``names`` come first, and of ``notes`` last.

    Those stand to the left, and the figures between them to the right.
    """
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    figures = range(names, len(widths) - notes)

    def align(at: int, cell: str) -> str:
        return cell.rjust(widths[at]) if at in figures else cell.ljust(widths[at])

    return ["  ".join(align(at, cell) for at, cell in enumerate(row)).rstrip() for row in rows]


def answer_lines(answers: Mapping[str, str], *questions: str) -> list[str]:
    """Each of these questions that has an answer, with it."""
    return [f"{question}: {answers[question]}" for question in questions if question in answers]


class Summarised:
    """A result that appears as its summary."""

    def summary(self) -> str:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        text = self.summary()
        if "  " in text:  # the columns of a table
            return f'<pre class="{_PLAIN}" style="white-space: pre-wrap">{escape(text)}</pre>'
        lines = "<br>".join(map(escape, text.splitlines()))
        return f'<p class="{_PLAIN}">{lines}</p>'


def html_table(rows: Iterable[Sequence[str]], headings: Sequence[str] = ()) -> str:
    """A table of text, each row headed by its first cell. Nothing, if there are no rows."""
    body = [
        f"<tr><th>{escape(first)}</th>{''.join(f'<td>{escape(cell)}</td>' for cell in rest)}</tr>"
        for first, *rest in rows
    ]
    if not body:
        return ""
    if len(body) > _MOST_ROWS:
        body[_MOST_ROWS:] = [f"<tr><td>and {len(body) - _MOST_ROWS:,} more</td></tr>"]
    head = "".join(f"<th>{escape(heading)}</th>" for heading in headings)
    return f'<table class="{_PLAIN}"><thead><tr>{head}</tr></thead>{"".join(body)}</table>'


def html_frame(table: DataFrame) -> str:
    """A DataFrame, with whole numbers for amounts and five figures for shares."""

    def text(cell: object) -> str:
        if not isinstance(cell, float):
            return "" if cell is None else str(cell)
        return "" if cell != cell else f"{cell:,.0f}" if abs(cell) >= 1e4 else f"{cell:.5g}"

    rows = ([text(cell) for cell in row] for row in table.itertuples(index=False))
    return html_table(rows, list(table.columns))


def in_full(amount: float) -> str:
    """A whole number, or five figures where the unit is so large that a whole number has fewer."""
    return f"{amount:z,.0f}" if abs(amount) >= 1e4 else f"{amount:z,.5g}"


def plural(noun: str) -> str:
    """Of a regular English noun."""
    if noun.endswith("y") and not noun.endswith(("ay", "ey", "oy")):
        return f"{noun[:-1]}ies"
    return noun + ("es" if noun.endswith(("s", "x", "ch", "sh")) else "s")


def count(number: int, noun: str) -> str:
    """A number of things, as in "1 park" and "10,000 draws"."""
    return f"{number:,} {noun if number == 1 else plural(noun)}"
