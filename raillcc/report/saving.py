"""The folder that a running notebook saves into. In plain Jupyter there is none."""

import base64
import math
import os
import platform
import re
import warnings
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from IPython import get_ipython

from raillcc.files import stored
from raillcc.files.tables import write_csv


class Folder:
    """`content` is that of results.json, which is written once it has an answer."""

    def __init__(self, notebook: str) -> None:
        self._path = Path(path) if (path := os.environ.get(stored.FOLDER_VARIABLE)) else None
        self._makers: dict[str, int] = {}
        self.results_only = bool(os.environ.get(stored.RESULTS_ONLY_VARIABLE))
        self.content: dict[str, Any] = {
            "format": stored.FORMAT,
            "notebook": notebook,
            "parameters": {},
            "versions": {},
            "inputs": [],
            "results": {},
            "claims": [],
            "warnings": [],
        }

    def amend(self, **parts: Any) -> None:
        self.content |= parts
        if self._path is None or "answer" not in self.content:
            return
        if not self.content["versions"]:
            libraries = {name: version(name) for name in stored.LIBRARIES}
            self.content["versions"] = {"python": platform.python_version()} | libraries
        plain = _plain(self.content) | {"parameters": self.content["parameters"]}
        stored.write_json(self._path / "results.json", plain)

    def save_table(self, name: str, frame: pd.DataFrame) -> None:
        if path := self._file("tables", name, "csv"):
            write_csv(frame, path)

    def save_figure(self, name: str, png: str) -> None:
        if png and (path := self._file("figures", name, "png")):
            path.write_bytes(base64.b64decode(png))

    def divert_warnings(self) -> None:
        """Send Python's warnings to a file, since they say nothing to a report's reader."""
        if self._path is None:
            return
        log = self._path / stored.WARNINGS_LOG

        def write(message: object, category: type, file: str, line: int, *_: object) -> None:
            with log.open("a", encoding="utf-8") as stream:
                print(f"{Path(file).name}:{line}: {category.__name__}: {message}", file=stream)

        warnings.showwarning = write  # type: ignore[assignment]

    def _file(self, folder: str, name: str, suffix: str) -> Path | None:
        if not re.fullmatch(r"\w[\w-]*", name):
            raise ValueError(f"{name!r} cannot name a file: use letters, digits, _ and -.")
        if self._path is None:
            return None
        file = f"{folder}/{name}.{suffix}"
        self._makers[file] = len(get_ipython().user_ns["In"]) - 1
        stored.write_json(self._path / stored.MAKERS, self._makers)
        (self._path / folder).mkdir(exist_ok=True)
        return self._path / file


def _plain(value: Any) -> Any:
    """JSON's own types, with floats cut to 8 digits: later ones differ between processors."""
    if isinstance(value, dict):
        return {str(name): _plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic | np.ndarray):
        return _plain(value.tolist())
    if isinstance(value, float):
        return float(f"{value:.8g}") if math.isfinite(value) else None
    return value
