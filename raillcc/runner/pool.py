"""Running jobs side by side, each in a process of its own."""

import multiprocessing
import os
import re
import signal
import sys
import tempfile
import threading
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any

from raillcc.files.folder import SWAPPING
from raillcc.runner.job import Job
from raillcc.runner.outcome import FAILED, Outcome
from raillcc.runner.worker import work


def default_workers() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, 8)


def run_jobs(
    jobs: Sequence[Job], workers: int, on_cell: Callable[[Job], None]
) -> Generator[tuple[Job, Outcome], None, None]:
    """Yield each job as it ends. Closing the iterator, or dying, stops those still running."""
    context = _context(jobs, workers)
    waiting, running = deque(jobs), dict[Any, tuple[Job, Any]]()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        try:
            while waiting or running:
                while waiting and len(running) < workers:
                    job, (ours, theirs) = waiting.popleft(), context.Pipe()
                    process = context.Process(target=_work, args=(job, theirs, scratch))
                    _start_deaf(process)
                    theirs.close()
                    running[ours] = (job, process)
                for pipe in wait(list(running)):
                    job, process = running[pipe]
                    if (outcome := _receive(pipe)) is None:
                        on_cell(job)
                        continue
                    _end(pipe, running.pop(pipe)[1])
                    yield job, outcome
        finally:
            for pipe, (_, process) in running.items():
                _end(pipe, process)


def _context(jobs: Sequence[Job], workers: int) -> Any:
    """For results alone, the imports are half the work. Where forking is safe, they are shared."""
    is_worth_it = len(jobs) > workers and all(job.results_only for job in jobs)
    if not (is_worth_it and sys.platform == "linux"):
        return multiprocessing.get_context("spawn")
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["raillcc.runner.warm", *_libraries(jobs[0].notebook.path)])
    return context


def _libraries(notebook: Path) -> list[str]:
    """What a notebook imports of ours and of the slowest libraries. Not all need be modules."""
    pattern = r"from ((?:raillcc|lifelines|statsmodels)[\w.]*) import (\w*)"
    imports = re.findall(pattern, notebook.read_text(encoding="utf-8-sig"))
    return [f"{package}.{name}".rstrip(".") for package, name in imports]


def _start_deaf(process: Any) -> None:
    """Start a worker that ignores Ctrl-C, which is the parent's to handle."""
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        process.start()
    finally:
        signal.signal(signal.SIGINT, handler)


def _receive(pipe: Any) -> Outcome | None:
    try:
        return pipe.recv()
    except (EOFError, OSError):
        return Outcome(FAILED, "its process was killed, perhaps for lack of memory")


def _end(pipe: Any, process: Any) -> None:
    pipe.close()
    process.join()


def _work(job: Job, pipe: Any, scratch: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, args=(pipe,), daemon=True).start()
    with suppress(OSError):
        pipe.send(work(job, scratch, lambda: pipe.send(None)))


def _exit_with_parent(pipe: Any) -> None:
    """The pipe closes when the parent stops us, or is killed. Our kernel then follows us out."""
    with suppress(EOFError, OSError):
        pipe.recv()
    with SWAPPING:
        os._exit(1)
