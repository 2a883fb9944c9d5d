"""A report without its figures or the notebook's own text, in a fraction of the time.

It is a run for results alone, forked from a process that has made the imports. What the cells show
is kept, so that tests can read the generated text and the brief.
"""

import multiprocessing
from dataclasses import replace

import nbformat
from IPython.core.displaypub import DisplayPublisher
from nbformat.v4 import new_code_cell, new_notebook, new_output

from raillcc.files import stored
from raillcc.pages.page import brief_page, report_page
from raillcc.parameters.notebook import bundled_names, find
from raillcc.runner import pool, worker
from raillcc.runner.job import plan


def run(name, pairs, output):
    (job,) = plan([name], pairs, [], output)
    libraries = [module for each in bundled_names() for module in pool._libraries(find(each).path)]
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["raillcc.runner.warm", *libraries])
    process = context.Process(target=_build, args=(replace(job, results_only=True),))
    process.start()
    process.join()
    assert process.exitcode == 0


def _build(job):
    shown = {}

    def keep(self, data, metadata=None, *, transient=None, **_):
        place = (transient or {}).get("display_id", len(shown))
        shown[place] = new_output("display_data", data, metadata=metadata or {})

    DisplayPublisher.publish = keep
    job.folder.parent.mkdir(exist_ok=True)
    outcome = worker.work(job, str(job.folder.parent))
    assert not outcome.status, outcome.message

    notebook = new_notebook(cells=[new_code_cell("pass", outputs=list(shown.values()))])
    figure = stored.read_results(job.folder / "results.json")["figure"]
    title, question = job.notebook.title, job.notebook.question
    nbformat.write(notebook, job.folder / "report.ipynb")
    stored.write_text(job.folder / "report.html", report_page(notebook, title, job.folder))
    stored.write_text(job.folder / "brief.html", brief_page(notebook, title, question, figure))
