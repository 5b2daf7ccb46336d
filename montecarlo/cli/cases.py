"""``rmln init`` and ``rmln check``."""

from __future__ import annotations

import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from montecarlo.cli import options, terminal

if TYPE_CHECKING:
    from rmln.io.write.draft import Draft


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Folder for the new case.")],
    xlsx: Annotated[
        bool, typer.Option("--xlsx", help="Put the tables in one workbook, a sheet each.")
    ] = False,
    source: Annotated[
        str | None,
        typer.Option(
            "--from", metavar="CASE", help="Copy this case, or draft settings for this workbook."
        ),
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Start a case, from your own workbook or a small example. Nothing is overwritten."""
    from rmln.case import init_case
    from rmln.io.provenance import FORMAT_VERSION
    from rmln.io.write.draft import draft_case
    from rmln.io.write.save import needs_draft

    if source is not None and needs_draft(source):
        draft = draft_case(folder, source)
        document = {"format_version": FORMAT_VERSION} | draft.to_dict()
        terminal.show(document, _draft_in_words(draft), as_json, draft.files)
        return
    written = init_case(folder, source, xlsx=xlsx)
    document = {"format_version": FORMAT_VERSION, "files": [str(path) for path in written]}
    advice = f"Put your own region in these files, then run: rmln check {shlex.quote(str(folder))}"
    terminal.show(document, advice, as_json, written)


def _draft_in_words(draft: Draft) -> str:
    from rmln.display import count

    folder = shlex.quote(str(draft.settings.parent))
    lines = [
        f"Drafted {draft.settings}. Fill in {count(len(draft.needed), 'setting')} there, which "
        f"the workbook does not give, and then run: rmln check {folder}",
        *(f"- {key}: {wanted}" for key, wanted in draft.needed.items()),
    ]
    if draft.problems:
        lines += ["", f"Mend {count(len(draft.problems), 'problem')} too:"]
        lines += (f"- {problem}" for problem in draft.problems)
    lines += ["", "How each sheet is read. The draft marks every guess, so look those over:"]
    for name, use in draft.sheets.items():
        unread = ", ".join(map(repr, draft.unread.get(name, ())))
        lines.append(f"- {name}: {use}; not read: {unread}" if unread else f"- {name}: {use}")
    if draft.plans:
        command = f"rmln appraise {folder} {shlex.quote(str(draft.workbook))}"
        lines += ["", f"To weigh the plans, run: {command}"]
    return "\n".join(lines)


def check(
    source: options.CaseSource,
    overrides: options.Overrides = None,
    as_json: options.AsJson = False,
    year: options.CaseYear = None,
    errors: options.Errors = None,
    scenario: options.Scenario = None,
) -> None:
    """Say whether a case can be used, and list its problems or summarise it."""
    from montecarlo.sampling.settings import with_uncertain
    from rmln.display import count
    from rmln.errors import InputError
    from rmln.io.kept_warnings import case_warnings, record_warnings, with_warnings
    from rmln.io.provenance import provenance
    from rmln.io.readers.draws import read_draws
    from rmln.problems import notes_among

    # Warnings and notes are held back, so that the answer comes before them.
    with record_warnings():
        try:
            case = options.load_case(source, overrides, year=year, errors=errors, scenario=scenario)
            case = with_uncertain(case, None)
            if history := case.settings.demand.history:
                with record_warnings() as warned:
                    read_draws(history, [pair.label for pair in case.pairs], case.settings.files)
                case = with_warnings(case, warned)
        except InputError as error:
            things = count(len(error.problems), "thing")
            sys.stderr.write(f"The case cannot be used yet: {things} to mend.\n")
            raise
        summary = case.summary()
        warnings = case_warnings(case)
        said = {"warnings": warnings, "notes": notes_among(case.reading.warnings)}
        text = f"{_verdict(warnings)}\n\n{summary}"
        terminal.show(provenance(case) | summary.to_dict() | said, text, as_json)
        sys.stdout.flush()


def _verdict(warnings: list[str]) -> str:
    from rmln.display import count

    if not warnings:
        return "The case can be used. No mistakes found."
    found = count(len(warnings), "warning")
    return "\n- ".join(
        [f"The case can be used. No mistakes found. {found} to look into:", *warnings]
    )
