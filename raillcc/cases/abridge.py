"""An executed notebook, cut down to what it says of a case's own data."""

import csv
import json
import re
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from nbformat import NotebookNode

from raillcc.errors import Notice
from raillcc.files import stored
from raillcc.formatting import plain

HEADING = re.compile(r"(#{2,6}) (.+)")
_TEACHING = {"solution", "self-check"}


@dataclass(frozen=True)
class Abridgement:
    """`opening` replaces the notebook's own, and `introduction` goes in the brief.

    With `rows`, saved tables are cut to so many.
    """

    opening: str
    question: str
    introduction: str
    credits: list[str]
    warnings: list[Notice]
    omit: list[str]
    rows: int | None

    def __call__(self, notebook: NotebookNode, folder: Path) -> None:
        omitted = _omit(notebook, self.omit)
        notebook.cells[0].source = self.opening
        makers = folder / stored.MAKERS
        for file, cell in json.loads(makers.read_bytes()).items() if makers.exists() else ():
            if cell in omitted:
                (folder / file).unlink()
        if self.rows:
            for path in folder.glob("tables/*.csv"):
                _cut(path, self.rows)
        figures = 0
        for output in (output for cell in notebook.cells for output in cell.get("outputs", [])):
            ours = output.get("metadata", {}).get("raillcc", {})
            if ours.get("role") == "figure-caption":
                figures += 1
                caption = f"**Figure {figures}.** {ours['caption']}"
                output.data = {"text/markdown": caption, "text/plain": plain(caption)}
            if brief := ours.get("brief"):
                brief["question"] = self.question or brief["question"]
                brief["detail"] = f"{brief['detail']} {self.introduction}"
                brief["read"] += self.credits
                brief["warnings"] += [warning.plain for warning in self.warnings]
        results = stored.read_results(folder / "results.json")
        results["warnings"] += self.warnings
        stored.write_json(folder / "results.json", results | {"sources": self.credits})


def _omit(notebook: NotebookNode, titles: list[str]) -> set[int]:
    """Take out these sections, and return the numbers of their code cells.

    Their code stays, folded and without its outputs, so that the notebook still runs.
    """
    first, *cells = notebook.cells
    kept, omitted = [first], set()
    begun, depth = False, 0  # of the heading whose section is being left out
    for cell in cells:
        if cell.cell_type == "markdown":
            lines = []
            for line in cell.source.splitlines():
                heading = HEADING.fullmatch(line)
                if heading and (not depth or len(heading[1]) <= depth):
                    begun, depth = True, len(heading[1]) if heading[2] in titles else 0
                if begun and not depth:
                    lines.append(line)
            cell.source = "\n".join(lines).strip()
        elif depth:
            omitted.add(cell.execution_count)
            cell.outputs, cell.metadata["jupyter"] = [], {"source_hidden": True}
            if _TEACHING.intersection(cell.metadata.get("tags", [])):
                continue
        if cell.source:
            kept.append(cell)
    notebook.cells = kept
    return omitted


def _cut(path: Path, rows: int) -> None:
    with path.open(encoding="utf-8", newline="") as file:
        head = list(islice(csv.reader(file), rows + 1))
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(head)
