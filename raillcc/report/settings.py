"""Checking the parameters from inside the kernel, however the notebook was started."""

import ast
import json
from collections.abc import MutableMapping
from contextlib import suppress
from pathlib import PureWindowsPath
from typing import Any

import pandas as pd

from raillcc.errors import InputError
from raillcc.files.stored import FRAME_SUFFIX
from raillcc.formatting import escape
from raillcc.parameters.declared import RESERVED, Parameter, declarations, refuse_unknown
from raillcc.parameters.notebook import bundled_parameters
from raillcc.parameters.types import is_frame


class Settings:
    """A running notebook's parameters: their types, their values, and which were changed.

    They are found in the kernel's history of cells. So an edited copy needs no registering, and
    plain papermill and JupyterLab get the same checks as `raillcc run`.
    """

    def __init__(self, notebook: str, namespace: MutableMapping[str, Any]) -> None:
        self._namespace = namespace
        self.declared = _declared_in(list(namespace.get("In", [])), notebook) if namespace else {}
        self._originals = self.declared | bundled_parameters(notebook)

    def values(self) -> dict[str, Any]:
        """Convert each parameter in place to its declared type, and return them all."""
        values = {name: p.convert(self._namespace[name]) for name, p in self.declared.items()}
        self._namespace.update(values)
        return values

    def value(self, name: str) -> Any:
        """One parameter's, or None if the notebook has no such parameter."""
        return self.declared[name].convert(self._namespace[name]) if name in self.declared else None

    def is_set(self, name: str) -> bool:
        """Whether it differs from the bundled notebook's, by an override or an edit."""
        if name not in self.declared:
            return False
        original = self._originals[name]
        value = self.value(name)
        return is_frame(value) or value != original.convert(original.default)

    def changes(self) -> pd.DataFrame:
        """The `parameter`, `value` and `meaning` of each that was set."""
        rows = [
            (
                name,
                json.dumps(value, ensure_ascii=False).strip('"')[:300],
                self.declared[name].meaning,
            )
            for name, value in self.shown().items()
            if self.is_set(name)
        ]
        return pd.DataFrame(rows, columns=["parameter", "value", "meaning"])

    def in_a_line(self) -> list[str]:
        """The changes but for the tables, as one sentence; or none."""
        said = [
            f"{name} {value}"
            for name, value, _ in self.changes().itertuples(index=False)
            if not self.declared[name].is_path
        ]
        return [escape(f"Settings: {'; '.join(said)}")] if said else []

    def versions(self) -> dict[str, str]:
        """Each value as text that changes when it does. A refused value is text too."""
        versions = {}
        for name, parameter in self.declared.items():
            value = self._namespace.get(name)
            with suppress(InputError):
                value = parameter.convert(value)
            parts = value if isinstance(value, list) else [value]
            versions[name] = repr([id(part) if is_frame(part) else part for part in parts])
        return versions

    def shown(self) -> dict[str, Any]:
        """The values as a report may show them."""
        return {
            name: without_folders(value) if self.declared[name].is_path else value
            for name, value in self.values().items()
        }


def without_folders(value: Any) -> Any:
    """A table's source with no local path, since reports travel beyond their author's machine."""
    if isinstance(value, list):
        return [without_folders(source) for source in value]
    if is_frame(value) or str(value).endswith(FRAME_SUFFIX):
        return "a DataFrame"
    return value and PureWindowsPath(value).name


def _declared_in(cells: list[str], notebook: str) -> dict[str, Parameter]:
    """The parameters cell is the one that declares most, in its latest version."""
    names = [set(_targets(cell, ast.AnnAssign)) for cell in cells]
    if not (most := max(names, key=len, default=set())):
        raise RuntimeError("Run the parameters cell first, in a Jupyter kernel.")
    latest = max(i for i, listed in enumerate(names) if 2 * len(listed & most) > len(most))
    declared = declarations(cells[latest], bundled_parameters(notebook))
    for cell in cells[latest + 1 :]:
        if cell.startswith("# Parameters\n"):  # the cell that papermill injects
            given = [name for name in _targets(cell, ast.Assign) if name not in RESERVED]
            refuse_unknown(given, declared, notebook)
    return declared


def _targets(cell: str, kind: type[ast.Assign] | type[ast.AnnAssign]) -> list[str]:
    with suppress(SyntaxError):
        return [
            ast.unparse(s.targets[0] if isinstance(s, ast.Assign) else s.target)
            for s in ast.parse(cell).body
            if isinstance(s, ast.Assign | ast.AnnAssign) and isinstance(s, kind)
        ]
    return []
