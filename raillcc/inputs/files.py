"""Paths, patterns, archives and DataFrames to the bytes of each file, within the size limits."""

import gzip
import hashlib
import io
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import IO, TypeAlias

import pandas as pd

from raillcc import limits
from raillcc.errors import InputError, suggestion
from raillcc.files.stored import FRAME_SUFFIX
from raillcc.inputs import frames

Paths = str | Path | Sequence[str | Path]
Source: TypeAlias = Paths | pd.DataFrame | Sequence[str | Path | pd.DataFrame]
_TABLES = (".csv", ".tsv", ".tab", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".ods")
_ABOUT_THE_DATA = re.compile("meta_?dat|read_?me|licen[cs]e|terms", re.I)
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class File:
    """One table's bytes. `sha256` is that of the file on disk, which may be an archive."""

    name: str
    sha256: str
    data: bytes
    is_workbook: bool
    is_frame: bool = False


def is_given(source: Source | None) -> bool:
    """Return whether a parameter holds any table, since a DataFrame has no truth value.

    Parameters
    ----------
    source : path, DataFrame, a list of those, or None

    Returns
    -------
    bool
    """
    return bool(source) if isinstance(source, str | list | tuple | None) else True


def open_source(source: Source, kind: str) -> Iterator[File]:
    """Each file that a source names, and each of its DataFrames as a file."""
    parts = list(source) if isinstance(source, list | tuple) else [source]
    for part in parts:
        if not isinstance(part, str | Path | pd.DataFrame):
            raise InputError(
                f"`{kind}` should be a path, a pandas DataFrame or a list of those, and is a "
                f"{type(part).__module__.partition('.')[0]} {type(part).__name__}."
            )
    files = open_files([part for part in parts if isinstance(part, str | Path)])
    in_memory = (_as_file(part) for part in parts if isinstance(part, pd.DataFrame))
    number = 0
    for file in chain(files, in_memory):
        if file.is_frame:
            number += 1
            file = replace(file, name=f"{kind} DataFrame" + (f" {number}" if parts[1:] else ""))
        yield file


def _as_file(frame: pd.DataFrame) -> File:
    data = frames.encode(frame)
    return File("", hashlib.sha256(data).hexdigest(), data, False, is_frame=True)


def expand(paths: Paths) -> list[Path]:
    """The files that a path, a pattern or a list of them names; each file once."""
    found: dict[Path, None] = {}
    for given in [paths] if isinstance(paths, str | Path) else paths:
        found |= dict.fromkeys(path.resolve() for path in _matches(Path(given).expanduser()))
    if len(found) > limits.FILES:
        raise InputError(f"{len(found):,} files are more than the limit of {limits.FILES:,}.")
    if (size := sum(path.stat().st_size for path in found)) > limits.FILE_BYTES:
        raise InputError(
            f"{next(iter(found)).name}: the table's files hold {size:,} bytes, over the limit "
            f"of {limits.FILE_BYTES:,}. Export fewer rows or columns."
        )
    return list(found)


def open_files(paths: Paths) -> Iterator[File]:
    for path in expand(paths):
        try:
            with path.open("rb") as stream:
                digest = hashlib.file_digest(stream, "sha256").hexdigest()
                stream.seek(0)
                if path.name.endswith(FRAME_SUFFIX):
                    yield File(path.name, digest, stream.read(), False, is_frame=True)
                    continue
                for name, data, is_workbook in _unpack(path.name, stream):
                    yield File(name, digest, data, is_workbook)
        except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
            reason = getattr(error, "strerror", None) or f"it is damaged or locked ({error})"
            raise InputError(f"Cannot read {path.name}: {reason}.") from None


def _matches(path: Path) -> list[Path]:
    if not path.exists():
        path = Path(str(path).replace("\\", "/"))  # a parameter file written on Windows
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file, or a pattern such as {path}/*.csv.")
    if path.is_file():
        return [path]
    folder = next(parent for parent in path.absolute().parents if parent.is_dir())
    pattern = path.absolute().relative_to(folder)
    try:
        # Excel leaves ~$name.xlsx beside an open workbook.
        files = [p for p in folder.glob(str(pattern)) if p.is_file() and p.name[0] not in "~."]
    except ValueError:
        files = []
    if not files:
        hint = suggestion(pattern.parts[0], [p.name for p in folder.iterdir()])
        raise InputError(
            f"No file matches {path}. {hint if hint.startswith('Did') else ''}".strip()
        )
    return sorted(files)


def _unpack(name: str, stream: IO[bytes], depth: int = 0) -> Iterator[tuple[str, bytes, bool]]:
    magic = stream.read(4)
    stream.seek(0)
    if magic.startswith(b"\x1f\x8b") and not depth:
        with gzip.GzipFile(fileobj=stream) as inner:
            yield from _unpack(name, inner, 1)  # type: ignore[arg-type]
    elif magic == b"PK\x03\x04":
        if depth:
            stream = io.BytesIO(_read(name, stream, text=False))
        yield from _unzip(name, stream, depth)
    else:
        is_workbook = magic == _OLD_WORKBOOK
        yield name, _read(name, stream, text=not is_workbook), is_workbook


def _unzip(name: str, stream: IO[bytes], depth: int) -> Iterator[tuple[str, bytes, bool]]:
    with zipfile.ZipFile(stream) as archive:
        _check_size(name, sum(member.file_size for member in archive.infolist()))
        names = archive.namelist()
        if "xl/workbook.xml" in names or "content.xml" in names:
            stream.seek(0)
            yield name, stream.read(), True
            return
        tables = [n for n in names if n.lower().endswith(_TABLES) and Path(n).name[0] not in "~."]
        tables = [n for n in tables if not _ABOUT_THE_DATA.match(Path(n).name)] or tables
        if depth or not 0 < len(tables) <= limits.FILES:
            raise InputError(
                f"{name} should hold 1 to {limits.FILES:,} CSV files or workbooks, and no archive."
            )
        for member in sorted(tables):
            with archive.open(member) as inner:
                yield from _unpack(f"{name}/{member}", inner, 1)


def _read(name: str, stream: IO[bytes], text: bool) -> bytes:
    """Measure in small pieces first, so that a file past a limit is never held in memory."""
    size = lines = returns = 0
    while piece := stream.read(1 << 20):
        size += len(piece)
        _check_size(name, size)
        lines, returns = lines + piece.count(b"\n"), returns + piece.count(b"\r")
        if text and max(lines, returns) > limits.ROWS:
            raise InputError(f"{name} has more rows than the limit of {limits.ROWS:,}.")
    stream.seek(0)
    return stream.read()


def _check_size(name: str, size: int) -> None:
    if size > limits.UNPACKED_BYTES:
        raise InputError(f"{name} unpacks to over the limit of {limits.UNPACKED_BYTES:,} bytes.")
