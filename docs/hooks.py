"""What MkDocs adds to these pages: the README, the notebooks, the API and typeset formulas."""

import re
from pathlib import Path

import nbformat
from latex2mathml.converter import convert
from mkdocs.structure.files import File

import montecarlo
import rmln

ROOT = Path(__file__).parents[1]
MODULES = ("report", "stress", "simulation", "replay", "bounds", "testing")


def on_files(files, config):
    readme = (ROOT / "README.md").read_text("utf-8").replace("](docs/", "](")
    pages = {"index.md": readme.replace("](notebooks/)", "](notebooks/design_and_validate.md)")}
    for path in sorted(ROOT.glob("notebooks/*.ipynb")):
        cells = nbformat.read(path, as_version=4).cells
        pages[f"notebooks/{path.stem}.md"] = "\n\n".join(part for c in cells for part in shown(c))
    for name, text in pages.items():
        files.append(File.generated(config, name, content=text))
    return files


def shown(cell):
    yield cell.source if cell.cell_type == "markdown" else f"```python\n{cell.source}\n```"
    for output in cell.get("outputs", ()):
        data = output.get("data", {})
        if "image/png" in data:
            yield f"![A figure](data:image/png;base64,{data['image/png'].strip()})"
        elif "text/html" in data:
            yield f"<div>{data['text/html']}</div>"
        else:
            yield f"```text\n{output.get('text') or data.get('text/plain', '')}\n```"


def on_page_markdown(markdown, page, **_):
    if page.file.src_uri == "api.md":
        markdown += "".join(reference())
    # The word after a block's language is for the tests.
    markdown = re.sub(r"(?m)^(```\w+) \S+$", r"\1", markdown)
    # MathML needs no script, so the site reads offline.
    markdown = re.sub(
        r"(?ms)^```math\n(.*?)^```",
        lambda m: f"<div>{convert(m[1], display='block')}</div>",
        markdown,
    )
    return re.sub(r"\$`(.+?)`\$", lambda m: convert(m[1]), markdown)


def reference():
    for module in (rmln, montecarlo, *(getattr(montecarlo, name) for name in MODULES)):
        yield f"\n## Reference: {module.__name__}\n"
        for name in module.__all__:
            if callable(getattr(module, name)):
                yield f"\n::: {module.__name__}.{name}\n"
