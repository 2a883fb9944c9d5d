"""Executing a notebook for its results alone, in a process that ends with it.

With no outputs to keep, no kernel is needed: the same cells run in an IPython shell. That changes
the process's folder and modules for good, so it must be the job's own.
"""

import os
import sys
import tempfile
import traceback
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

import nbformat
from IPython.core.interactiveshell import InteractiveShell
from nbformat import NotebookNode
from papermill.iorw import load_notebook_node
from papermill.parameterize import parameterize_notebook
from traitlets.config import Config

from raillcc.runner import kernel
from raillcc.runner.job import Job


class _Shell(InteractiveShell):
    def enable_gui(self, gui: Any = None) -> None:
        """Let `%matplotlib inline` pass, since there is no window to serve."""


def execute(
    job: Job, draft: Path, on_cell: Callable[[], None]
) -> tuple[NotebookNode, tuple[str, str] | None]:
    """As `kernel.execute`, but the notebook that is returned has no output other than an error."""
    notebook = load_notebook_node(kernel.cleared(job))
    if job.overrides:
        notebook = parameterize_notebook(notebook, job.overrides)
    scratch = Path(tempfile.mkdtemp())
    os.environ.update(kernel.environment(job, draft, scratch) | {"MPLBACKEND": "agg"})
    os.chdir(job.notebook.path.parent)
    sys.path.insert(0, "")

    with (
        Path(os.devnull).open("w", encoding="utf-8") as nowhere,
        redirect_stdout(nowhere),
        redirect_stderr(nowhere),
    ):
        error = _run_cells(notebook, on_cell)
    return kernel.tidy(notebook, job), error


def _run_cells(notebook: NotebookNode, on_cell: Callable[[], None]) -> tuple[str, str] | None:
    config = Config({"HistoryManager": {"enabled": False}})
    shell = _Shell.instance(config=config, ast_node_interactivity="none")
    for cell in notebook.cells:
        tags = cell.metadata.get("tags", [])
        if cell.cell_type != "code" or "skip-execution" in tags:
            continue
        result = shell.run_cell(cell.source, store_history=True)
        on_cell()
        error = result.error_before_exec or result.error_in_exec
        if error and "raises-exception" not in tags:
            name, message = type(error).__name__, str(error)
            lines = traceback.format_exception(error)
            cell.outputs = [
                nbformat.v4.new_output("error", ename=name, evalue=message, traceback=lines)
            ]
            return name, message
    return None
