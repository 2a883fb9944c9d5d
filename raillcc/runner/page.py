"""An executed notebook to one self-contained page."""

import re
from collections.abc import Iterator
from html import escape
from pathlib import Path

from nbformat import NotebookNode

from raillcc.runner.markup import Markup, image, python

_LEFT_OUT = {"injected-parameters", "self-check"}


def report_page(notebook: NotebookNode, title: str, folder: Path) -> str:
    markup = Markup()
    body = "\n".join(part for cell in notebook.cells for part in _cell(cell, markup))
    # A figure or table and its caption are two outputs in Jupyter, and one element here.
    body = re.sub(r"</figure>\n(<figcaption>(?s:.*?)</figcaption>)", r"\1</figure>", body)
    # Folded cells with nothing between them share one fold.
    body = re.sub(
        r"<!--fold--></details>\n<details class=\"code\"><summary>Code</summary>", "", body
    )
    tables = sorted(path.name for path in folder.glob("tables/*.csv"))
    return markup.page("report.html", title=title, body=body, tables=tables)


def _cell(cell: NotebookNode, markup: Markup) -> Iterator[str]:
    """Code is folded, except in cells tagged `formula`, which are part of the argument."""
    tags = cell.metadata.get("tags", [])
    if cell.cell_type == "markdown":
        yield markup.markdown(cell.source)
    if cell.cell_type != "code" or _LEFT_OUT.intersection(tags) or not cell.source.strip():
        return
    outputs = [_output(output, markup) for output in cell.outputs]
    if "solution" in tags:
        inside = python(cell.source) + "\n".join(outputs)
        yield f'<details class="solution"><summary>Solution</summary>{inside}</details>'
        return
    label = "Parameters and their defaults" if "parameters" in tags else "Code"
    state = " open" if "formula" in tags else ""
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
        return html if html.startswith('<div class="table') else f'<div class="table">{html}</div>'
    return f"<pre>{escape(output.get('text') or data.get('text/plain', ''))}</pre>"
