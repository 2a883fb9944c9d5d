"""One job from start to end: execute, render, and publish or keep the wreck."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import nbformat

from raillcc.files import folder, stored
from raillcc.pages.page import brief_page, prepared_markup, report_page
from raillcc.runner import kernel
from raillcc.runner.job import Job
from raillcc.runner.outcome import BAD_INPUT, FAILED, Outcome


def build(job: Job, on_cell: Callable[[], None] = lambda: None) -> Outcome:
    """Never raises: one job's failure must not stop the others."""
    try:
        return _build(job, on_cell)
    except folder.HeldOpen as error:
        return Outcome(FAILED, str(error))
    except Exception as error:
        return Outcome(FAILED, f"{type(error).__name__}: {error}")


def _build(job: Job, on_cell: Callable[[], None]) -> Outcome:
    folder.prepare(job.folder)
    with folder.drafting(job.folder) as draft, ThreadPoolExecutor(1) as spare:
        markup = spare.submit(prepared_markup, job.notebook.path)
        notebook, error = kernel.execute(job, draft, on_cell)
        if error:
            wreck = folder.failed_notebook(job.folder)
            stored.write_text(wreck, nbformat.writes(notebook) + "\n")
            name, message = error
            if name == "InputError":
                return Outcome(BAD_INPUT, message)
            return Outcome(FAILED, f"{name}: {message}\nThe notebook as far as it ran: {wreck}")
        if not (draft / "results.json").exists():
            return Outcome(
                FAILED, "the notebook never called report.finish(), so it has no results"
            )
        if job.edit:
            job.edit(notebook, draft)
        results = stored.read_results(draft / "results.json")
        stored.write_text(draft / "report.ipynb", nbformat.writes(notebook) + "\n")
        stored.write_text(draft / "parameters.yaml", job.as_yaml())
        page = report_page(notebook, job.notebook.title, draft, markup.result())
        stored.write_text(draft / "report.html", page)
        brief = brief_page(notebook, job.notebook.title, job.notebook.question, results["figure"])
        stored.write_text(draft / "brief.html", brief)
        if job.fingerprint:
            stored.write_text(draft / folder.FINGERPRINT, job.fingerprint)
        folder.publish(draft, job.folder)
    return Outcome(warnings=tuple(results["warnings"]))
