"""`raillcc.run`: a whole notebook from Python, with DataFrames in and out."""

import hashlib
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path, PurePath
from typing import Any

import numpy as np
import pandas as pd

from raillcc.errors import InputError
from raillcc.files import folder, stored
from raillcc.inputs import frames
from raillcc.parameters.declared import Parameter, refuse_unknown
from raillcc.parameters.notebook import find
from raillcc.runner.finished import Run, read_run
from raillcc.runner.job import Job, make_job
from raillcc.runner.outcome import BAD_INPUT, FAILED, Outcome


def run(
    notebook: str | PurePath,
    *,
    output: str | PurePath | None = None,
    results_only: bool = False,
    **parameters: Any,
) -> Run:
    """Run a notebook, just as the command does, and return what it found.

    It runs in a kernel of its own, so it can be called from a script or from another notebook.

    Parameters
    ----------
    notebook : str or path
        A bundled notebook's name, such as "nowcasting" or "renewal_plan", or the path of a copy.
    output : str or path, optional
        A folder in which to keep the report, with a copy of each DataFrame so that the run can be
        repeated. Without it, nothing is written outside a temporary folder.
    results_only : bool
        Make the results and the tables, and no figure or page.
    **parameters
        The notebook's own, which `raillcc params NOTEBOOK` lists. A DataFrame goes wherever a
        path does.

    Returns
    -------
    Run
        Its `results`, `tables` and `warnings`. In Jupyter it shows its brief.

    Raises
    ------
    InputError
        If a parameter or a table cannot be used.
    RuntimeError
        If the notebook fails in any other way.
    """
    book = find(str(notebook))
    refuse_unknown(parameters, book.parameters, book.name)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as temporary:
        scratch = Path(temporary)
        given = {
            name: (_storable(book.parameters[name], value, scratch), Path())
            for name, value in parameters.items()
        }
        home = scratch / "reports" if output is None else Path(output).expanduser()
        job = replace(make_job(book, given, home / book.name), results_only=results_only)
        folder.refuse_foreign(home / "index.html", "run")
        folder.prepare(job.folder)

        outcome = _in_own_process(job, scratch)
        if outcome.status == BAD_INPUT:
            raise InputError(outcome.message)
        if outcome.status:
            kept = output is not None and outcome.wreck
            advice = f"The notebook as far as it ran: {outcome.wreck}" if kept else ""
            raise RuntimeError(f"{book.name} failed: {outcome.message}\n{advice}".strip())
        if output is not None:
            from raillcc.runner.run import refresh_front

            refresh_front(home)
        return read_run(job, is_kept=output is not None)


def _storable(parameter: Parameter, value: Any, scratch: Path) -> Any:
    """The value as a parameter file could hold it. Each DataFrame becomes a file."""
    if not parameter.is_path:
        return _plain(value)
    sources = parameter.convert(value)
    if not isinstance(sources, list):
        return _stored(sources, parameter.name, scratch)
    return [_stored(source, parameter.name, scratch) for source in sources]


def _stored(source: Any, name: str, scratch: Path) -> Any:
    if not isinstance(source, pd.DataFrame):
        return source
    data = frames.encode(source)
    path = scratch / f"{name}-{hashlib.sha256(data).hexdigest()[:8]}{stored.FRAME_SUFFIX}"
    path.write_bytes(data)
    return str(path)


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {_plain(name): _plain(item) for name, item in value.items()}
    if isinstance(value, np.datetime64):
        return pd.Timestamp(value).isoformat()
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, date):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, set | frozenset):
        return sorted(map(_plain, value), key=str)
    if pd.api.types.is_list_like(value) and not isinstance(value, pd.DataFrame):
        return [_plain(item) for item in value]
    return value


def _in_own_process(job: Job, scratch: Path) -> Outcome:
    """Not by multiprocessing, which would run the caller's script again to start a worker."""
    order, reply = scratch / "job.pickle", scratch / "outcome.pickle"
    order.write_bytes(pickle.dumps(job))
    command = [sys.executable, "-P", "-m", "raillcc.runner.worker", str(order), str(reply)]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    if reply.exists():
        return pickle.loads(reply.read_bytes())
    said = done.stderr.decode(errors="replace").strip()
    return Outcome(FAILED, said or "its process was killed, perhaps for lack of memory")
