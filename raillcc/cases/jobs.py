"""From a case and its files to checked jobs, and to what its front page says."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from raillcc.cases.abridge import HEADING, Abridgement
from raillcc.cases.case import Case, read_case
from raillcc.cases.contents import layout_parameters
from raillcc.cases.fetch import changed_files, download_files, find_files
from raillcc.errors import InputError, Notice, listing, suggestion
from raillcc.parameters.declared import refuse_unknown
from raillcc.parameters.notebook import Notebook, find
from raillcc.runner.job import Given, Job, make_job

# Sections that a case file of version 0.2 may name, and their titles today.
_RETITLED = {
    "Five factors": "One model, with a weight for each factor",
    "Is it the right model?": "Further: is it the right model?",
    "What preventive work does": "Further: what preventive work does",
    "Where the choice flips": "Further: where the choice flips",
}


def plan_case(
    path: Path, data: Path | None, given: Given, output: Path, rows: int | None = None
) -> tuple[list[Job], dict[str, Any]]:
    """A parameter of the case's, or a `given` one, goes to each of its notebooks that has it."""
    case = read_case(path)
    notebooks = {name: find(name, path.parent) for name in case.notebooks}
    known = dict.fromkeys(name for book in notebooks.values() for name in book.parameters)
    layouts = [layout for file in case.files for layout in file.layouts]
    in_layouts = [name for layout in layouts for name in layout.parameters]
    refuse_unknown([*case.parameters, *in_layouts, *given], known, f"The case {path.stem}")
    omit = {}
    for name, chapter in case.notebooks.items():
        refuse_unknown(chapter.parameters, notebooks[name].parameters, name)
        omit[name] = _sections(chapter.omit, notebooks[name])
    files = find_files(case, data) if data else download_files(case, path.stem)
    for_layout: dict[str, Any] = {}
    for file in case.files:
        for_layout |= layout_parameters(file, files[file.name])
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
            for key, value in (case.parameters | chapter.parameters | for_layout).items()
        }
        note = f"This is the notebook `{book.name}`, less its sections that are not on these data."
        opening = [f"# {title}", f"**{question}**", case.introduction, *warnings]
        opening.append(f"*{' '.join([*credits, note, cut]).strip()}*")
        edit = Abridgement(
            "\n\n".join(opening),
            chapter.question,
            case.in_brief or case.introduction,
            credits,
            warnings,
            omit[name],
            rows,
        )
        jobs.append(replace(make_job(book, values | dict(given), output / book.name), edit=edit))
    figures = {notebooks[name].name: chapter.figure for name, chapter in case.notebooks.items()}
    about = {"title": case.title, "introduction": case.introduction, "figures": figures}
    return jobs, about | {"notes": [*warnings, *credits, *filter(None, [cut])]}


def _warnings(case: Case, files: dict[str, Path], given: Given) -> list[Notice]:
    warnings = []
    if changed := changed_files(case, files):
        remark = "since this case was written. If the publisher only added later rows, the "
        remark += "results are the same."
        files_changed = f"{listing(changed)} has changed {remark}"
        warnings.append(Notice(f"The SHA-256 of {files_changed}", files_changed))
    if given:
        names = listing(f"`{name}`" for name in given)
        plain = "This run changes some of the case's settings."
        warnings.append(Notice(f"This run changes the case's {names}.", plain))
    return warnings


def _located(value: Any, files: dict[str, Path]) -> Any:
    """A source's file name becomes its path."""
    if isinstance(value, list):
        return [_located(item, files) for item in value]
    return str(files[value].resolve()) if isinstance(value, str) and value in files else value


def _sections(titles: list[str], notebook: Notebook) -> list[str]:
    """The titles as this notebook has them. One that it lacks is refused."""
    cells = json.loads(notebook.path.read_text(encoding="utf-8-sig"))["cells"]
    prose = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")
    sections = [title for _, title in HEADING.findall(prose)]
    titles = [title if title in sections else _RETITLED.get(title, title) for title in titles]
    for title in (title for title in titles if title not in sections):
        raise InputError(f"{notebook.name} has no section {title!r}. {suggestion(title, sections)}")
    return titles
