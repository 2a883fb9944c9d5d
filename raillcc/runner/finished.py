"""A finished run, as `raillcc.run` returns it."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from raillcc.files import stored, tables
from raillcc.formatting import plain
from raillcc.runner.job import Job


@dataclass(frozen=True, repr=False, eq=False)
class Run:
    """What a notebook found. In Jupyter it shows its brief.

    Parameters
    ----------
    results : dict
        The named results. One that the data cannot support is None.
    tables : dict of DataFrame
        Every table in full, by name. Assets' names are text.
    warnings : list of str
        All that the command would have printed.
    answer : str
        The answer, in Markdown.
    parameters : dict
        Every parameter's value.
    folder : Path or None
        Where the report is, if it was kept.
    brief : str or None
        The brief as a piece of HTML, unless the run was for results only.
    """

    results: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    warnings: list[str]
    answer: str
    parameters: dict[str, Any]
    folder: Path | None
    brief: str | None

    def __repr__(self) -> str:
        return plain(self.answer)

    def _repr_html_(self) -> str | None:
        return self.brief

    def _repr_markdown_(self) -> str:
        return self.answer


def read_run(job: Job, is_kept: bool) -> Run:
    content = stored.read_results(job.folder / "results.json")
    paths = sorted(job.folder.glob("tables/*.csv"))
    return Run(
        content["results"],
        {path.stem: tables.read_csv(path) for path in paths},
        content["warnings"],
        content["answer"],
        content["parameters"],
        job.folder if is_kept else None,
        None if job.results_only else _brief(job, content["figure"]),
    )


def _brief(job: Job, figure: Any) -> str:
    from raillcc.pages.page import brief_page

    notebook = json.loads((job.folder / "report.ipynb").read_bytes())
    return brief_page(notebook, job.notebook.title, job.notebook.question, figure, alone=False)
