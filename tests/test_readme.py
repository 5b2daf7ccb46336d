"""The README's example runs, and its links lead somewhere."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
README = (ROOT / "README.md").read_text("utf-8")


def test_example_runs(capsys):
    exec("\n".join(re.findall(r"^```python\n(.*?)^```", README, re.DOTALL | re.MULTILINE)), {})
    assert "optimal" in capsys.readouterr().out


def test_links_resolve():
    links = re.findall(r"\]\(([^:)#]+)\)", README)
    assert links
    assert [link for link in links if not (ROOT / link).exists()] == []
