"""The tutorial runs as written, and the format's reference follows the schema."""

import re
import shlex
from pathlib import Path

from typer.testing import CliRunner

from montecarlo.cli import app
from rmln.case import manual

DOCS = Path(__file__).parents[1] / "docs"


def test_the_reference_is_current():
    page = (DOCS / "case-format.md").read_text("utf-8")
    assert page == manual.updated(page), "Run: python -m rmln.case.manual docs/case-format.md"


def test_the_tutorial(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page, output = (DOCS / "tutorial.md").read_text("utf-8"), ""
    for kind, note, body in re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", page, re.M | re.S):
        if kind == "sh":
            result = CliRunner().invoke(app, shlex.split(body)[1:], catch_exceptions=False)
            output = result.output
            assert result.exit_code == int(note.removeprefix("exit=") or 0), output
        elif kind == "text":
            assert body.strip() in output
        elif kind == "python":
            exec(body, {})
        else:
            Path(note).write_text(body, encoding="utf-8")
    assert Path("results/report.html").is_file()
