"""Helpers that several test files share."""

import json
import os
import re
import subprocess
import sys
import time
from functools import cached_property
from pathlib import Path

import nbformat
import pandas as pd
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from raillcc.parameters.notebook import bundled_names, find

ROOT = Path(__file__).resolve().parents[1]
NOTEBOOKS = bundled_names()
COMMAND = [sys.executable, "-m", "raillcc"]


def raillcc(*words, cwd=None, **environment):
    command = [*COMMAND, *map(str, words)]
    env = os.environ | {name: str(value) for name, value in environment.items()}
    return subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True, timeout=400)


def code_cells(name):
    return [cell for cell in nbformat.read(find(name).path, 4).cells if cell.cell_type == "code"]


def small_notebook(path, *cells, parameters="size: Positive = 1  # [m] How big", finish="'Done.'"):
    """A notebook that follows the conventions and runs in a moment."""
    first = "from raillcc import InputError\nfrom raillcc.parameters.types import *\n"
    first += f"from raillcc.report import *\nreport = Report({path.stem!r})"
    code = [first, parameters, "report.check(globals())", *cells, f"report.finish({finish})"]
    notebook = new_notebook(cells=[new_markdown_cell("# Small\n\n**Why?**")])
    notebook.cells += map(new_code_cell, code)
    notebook.cells[2].metadata["tags"] = ["parameters"]
    notebook.metadata["kernelspec"] = {
        "name": "long-gone",
        "display_name": "",
        "language": "python",
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, path)
    return path


def snapshot(folder):
    return {
        path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.05)


def _visible(html):
    shown = re.sub(r"<(pre|svg|style|script)\b.*?</\1>", "", html, flags=re.S)
    return " ".join(re.sub(r"<[^>]+>", "", shown).split())


class Built:
    """A finished report's folder."""

    def __init__(self, folder):
        self.folder = folder
        self.content = json.loads((folder / "results.json").read_text(encoding="utf-8"))
        self.results = self.content["results"]

    @cached_property
    def html(self):
        return (self.folder / "report.html").read_text(encoding="utf-8")

    @cached_property
    def notebook(self):
        return nbformat.read(self.folder / "report.ipynb", 4)

    @property
    def text(self):
        """What a reader sees, without the code."""
        return _visible(self.html)

    @property
    def brief(self):
        return _visible((self.folder / "brief.html").read_text(encoding="utf-8"))

    def table(self, name):
        return pd.read_csv(self.folder / "tables" / f"{name}.csv", index_col=0)
