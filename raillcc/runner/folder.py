"""Replacing a report folder so that there is always one whole report, and nothing else is lost."""

import json
import shutil
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock

from raillcc import stored
from raillcc.errors import InputError

WORK = ".raillcc"  # beside the reports: locks, and drafts until they are complete
MANIFEST = ".manifest.json"  # in a report: the files that we wrote, and may therefore replace
SWAPPING = threading.Lock()  # held while a folder is replaced, so that an exit can wait for it


def failed_notebook(folder: Path) -> Path:
    return folder.with_name(f"{folder.name}.failed.ipynb")


def prepare(folder: Path) -> None:
    """Refuse a folder that we may not, or cannot, write a report to."""
    try:
        (folder.parent / WORK).mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder.parent / WORK).close()
    except OSError as error:
        raise InputError(f"Cannot write reports to {folder.parent}: {error.strerror}.") from None
    is_ours = (folder / MANIFEST).is_file() or (folder / "report.ipynb").is_file()
    if folder.exists() and not is_ours and (folder.is_file() or any(folder.iterdir())):
        raise InputError(f"{folder} exists and is not a raillcc report. Choose another -o.")


def lock(parent: Path, name: str) -> FileLock:
    return FileLock(parent / WORK / f"{name}.lock")


@contextmanager
def drafting(folder: Path) -> Iterator[Path]:
    """An empty folder to build in. Another run of the same report waits its turn."""
    work = folder.parent / WORK / folder.name
    with lock(folder.parent, folder.name):
        if (work / "previous").is_dir() and not folder.exists():
            (work / "previous").rename(folder)  # the last run was killed between two renames
        shutil.rmtree(work, ignore_errors=True)
        work.mkdir(exist_ok=True)
        # A name of its own, since a killed run's kernel may write to the last one for a moment.
        draft = Path(tempfile.mkdtemp(dir=work)) / "report"
        draft.mkdir()
        try:
            yield draft
        finally:
            if folder.exists() or not (work / "previous").exists():
                shutil.rmtree(work, ignore_errors=True)


def publish(draft: Path, folder: Path) -> None:
    """Put the draft in the folder's place, with any files that the user had added to it."""
    stored.write_json(draft / MANIFEST, _files(draft))
    previous = draft.parent.parent / "previous"
    if folder.exists():
        for name in set(_files(folder)) - _ours(folder) - set(_files(draft)):
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(folder / name, draft / name, follow_symlinks=False)
    with SWAPPING:
        if folder.exists():
            folder.rename(previous)
        try:
            draft.rename(folder)
        finally:
            if previous.exists() and not folder.exists():
                previous.rename(folder)
    failed_notebook(folder).unlink(missing_ok=True)


def _files(folder: Path) -> list[str]:
    found = (path for path in folder.rglob("*") if path.is_symlink() or path.is_file())
    return sorted(path.relative_to(folder).as_posix() for path in found)


def _ours(folder: Path) -> set[str]:
    try:
        return set(json.loads((folder / MANIFEST).read_text(encoding="utf-8")))
    except (OSError, ValueError):
        return set()
