"""`raillcc sweep`: many runs of one notebook, of which only the changed ones are repeated."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from importlib import import_module
from pathlib import Path

from raillcc.files import folder
from raillcc.runner.job import Job
from raillcc.runner.outcome import Outcome, exit_status
from raillcc.runner.pool import run_jobs
from raillcc.runner.progress import showing
from raillcc.sweeps.cluster import run_on_cluster


def sweep(jobs: Sequence[Job], output: Path, workers: int, scheduler: str | None) -> int:
    """Returns the exit status."""
    folder.refuse_foreign(output / "index.html", "sweep")
    if (output / "sweep.csv").exists() and not (output / "index.html").exists():
        folder.refuse_foreign(output / "sweep.csv", "sweep")
    for job in jobs:
        folder.prepare(job.folder)
    done = {job.folder.name: Outcome() for job in jobs if _is_done(job)}
    pending = [job for job in jobs if job.folder.name not in done]
    with showing(pending) as display, ThreadPoolExecutor(1) as spare:
        if not scheduler:  # a core is idle while the first runs start
            spare.submit(import_module, "raillcc.sweeps.comparison")
        display.note(f"{len(jobs)} runs: {len(done)} unchanged and skipped, {len(pending)} to do")
        ended = (
            run_on_cluster(pending, scheduler)
            if scheduler
            else run_jobs(pending, workers, display.on_cell)
        )
        with closing(ended):
            outcomes = done | display.follow(ended)
    from raillcc.sweeps.comparison import write_comparison

    write_comparison(jobs, outcomes, output)
    return exit_status(outcomes.values())


def _is_done(job: Job) -> bool:
    """A full report also serves a run for results only, but not the other way round."""
    has_enough = job.results_only or (job.folder / "report.html").exists()
    return has_enough and folder.is_current(job.folder, job.fingerprint)
