"""`raillcc run`: jobs to a folder of reports with a front page."""

from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from raillcc.files import folder, stored
from raillcc.pages.front import CASE, write_front
from raillcc.runner.job import Job
from raillcc.runner.outcome import exit_status
from raillcc.runner.pool import run_jobs
from raillcc.runner.progress import showing


def run(jobs: Sequence[Job], output: Path, workers: int, case: dict[str, Any] | None = None) -> int:
    """Returns the exit status. `case` is what the front page says of one."""
    folder.refuse_foreign(output / "index.html", "run")
    for job in jobs:
        folder.prepare(job.folder)
    try:
        with showing(jobs) as display, closing(run_jobs(jobs, workers, display.on_cell)) as ended:
            return exit_status(display.follow(ended).values())
    finally:
        # Also after an interruption, so that the reports that did finish are listed.
        refresh_front(output, case)


def refresh_front(output: Path, case: dict[str, Any] | None = None) -> None:
    """Write the front page, if the folder has a report to list or a list to bring up to date."""
    if not any(output.glob("*/report.ipynb")) and not (output / "index.html").exists():
        return
    if case:
        stored.write_json(output / CASE, {"format": stored.FORMAT} | case)
    write_front(output)
    book = output.resolve().parent.parent  # whose front page shows what is in its `cases`
    is_ours = (book / "index.html").exists() and folder.is_generated(book / "index.html", "run")
    if case and output.resolve().parent.name == "cases" and is_ours:
        write_front(book)
