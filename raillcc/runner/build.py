"""One job from start to end: execute, render, and publish or keep the wreck."""

import shutil
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import nbformat

from raillcc.bundle import GLOSSARY
from raillcc.files import folder, stored
from raillcc.runner import kernel
from raillcc.runner.job import KEPT, Job
from raillcc.runner.outcome import BAD_INPUT, FAILED, Outcome

Executor = Callable[
    [Job, Path, Callable[[], None]], tuple[nbformat.NotebookNode, tuple[str, str] | None]
]


def build(
    job: Job, on_cell: Callable[[], None] = lambda: None, execute: Executor = kernel.execute
) -> Outcome:
    """Never raises: one job's failure must not stop the others."""
    try:
        return _build(job, on_cell, execute)
    except folder.HeldOpen as error:
        return Outcome(FAILED, str(error))
    except Exception as error:
        return Outcome(FAILED, f"{type(error).__name__}: {error}")


def _build(job: Job, on_cell: Callable[[], None], execute: Executor) -> Outcome:
    folder.prepare(job.folder)
    with folder.drafting(job.folder) as draft, ThreadPoolExecutor(1) as spare:
        markup = None if job.results_only else spare.submit(_prepared_markup, job.notebook.path)
        notebook, error = execute(job, draft, on_cell)
        if error:
            wreck = folder.failed_notebook(job.folder)
            stored.write_text(wreck, nbformat.writes(notebook) + "\n")
            name, message = error
            if name == "InputError":
                return Outcome(BAD_INPUT, message)
            return Outcome(FAILED, f"{name}: {message}", wreck=wreck)
        if not (draft / "results.json").exists():
            return Outcome(
                FAILED, "the notebook never called report.finish(), so it has no results"
            )
        if job.edit:
            job.edit(notebook, draft)
        (draft / stored.MAKERS).unlink(missing_ok=True)
        results = stored.read_results(draft / "results.json")
        stored.write_text(draft / "parameters.yaml", job.as_yaml())
        _keep_frames(job, draft)
        if markup:
            _write_pages(job, notebook, results, draft, markup.result())
        if job.fingerprint:
            stored.write_text(draft / folder.FINGERPRINT, job.fingerprint)
        folder.publish(draft, job.folder)
    return Outcome(warnings=tuple(results["warnings"]))


def _keep_frames(job: Job, draft: Path) -> None:
    for path in job.files:
        if path.name.endswith(stored.FRAME_SUFFIX):
            (draft / KEPT).mkdir(exist_ok=True)
            shutil.copy(path, draft / KEPT / path.name)


def _prepared_markup(path: Path) -> Any:
    from raillcc.pages.page import prepared_markup

    return prepared_markup(path)


def _write_pages(
    job: Job, notebook: nbformat.NotebookNode, results: dict[str, Any], draft: Path, markup: Any
) -> None:
    from raillcc.pages.page import brief_page, report_page

    title, question = job.notebook.title, job.notebook.question
    stored.write_text(draft / "report.ipynb", nbformat.writes(notebook) + "\n")
    if any(f"]({GLOSSARY.name})" in cell.source for cell in notebook.cells):
        shutil.copyfile(GLOSSARY, draft / GLOSSARY.name)
    stored.write_text(draft / "report.html", report_page(notebook, title, draft, markup))
    stored.write_text(
        draft / "brief.html", brief_page(notebook, title, question, results["figure"])
    )
