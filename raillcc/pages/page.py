"""An executed notebook to two self-contained pages: the report, and the brief."""

import json
import re
from collections.abc import Iterator, Mapping
from html import escape
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from raillcc import __version__
from raillcc.bundle import GLOSSARY
from raillcc.pages.markup import Markup, image, python

_LEFT_OUT = {"injected-parameters", "self-check"}
_ROOMY = 3500  # characters of notes that a brief can take on its two pages, in its usual type


def prepared_markup(path: Path) -> Markup:
    """A page's markup with the notebook's formulas drawn, which can be done while it runs."""
    markup = Markup()
    for cell in json.loads(path.read_text(encoding="utf-8-sig"))["cells"]:
        if cell["cell_type"] == "markdown":
            markup.markdown("".join(cell["source"]))
    markup.sections.clear()
    return markup


def report_page(
    notebook: NotebookNode, title: str, folder: Path, markup: Markup | None = None
) -> str:
    markup = markup or Markup()
    # Version 0.1's notebooks tag the few cells to show, where later ones mark those to fold.
    tagged = any("formula" in cell.metadata.get("tags", []) for cell in notebook.cells)
    body = "\n".join(part for cell in notebook.cells for part in _cell(cell, markup, tagged))
    # A figure or table and its caption are two outputs in Jupyter, and one element here.
    body = re.sub(r"</figure>\n(<figcaption>(?s:.*?)</figcaption>)", r"\1</figure>", body)
    # Folded cells with nothing between them share one fold.
    body = re.sub(
        r"<!--fold--></details>\n<details class=\"code\"><summary>Code</summary>", "", body
    )
    if f'href="{GLOSSARY.name}"' in body:  # the page needs no other file
        terms = markup.markdown(GLOSSARY.read_text(encoding="utf-8").partition("\n")[2])
        body = body.replace(f'href="{GLOSSARY.name}"', 'href="#glossary"')
        body += markup.markdown("## Glossary") + terms
    tables = sorted(path.name for path in folder.glob("tables/*.csv"))
    return markup.page("report.html", title=title, body=body, tables=tables)


def brief_page(
    notebook: Mapping[str, Any], title: str, question: str, figure: Any, alone: bool = True
) -> str:
    """The brief as a page that stands `alone`, or else as a piece to show within a notebook.

    `figure` is the name and caption that results.json has, if any.
    """
    outputs = [output for cell in notebook["cells"] for output in cell.get("outputs", [])]
    ours = [output.get("metadata", {}).get("raillcc", {}) for output in outputs]
    brief = next(marks["brief"] for marks in ours if "brief" in marks)
    for output, marks in zip(outputs, ours, strict=True):
        if figure and marks.get("figure") == figure["name"]:
            png, alt = ("".join(output["data"][kind]) for kind in ("image/png", "text/plain"))
            figure = figure | {"image": image(png, alt)}
    notes = [*brief["read"], *brief["assumed"], *brief["warnings"]]
    markup = Markup()
    question = brief["question"] or question or title
    values = brief | {"title": question, "question": question, "figure": figure}
    return markup.page(
        "brief.html" if alone else "brief_body.html",
        markdown=markup.markdown,
        crowded=sum(map(len, notes)) > _ROOMY,
        alone=alone,
        version=__version__,
        **values,
    )


def _cell(cell: NotebookNode, markup: Markup, tagged: bool) -> Iterator[str]:
    """Code is folded here if it is folded in JupyterLab, and so are the parameters."""
    tags = cell.metadata.get("tags", [])
    if cell.cell_type == "markdown":
        yield markup.markdown(cell.source, cell.get("attachments", {}))
    if cell.cell_type != "code" or _LEFT_OUT.intersection(tags) or not cell.source.strip():
        return
    outputs = [_output(output, markup) for output in cell.outputs]
    if "solution" in tags:
        inside = python(cell.source) + "\n".join(outputs)
        yield f'<details class="solution"><summary>Solution</summary>{inside}</details>'
        return
    label = "Parameters and their defaults" if "parameters" in tags else "Code"
    folded = "parameters" in tags or cell.metadata.get("jupyter", {}).get("source_hidden")
    if tagged:
        folded = "formula" not in tags
    state = "" if folded else " open"
    code = python(cell.source) + ("" if state else "<!--fold-->")
    yield f'<details class="code"{state}><summary>{label}</summary>{code}</details>'
    yield from outputs


def _output(output: NotebookNode, markup: Markup) -> str:
    data, ours = output.get("data", {}), output.get("metadata", {}).get("raillcc", {})
    if "image/png" in data:
        anchor = f' id="figure-{escape(ours["figure"])}"' if "figure" in ours else ""
        return (
            f"<figure{anchor}>{image(data['image/png'], data.get('text/plain', 'Chart'))}</figure>"
        )
    if "text/markdown" in data:
        html, role = markup.markdown(data["text/markdown"]), ours.get("role", "prose")
        if table := ours.get("table"):
            link = f' <a class="download" href="tables/{escape(table)}.csv" download>CSV</a></p>'
            html = html.rstrip().removesuffix("</p>") + link
        if role == "figure-caption":
            return f"<figcaption>{html}</figcaption>"
        return f'<div class="{escape(role)}">{html}</div>'
    if "text/html" in data:
        html = data["text/html"]
        own = "role" in ours or html.startswith('<div class="table')
        return html if own else f'<div class="table">{html}</div>'
    return f"<pre>{escape(output.get('text') or data.get('text/plain', ''))}</pre>"
