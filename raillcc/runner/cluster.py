"""Running jobs on a Dask scheduler's workers. Dask gives a dead worker's job to another."""

import tempfile
from collections.abc import Generator, Sequence
from dataclasses import replace
from pathlib import Path

from raillcc.errors import InputError
from raillcc.runner.folder import WORK
from raillcc.runner.grid import installation
from raillcc.runner.job import Job
from raillcc.runner.notebook import find
from raillcc.runner.outcome import FAILED, Outcome

_PATIENCE = 30  # seconds to wait for the scheduler, and then for its first worker


def run_on_cluster(jobs: Sequence[Job], address: str) -> Generator[tuple[Job, Outcome], None, None]:
    """Yield each job as it ends. Workers must have this raillcc, and see the same files."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. In the raillcc folder: pip install '.[dask]'"
        ) from None
    if not jobs:
        return
    try:
        client = Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {address}: {error}") from None
    with client, tempfile.NamedTemporaryFile(dir=jobs[0].folder.parent / WORK) as token:
        try:
            client.wait_for_workers(1, timeout=_PATIENCE)
        except TimeoutError:
            raise InputError(f"The Dask scheduler at {address} has no workers.") from None
        futures = {
            client.submit(
                _build, job, job.notebook.is_bundled, installation(), token.name, pure=False
            ): job
            for job in jobs
        }
        for future in as_completed(futures, loop=client.loop):
            try:
                outcome = future.result()
            except Exception as error:  # its workers kept dying, or the scheduler went away
                outcome = Outcome(FAILED, f"{type(error).__name__}: {error}")
            yield futures[future], outcome


def _build(job: Job, is_bundled: bool, expected: str, token: str) -> Outcome:
    from raillcc.runner.build import build

    if not Path(token).exists():
        return Outcome(FAILED, "its worker does not see the output folder at the same path")
    if installation() != expected:
        return Outcome(FAILED, "its worker has another version of raillcc or of its libraries")
    return build(replace(job, notebook=find(job.notebook.name)) if is_bundled else job)
