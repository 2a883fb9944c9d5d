"""Running jobs on a Dask scheduler's workers. Dask gives a dead worker's job to another."""

import sys
import time
from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from raillcc.errors import InputError
from raillcc.files.folder import marker
from raillcc.parameters.notebook import find
from raillcc.runner.job import Job
from raillcc.runner.outcome import FAILED, Outcome
from raillcc.sweeps.grid import file_digest, installation

_PATIENCE = 30  # seconds to wait for the scheduler, and then whenever it has no worker
_POLL = 0.25  # seconds


def run_on_cluster(jobs: Sequence[Job], address: str) -> Generator[tuple[Job, Outcome], None, None]:
    """Yield each job as it ends. Workers must have this raillcc, and see the same files."""
    try:
        from distributed import Client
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
    with client, marker(jobs[0].folder.parent) as token:
        try:
            client.run_on_scheduler(_arrive)
        except ImportError as error:
            raise InputError(
                f"The Dask scheduler at {address} cannot load raillcc: {error}. Install the same "
                "version there as on its workers."
            ) from None
        try:
            client.wait_for_workers(1, timeout=_PATIENCE)
        except TimeoutError:
            raise InputError(f"The Dask scheduler at {address} has no workers.") from None
        expected = installation(), file_digest(jobs[0].notebook.path)
        futures = {
            client.submit(
                _build, job, job.notebook.is_bundled, *expected, str(token), pure=False
            ): job
            for job in jobs
        }
        yield from _follow(client, futures)


def _arrive() -> None:
    """Do nothing. To receive this function, as to receive a job, a process must import raillcc."""


def _follow(client: Any, futures: dict[Any, Job]) -> Iterator[tuple[Job, Outcome]]:
    """Dask would wait for ever for a new worker."""
    last_staffed, told = time.monotonic(), False
    while futures and time.monotonic() - last_staffed < _PATIENCE:
        time.sleep(_POLL)
        for future in [future for future in futures if future.done()]:
            try:
                outcome = future.result()
            except Exception as error:  # its workers kept dying, or the scheduler went away
                outcome = Outcome(FAILED, f"{type(error).__name__}: {error}")
            yield futures.pop(future), outcome
        if _has_workers(client):
            last_staffed, told = time.monotonic(), False
        elif futures and not told:
            print(f"No Dask worker is left. Waiting {_PATIENCE} s for one.", file=sys.stderr)
            told = True
    for job in futures.values():
        yield job, Outcome(FAILED, "no Dask worker is left. Start one, and run the sweep again")


def _has_workers(client: Any) -> bool:
    try:
        return client.status == "running" and bool(client.nthreads())
    except OSError:  # the scheduler went away
        return False


def _build(job: Job, is_bundled: bool, installed: str, notebook: str, token: str) -> Outcome:
    from raillcc.runner.build import build

    if not Path(token).exists():
        return Outcome(FAILED, "its worker does not see the output folder at the same path")
    if installation() != installed:
        return Outcome(FAILED, "its worker has another version of raillcc or of its libraries")
    if is_bundled:
        job = replace(job, notebook=replace(job.notebook, path=find(job.notebook.name).path))
    if file_digest(job.notebook.path) != notebook:
        return Outcome(FAILED, f"its worker has another version of {job.notebook.path.name}")
    return build(job)
