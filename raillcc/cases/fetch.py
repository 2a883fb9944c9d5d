"""A case's files, from a folder or from their publishers. Nothing else in raillcc downloads."""

import os
import re
import sys
import uuid
from pathlib import Path
from typing import Any

from raillcc.cases import contents
from raillcc.cases.case import Case, File
from raillcc.errors import InputError, listing

CACHE_VARIABLE = "RAILLCC_CACHE"
_NUMBER = r"(_-?\d+)?( ?\(\d+\))?"  # as a portal adds to an export's name, and a browser to a copy


def find_files(case: Case, folder: Path) -> dict[str, Path]:
    """Each file by its name, from this folder or any below it."""
    if not folder.is_dir():
        raise InputError(f"--data: there is no folder {folder}.")
    found = {file.name: path for file in case.files if (path := _look(case, file, folder))}
    if wanted := _wanted(case, found, {}):
        raise InputError(f"Files are missing. Fetch these, and put them in {folder}:{wanted}")
    return found


def download_files(case: Case, name: str) -> dict[str, Path]:
    """Likewise from the cache, after fetching what it lacks. A broken download is never kept."""
    import pooch

    cache = Path(os.environ.get(CACHE_VARIABLE) or pooch.os_cache("raillcc")) / name
    found: dict[str, Path] = {}
    reasons: dict[str, str] = {}
    for file in case.files:
        try:
            found[file.name] = _cached(case, file, cache)
        except _Unavailable as error:
            reasons[file.name] = str(error)
        except OSError as error:
            raise InputError(
                f"Cannot keep {file.download_name} in {cache}: {error.strerror}. Name another "
                f"folder in {CACHE_VARIABLE}, or one that has all the case's files with --data."
            ) from None
    if wanted := _wanted(case, found, reasons):
        raise InputError(
            f"Some files could not be downloaded. Fetch these by hand, and put them in {cache}, or "
            f"name a folder that has all the case's files with --data:{wanted}"
        )
    # The reader's errors give only a file's name.
    print(f"The case's files are in {cache}. Delete one to fetch it again.", file=sys.stderr)
    return found


def changed_files(case: Case, found: dict[str, Path]) -> list[str]:
    """Those that are not as they were when the case was written."""
    return [file.name for file in case.files if not contents.is_unchanged(file, found[file.name])]


class _Unavailable(Exception):
    """A file cannot be had. Any message says why."""


def _cached(case: Case, file: File, cache: Path) -> Path:
    """The file's place in the cache, after fetching it if it is absent or in doubt."""
    target = cache / file.download_name
    if file.url and target.is_file() and contents.fault(file, target):
        target.unlink()
    path = _look(case, file, cache)
    if path is None:
        _download(file, target)
        return target
    if not file.url or path != target:  # it was put there by hand
        if fault := contents.fault(file, path):
            raise _Unavailable(f"{path} is {fault}")
    elif not _has_receipt(path) and not contents.is_provably_whole(file, path):
        try:
            _download(file, target)
        except _Unavailable as error:
            print(
                f"{path} may be incomplete, and could not be fetched again ({error}). "
                "It is used as it is.",
                file=sys.stderr,
            )
    return path


def _download(file: File, target: Path) -> None:
    """Fetch beside the target, and take its place only with a whole file."""
    if not file.url:
        raise _Unavailable
    print(f"Fetching {file.url}", file=sys.stderr)
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{uuid.uuid4().hex}{target.suffix}")
    draft.touch()
    try:
        response = _get(file.url, draft)
        if response.status_code != 200:  # 202 says that the file is still being made
            raise _Unavailable(f"HTTP status {response.status_code}; try again later")
        if fault := contents.fault(file, draft):
            raise _Unavailable(f"what came is {fault}")
        if not _marks_its_end(response) and not contents.is_provably_whole(file, draft):
            raise _Unavailable("what came may be cut short, and the server gave no length")
        _receipt(target).write_text(contents.sha256(draft.read_bytes()), encoding="ascii")
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _get(url: str, path: Path) -> Any:
    """Save the body, and return the response that came after any redirection."""
    import pooch

    responses = []
    hooks = {"response": lambda response, **_: responses.append(response)}
    # Not pooch.retrieve, which hides the status, and keeps whatever comes.
    get = pooch.HTTPDownloader(progressbar=sys.stderr.isatty(), chunk_size=1 << 16, hooks=hooks)
    try:
        get(url, path, None)
    except OSError as error:  # which the errors of `requests` are
        status = getattr(getattr(error, "response", None), "status_code", None)
        raise _Unavailable(f"HTTP status {status}" if status else type(error).__name__) from None
    return responses[-1]


def _marks_its_end(response: Any) -> bool:
    """Otherwise a lost connection looks like the end of the file."""
    is_chunked = "chunked" in response.headers.get("Transfer-Encoding", "").lower()
    return is_chunked or response.headers.get("Content-Length") == str(response.raw.tell())


def _receipt(path: Path) -> Path:
    """Where the SHA-256 of a download that came whole is kept."""
    return path.with_name(f".{path.name}.sha256")


def _has_receipt(path: Path) -> bool:
    receipt = _receipt(path)
    return receipt.is_file() and receipt.read_bytes() == contents.sha256(path.read_bytes()).encode()


def _look(case: Case, file: File, folder: Path) -> Path | None:
    """The nearest file of that name, or else the only one that adds a number to it."""
    names = {file.name, file.download_name}
    exact = [path for name in names for path in folder.rglob(name) if path.is_file()]
    if exact:
        return min(exact, key=lambda path: (len(path.parts), path))
    taken = {name for other in case.files for name in (other.name, other.download_name)}
    numbered = [path for name in names for path in _numbered(Path(name), folder)]
    numbered = sorted(path for path in numbered if path.name not in taken)
    if len(numbered) > 1:
        raise InputError(
            f"Several files could be {file.name}: {listing(numbered)}. Give one of them that name."
        )
    return numbered[0] if numbered else None


def _numbered(name: Path, folder: Path) -> list[Path]:
    pattern = re.escape(name.stem) + _NUMBER + re.escape(name.suffix)
    similar = folder.rglob(f"{name.stem}*{name.suffix}")
    return [path for path in similar if re.fullmatch(pattern, path.name) and path.is_file()]


def _wanted(case: Case, found: dict[str, Path], reasons: dict[str, str]) -> str:
    lines = ""
    for source in case.sources:
        for file in (file for file in source.files if file.name not in found):
            lines += f"\n  {file.download_name}, from {file.url or source.page}"
            if reason := reasons.get(file.name):
                lines += f" ({reason})"
    return lines
