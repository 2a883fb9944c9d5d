"""What the terminal shows while jobs run."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    TaskID,
    TextColumn,
    TimeElapsedColumn,
)

from raillcc.runner.job import Job
from raillcc.runner.outcome import Outcome


class Display:
    """On a terminal, a bar for each running job. In a log, a line as each starts and ends."""

    def __init__(self, progress: Progress, total: int) -> None:
        self._progress, self._total = progress, total
        self._bars: dict[Path, TaskID] = {}

    def on_cell(self, job: Job) -> None:
        if job.folder not in self._bars:
            cells = job.notebook.code_cells + bool(job.overrides)
            self._bars[job.folder] = self._progress.add_task(job.folder.name, total=cells)
            if not self._progress.console.is_terminal:
                self.note(f"{job.folder.name}: running {cells} cells")
        self._progress.advance(self._bars[job.folder])

    def follow(self, ended: Iterable[tuple[Job, Outcome]]) -> dict[str, Outcome]:
        """Announce each job as it ends, and return the outcomes by folder name."""
        outcomes = {}
        for job, outcome in ended:
            if job.folder in self._bars:
                self._progress.remove_task(self._bars.pop(job.folder))
            outcomes[job.folder.name] = outcome
            state = f"failed: {outcome.message}" if outcome.status else "done"
            self.note(f"[{len(outcomes)}/{self._total}] {job.folder.name}: {state}")
            if outcome.wreck:
                self.note(f"The notebook as far as it ran: {outcome.wreck}")
            for warning in outcome.warnings:
                self.note(f"  note: {warning}")
        return outcomes

    def note(self, line: str) -> None:
        self._progress.console.print(
            line, markup=False, highlight=False, emoji=False, soft_wrap=True
        )


@contextmanager
def showing(jobs: Sequence[Job]) -> Iterator[Display]:
    console = Console(stderr=True)
    name = TextColumn("{task.description}", markup=False)
    columns = (name, BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bars:
        yield Display(bars, len(jobs))
