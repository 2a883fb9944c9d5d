"""A case's files, from a folder or from their publishers. Nothing else in raillcc downloads."""

import hashlib
import os
import sys
import zipfile
from pathlib import Path

from raillcc.cases.case import Case, File
from raillcc.errors import InputError

CACHE_VARIABLE = "RAILLCC_CACHE"


def find_files(case: Case, folder: Path) -> dict[str, Path]:
    """Each file by its name, from this folder or any below it."""
    if not folder.is_dir():
        raise InputError(f"--data: there is no folder {folder}.")
    found = {file.name: path for file in _files(case) if (path := _look(file, folder))}
    if wanted := _wanted(case, found):
        raise InputError(f"Files are missing. Fetch these, and put them in {folder}:{wanted}")
    return found


def download_files(case: Case, name: str) -> dict[str, Path]:
    """Likewise from the cache, after fetching what it lacks. A broken download is never kept."""
    import pooch

    cache = Path(os.environ.get(CACHE_VARIABLE) or pooch.os_cache("raillcc")) / name
    pooch.get_logger().setLevel("WARNING")
    downloader = pooch.HTTPDownloader(progressbar=sys.stderr.isatty(), chunk_size=1 << 16)
    reasons = {}
    for file in (file for file in _files(case) if file.url and not _look(file, cache)):
        print(f"Fetching {file.url}", file=sys.stderr)
        try:
            # No hash is enforced, since publishers add to their files.
            pooch.retrieve(file.url, None, file.download_name, cache, downloader=downloader)
        except OSError as error:  # which the errors of `requests` are
            status = getattr(getattr(error, "response", None), "status_code", None)
            reasons[file.name] = f"HTTP status {status}" if status else type(error).__name__
    found = {file.name: path for file in _files(case) if (path := _look(file, cache))}
    if wanted := _wanted(case, found, reasons):
        raise InputError(
            f"Some files could not be downloaded. Fetch these by hand, and put them in {cache}, or "
            f"name a folder that has all the case's files with --data:{wanted}"
        )
    return found


def changed_files(case: Case, found: dict[str, Path]) -> list[str]:
    """Those that are not as they were when the case was written."""
    return [file.name for file in _files(case) if _sha256(file, found[file.name]) != file.sha256]


def _files(case: Case) -> list[File]:
    return [file for source in case.sources for file in source.files]


def _look(file: File, folder: Path) -> Path | None:
    paths = [path for name in (file.name, file.download_name) for path in folder.rglob(name)]
    return min(filter(Path.is_file, paths), key=lambda path: (len(path.parts), path), default=None)


def _wanted(case: Case, found: dict[str, Path], reasons: dict[str, str] | None = None) -> str:
    lines = ""
    for source in case.sources:
        for file in (file for file in source.files if file.name not in found):
            lines += f"\n  {file.download_name}, from {file.url or source.page}"
            if reasons and file.name in reasons:
                lines += f" ({reasons[file.name]})"
    return lines


def _sha256(file: File, path: Path) -> str:
    member = zipfile.Path(path, file.name) if zipfile.is_zipfile(path) else None
    content = member.read_bytes() if member and member.exists() else path.read_bytes()
    return hashlib.sha256(content).hexdigest()
