"""What a case's file holds. Publishers revise theirs, so the SHA-256 alone cannot judge one."""

import gzip
import hashlib
import re
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import Any

from raillcc.cases.case import File

_ZIPPED = (".zip", ".xlsx", ".xlsm", ".ods")
_TEXT = (".csv", ".tsv", ".tab", ".psv", ".txt", ".dat")
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError)
_WAITING = re.compile(rb"pending|being (generated|prepared)|try again|check back|please wait", re.I)
_NOTE_BYTES = 1000  # a server's message is no longer
_HEAD_BYTES = 20_000  # how far into a file its header may be


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def is_unchanged(file: File, path: Path) -> bool:
    return sha256(_read(file, path)) == file.sha256


def layout_parameters(file: File, path: Path) -> dict[str, Any]:
    """Return the parameters of the first of the file's `layouts` whose titles it has."""
    head = _read(file, path)[:_HEAD_BYTES].decode(errors="replace").casefold()
    for layout in file.layouts:
        if all(title.casefold() in head for title in layout.header):
            return layout.parameters
    return {}


def fault(file: File, path: Path) -> str:
    """Return what this is, if it plainly is not the whole file; or else ''."""
    content = _read(file, path)
    if sha256(content) == file.sha256:
        return ""
    start = content[:_NOTE_BYTES].removeprefix(b"\xef\xbb\xbf").lstrip()
    if not start:
        return "empty"
    suffix = Path(file.name).suffix.lower()
    if start.startswith(b"<") and suffix not in (".xml", ".html"):
        return "a web page"
    if re.match(rb'\{\s*"|\[\s*\{', start) and not suffix.endswith("json"):
        return "a message, and no table"
    if _is_archive(path) and not _unpacks(path):
        return "no whole archive"
    if suffix not in _TEXT:
        return ""
    lines = content.splitlines()
    has_rows = len(lines) > 1 and not _is_waiting_note(content)
    if not has_rows and not _is_added_to(file, content):
        return "a message, and no table"
    if not content.endswith((b"\n", b"\r")) and _lacks_cells(lines[-1], lines[-20:-1]):
        return "cut short"
    return ""


def is_provably_whole(file: File, path: Path) -> bool:
    """Whether a file with no `fault` shows by itself that nothing which the case needs is lost."""
    return _is_archive(path) or _is_added_to(file, _read(file, path))


def _read(file: File, path: Path) -> bytes:
    """The file's own bytes, from wherever in an archive it is."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = [name for name in archive.namelist() if PurePosixPath(name).name == file.name]
            if members:
                return archive.read(min(members, key=len))
    except _DAMAGE:
        pass
    return path.read_bytes()


def _is_archive(path: Path) -> bool:
    return path.suffix.lower() in (*_ZIPPED, ".gz")


def _unpacks(path: Path) -> bool:
    try:
        if path.suffix.lower() in _ZIPPED:
            with zipfile.ZipFile(path) as archive:
                return archive.testzip() is None
        with gzip.open(path) as stream:
            while stream.read(1 << 20):
                pass
    except _DAMAGE:
        return False
    return True


def _is_waiting_note(content: bytes) -> bool:
    """A table may have the word "pending" too, but each of its rows has a separator."""
    if len(content) > _NOTE_BYTES or not _WAITING.search(content):
        return False
    return not all(re.search(rb"[,;\t|]", line) for line in content.splitlines() if line)


def _lacks_cells(row: bytes, earlier: list[bytes]) -> bool:
    for separator in (b",", b";", b"\t", b"|"):
        fewest = min((line.count(separator) for line in earlier), default=0)
        if row.count(separator) < fewest:
            return True
    return False


def _is_added_to(file: File, content: bytes) -> bool:
    """Whether it is the case's own copy, and then any number of whole rows."""
    digest = hashlib.sha256()
    for line in content.splitlines(keepends=True):
        row = line.rstrip(b"\r\n")
        digest.update(row)
        if digest.hexdigest() == file.sha256:  # this publisher does not end its last line
            return True
        digest.update(line[len(row) :])
        if digest.hexdigest() == file.sha256:
            return content.endswith((b"\n", b"\r"))
    return False
