"""From a case and its files to checked jobs, and to what its front page says."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from raillcc.cases.abridge import HEADING, Abridgement
from raillcc.cases.case import Case, read_case
from raillcc.cases.fetch import changed_files, download_files, find_files
from raillcc.errors import InputError, listing, suggestion
from raillcc.parameters.declared import refuse_unknown
from raillcc.parameters.notebook import Notebook, find
from raillcc.runner.job import Given, Job, make_job


def plan_case(
    path: Path, data: Path | None, given: Given, output: Path, rows: int | None = None
) -> tuple[list[Job], dict[str, Any]]:
    """A parameter of the case's, or a `given` one, goes to each of its notebooks that has it."""
    case = read_case(path)
    notebooks = {name: find(name, path.parent) for name in case.notebooks}
    known = dict.fromkeys(name for book in notebooks.values() for name in book.parameters)
    refuse_unknown([*case.parameters, *given], known, f"The case {path.stem}")
    for name, chapter in case.notebooks.items():
        refuse_unknown(chapter.parameters, notebooks[name].parameters, name)
        _refuse_unknown_sections(chapter.omit, notebooks[name])
    files = find_files(case, data) if data else download_files(case, path.stem)
    warnings = _warnings(case, files, given)
    credits = [source.credit for source in case.sources]
    cut = f"Each saved table is cut to its first {rows:,} rows." if rows else ""
    jobs = []
    for name, chapter in case.notebooks.items():
        book = notebooks[name]
        title, question = chapter.title or book.title, chapter.question or book.question
        book = replace(book, title=title, question=question)
        values = {
            key: (_located(value, files), path.parent)
            for key, value in (case.parameters | chapter.parameters).items()
        }
        note = f"This is the notebook `{book.name}`, less its sections that are not on these data."
        opening = [f"# {title}", f"**{question}**", case.introduction, *warnings]
        opening.append(f"*{' '.join([*credits, note, cut]).strip()}*")
        edit = Abridgement(
            "\n\n".join(opening), case.introduction, credits, warnings, chapter.omit, rows
        )
        jobs.append(replace(make_job(book, values | dict(given), output / book.name), edit=edit))
    figures = {notebooks[name].name: chapter.figure for name, chapter in case.notebooks.items()}
    about = {"title": case.title, "introduction": case.introduction, "figures": figures}
    return jobs, about | {"notes": [*warnings, *credits, *filter(None, [cut])]}


def _warnings(case: Case, files: dict[str, Path], given: Given) -> list[str]:
    warnings = []
    if changed := changed_files(case, files):
        warnings.append(
            f"The SHA-256 of {listing(changed)} has changed since this case was written. If the "
            "publisher only added later rows, the results are the same."
        )
    if given:
        warnings.append(f"This run changes the case's {listing(f'`{name}`' for name in given)}.")
    return warnings


def _located(value: Any, files: dict[str, Path]) -> Any:
    """A source's file name becomes its path."""
    if isinstance(value, list):
        return [_located(item, files) for item in value]
    return str(files[value].resolve()) if isinstance(value, str) and value in files else value


def _refuse_unknown_sections(titles: list[str], notebook: Notebook) -> None:
    cells = json.loads(notebook.path.read_text(encoding="utf-8-sig"))["cells"]
    prose = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")
    sections = [title for _, title in HEADING.findall(prose)]
    for title in (title for title in titles if title not in sections):
        raise InputError(f"{notebook.name} has no section {title!r}. {suggestion(title, sections)}")
