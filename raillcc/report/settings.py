"""Checking the parameters from inside the kernel, however the notebook was started."""

import ast
from collections.abc import MutableMapping
from contextlib import suppress
from pathlib import PureWindowsPath
from typing import Any

from raillcc.parameters.declared import RESERVED, Parameter, declarations, refuse_unknown


def settle(namespace: MutableMapping[str, Any], notebook: str) -> dict[str, Parameter]:
    """Convert each parameter in place to its declared type, and refuse unknown overrides.

    The declarations come from the kernel's own history of cells, so an edited copy needs no
    registering, and plain papermill and JupyterLab get the same checks as `raillcc run`.
    """
    cells = list(namespace.get("In", []))
    found = [i for i, cell in enumerate(cells) if _declares(cell)]
    if not found:
        raise RuntimeError("Run the parameters cell first, in a Jupyter kernel.")
    declared = declarations(cells[found[-1]])
    for cell in cells[found[-1] + 1 :]:
        if cell.startswith("# Parameters\n"):  # the cell that papermill injects
            given = [name for name in _assigned(cell) if name not in RESERVED]
            refuse_unknown(given, declared, notebook)
    for name, parameter in declared.items():
        namespace[name] = parameter.convert(namespace[name])
    return declared


def without_folders(value: Any) -> Any:
    """A path parameter as a report shows it, since reports travel beyond their author's machine."""
    if isinstance(value, list):
        return [without_folders(path) for path in value]
    return value and PureWindowsPath(value).name


def _declares(cell: str) -> bool:
    with suppress(SyntaxError):
        kinds = {type(statement) for statement in ast.parse(cell).body}
        return ast.AnnAssign in kinds and kinds <= {ast.AnnAssign, ast.Assign}
    return False


def _assigned(cell: str) -> list[str]:
    assignments = [s for s in ast.parse(cell).body if isinstance(s, ast.Assign)]
    return [ast.unparse(statement.targets[0]) for statement in assignments]
