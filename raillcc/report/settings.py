"""Checking the parameters from inside the kernel, however the notebook was started."""

import ast
import json
from collections.abc import MutableMapping
from contextlib import suppress
from functools import cache
from pathlib import PureWindowsPath
from typing import Any

from raillcc.bundle import NOTEBOOKS
from raillcc.parameters.declared import RESERVED, Parameter, declarations, refuse_unknown


def declared_in(cells: list[str], notebook: str) -> dict[str, Parameter]:
    """The parameters in a kernel's history of cells. Unknown overrides are refused.

    So an edited copy needs no registering, and plain papermill and JupyterLab get the same checks
    as `raillcc run`. The parameters cell is the one that declares most, in its latest version.
    """
    names = [set(_targets(cell, ast.AnnAssign)) for cell in cells]
    if not (most := max(names, key=len, default=set())):
        raise RuntimeError("Run the parameters cell first, in a Jupyter kernel.")
    latest = max(i for i, own in enumerate(names) if 2 * len(own & most) > len(most))
    declared = declarations(cells[latest])
    for cell in cells[latest + 1 :]:
        if cell.startswith("# Parameters\n"):  # the cell that papermill injects
            given = [name for name in _targets(cell, ast.Assign) if name not in RESERVED]
            refuse_unknown(given, declared, notebook)
    return declared


def settle(namespace: MutableMapping[str, Any], declared: dict[str, Parameter]) -> dict[str, Any]:
    """Convert each parameter in place to its declared type, and return them all."""
    namespace.update({name: p.convert(namespace[name]) for name, p in declared.items()})
    return {name: namespace[name] for name in declared}


def changed(values: dict[str, Any], declared: dict[str, Parameter], notebook: str) -> list[str]:
    """Those that differ from the bundled notebook's, whether overridden or edited in the cell."""
    originals = declared | _bundled(notebook)
    return [n for n, v in values.items() if v != originals[n].convert(originals[n].default)]


def without_folders(value: Any) -> Any:
    """A path parameter as a report shows it, since reports travel beyond their author's machine."""
    if isinstance(value, list):
        return [without_folders(path) for path in value]
    return value and PureWindowsPath(value).name


@cache
def _bundled(notebook: str) -> dict[str, Parameter]:
    for path in (path for path in NOTEBOOKS.glob("*.ipynb") if path.stem == notebook):
        for cell in json.loads(path.read_bytes())["cells"]:
            if "parameters" in cell["metadata"].get("tags", []):
                return declarations("".join(cell["source"]))
    return {}


def _targets(cell: str, kind: type[ast.Assign] | type[ast.AnnAssign]) -> list[str]:
    with suppress(SyntaxError):
        return [
            ast.unparse(s.targets[0] if isinstance(s, ast.Assign) else s.target)
            for s in ast.parse(cell).body
            if isinstance(s, ast.Assign | ast.AnnAssign) and isinstance(s, kind)
        ]
    return []
