"""Executing a notebook with papermill, in the interpreter that runs raillcc."""

import logging
import os
import re
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode
from papermill.translators import PythonTranslator
from zmq import ZMQError

from raillcc.files import stored
from raillcc.runner.job import ONE_THREAD, Job

_KERNELSPEC = {"name": "python3", "display_name": "Python 3", "language": "python"}
_STARTS, _START_SECONDS = 3, 300
_SOCKET_PATH = 90 if os.name == "posix" else 0  # characters at most; Windows has no socket files
# Importing the libraries makes many lasting objects, which the collector would scan over and over.
# On a new machine, matplotlib would tell the report that it is listing the fonts.
_LAUNCH = (
    "import gc, logging, runpy; gc.set_threshold(100_000); "
    "logging.getLogger('matplotlib').setLevel('ERROR'); "
    "runpy.run_module('ipykernel_launcher', run_name='__main__', alter_sys=True)"
)
logging.getLogger("papermill").setLevel(logging.CRITICAL)


def execute(
    job: Job, draft: Path, on_cell: Callable[[], None]
) -> tuple[NotebookNode, tuple[str, str] | None]:
    """The notebook as far as it ran, and the name and message of the error that stopped it."""
    notebook = cleared(job)
    running, died = [notebook], None
    for tries_left in reversed(range(_STARTS)):
        try:
            _execute(notebook, job, draft, running.append, on_cell)
        except DeadKernelError:
            died = ("DeadKernelError", "the kernel died, perhaps for lack of memory")
        except (RuntimeError, ZMQError):
            # A port that was free when it was chosen may be taken before the kernel binds it.
            has_begun = any(cell.get("execution_count") for cell in running[-1].cells)
            if tries_left and not has_begun:
                continue
            raise
        break
    executed = tidy(running[-1], job)
    errors = (o for c in executed.cells for o in c.get("outputs", []) if o.output_type == "error")
    return executed, died or next(((error.ename, error.evalue) for error in errors), None)


def cleared(job: Job) -> NotebookNode:
    """The job's notebook, with nothing left of any earlier run."""
    notebook = nbformat.reads(job.notebook.path.read_text(encoding="utf-8-sig"), as_version=4)
    notebook.metadata["kernelspec"] = _KERNELSPEC
    notebook.cells = [c for c in notebook.cells if not _is_injected(c)]
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    return notebook


def environment(job: Job, draft: Path, scratch: Path) -> dict[str, str]:
    """The variables that a notebook runs under. They hide the user's IPython profiles."""
    ours = {
        stored.FOLDER_VARIABLE: str(draft),
        stored.RESULTS_ONLY_VARIABLE: "1" if job.results_only else "",
        "IPYTHONDIR": str(scratch),
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
        "PYDEVD_DISABLE_FILE_VALIDATION": "1",  # or ipykernel 6.17 prints a warning
    }
    return ONE_THREAD | dict(os.environ) | ours


def _execute(
    notebook: NotebookNode,
    job: Job,
    draft: Path,
    on_start: Callable[[NotebookNode], None],
    on_cell: Callable[[], None],
) -> None:
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
        suppress(papermill.PapermillExecutionError),
    ):
        papermill.execute_notebook(
            notebook,
            None,
            job.overrides,
            progress_bar=False,
            start_timeout=_START_SECONDS,
            kernel_manager_class=_manager(job, draft, Path(scratch)),
            shutdown_kernel="immediate",
            record_timing=False,
            on_notebook_start=lambda notebook: on_start(notebook),
            on_cell_executed=lambda **_: on_cell(),
        )


def _manager(job: Job, draft: Path, scratch: Path) -> type[AsyncKernelManager]:
    """A kernel that ignores whichever kernels the user has installed."""
    command = [sys.executable, "-c", _LAUNCH, "-f", "{connection_file}"]
    command += ["--log-level=ERROR", "--HistoryManager.enabled=False"]
    socket = str(scratch / "k")

    class Manager(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            super().__init__(connection_file=str(scratch / "kernel.json"), **options)
            # Socket files, where there are any, spare parallel kernels a race for TCP ports.
            if len(socket) < _SOCKET_PATH:
                self.transport, self.ip = "ipc", socket

        @property
        def kernel_spec(self) -> KernelSpec:
            return KernelSpec(argv=command, language="python")

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            # The notebook's own folder, as in Jupyter, and without changing this process's.
            options |= {
                "cwd": str(job.notebook.path.parent),
                "env": environment(job, draft, scratch),
                "extra_arguments": [],
            }
            await super().start_kernel(**options)

    return Manager


def tidy(notebook: NotebookNode, job: Job) -> NotebookNode:
    """Take out the timings, random ids and local paths, which would differ from run to run."""
    notebook.metadata = nbformat.from_dict(
        {"kernelspec": _KERNELSPEC, "language_info": {"name": "python"}}
    )
    notebook.cells = [
        cell
        for cell in notebook.cells
        if "papermill-error-cell-tag" not in cell.metadata.get("tags", [])
    ]
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if output.get("name") == "stderr":  # a warning begins with its file's whole path
                output.text = re.sub(r"(?m)^.*[/\\](?=[\w.-]+\.py:\d)", "", output.text)
        if _is_injected(cell):
            cell.id = "injected-parameters"
            cell.source = PythonTranslator.codify(job.portable(job.overrides))
        cell.metadata = nbformat.from_dict(
            {k: v for k, v in cell.metadata.items() if k in ("tags", "jupyter") and v}
        )
    return notebook


def _is_injected(cell: NotebookNode) -> bool:
    return "injected-parameters" in cell.metadata.get("tags", [])
