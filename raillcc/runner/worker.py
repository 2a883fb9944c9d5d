"""The process that builds one job."""

import gc
import os
import pickle
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from raillcc.runner.job import ONE_THREAD, Job
from raillcc.runner.outcome import Outcome


def work(job: Job, scratch: str, on_cell: Callable[[], None] = lambda: None) -> Outcome:
    """Build the job, with every temporary file in `scratch`, which the caller removes."""
    tempfile.tempdir = scratch
    os.environ.update(ONE_THREAD | dict(os.environ))  # before NumPy is imported
    speed_up_imports()
    from raillcc.runner.build import build

    if not job.results_only:
        return build(job, on_cell)
    from raillcc.runner import shell

    return build(job, on_cell, shell.execute)


def speed_up_imports() -> None:
    gc.set_threshold(100_000)  # as in the kernel
    # If JupyterLab is installed, jsonschema spends seconds building this optional parser of web
    # addresses, which validating a notebook never uses. None makes its import fail at once.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]


if __name__ == "__main__":
    order, reply = map(Path, sys.argv[1:])
    reply.write_bytes(pickle.dumps(work(pickle.loads(order.read_bytes()), str(order.parent))))
