"""Finding a notebook, and reading what it declares."""

import json
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from raillcc.bundle import NOTEBOOKS
from raillcc.errors import InputError, suggestion
from raillcc.parameters.declared import Parameter, declarations

# The order in which they are best read.
_ORDER = [
    "nowcasting",
    "climate_lcc",
    "renewal_survival",
    "crossing_maintenance",
    "rams_lcca",
    "renewal_plan",
]


@dataclass(frozen=True)
class Notebook:
    name: str
    path: Path
    title: str
    question: str
    parameters: dict[str, Parameter]
    code_cells: int

    @property
    def is_bundled(self) -> bool:
        return self.path.parent == NOTEBOOKS


def reading_order(name: str) -> tuple[int, str]:
    return _ORDER.index(name) if name in _ORDER else len(_ORDER), name


def bundled_names() -> list[str]:
    return sorted((path.stem for path in NOTEBOOKS.glob("*.ipynb")), key=reading_order)


def find(name: str, base: Path = Path()) -> Notebook:
    """A bundled notebook by its name, or any notebook by its path from `base`."""
    if name in bundled_names():
        return load(NOTEBOOKS / f"{name}.ipynb")
    path = base / Path(name).expanduser()
    if path.is_file():
        return load(path.resolve())
    if path.suffix == ".ipynb":
        raise InputError(f"There is no file {name}.")
    raise InputError(f"There is no notebook {name!r}. {suggestion(name, bundled_names())}")


def load(path: Path) -> Notebook:
    try:
        cells = json.loads(path.read_text(encoding="utf-8-sig"))["cells"]
        code = [cell for cell in cells if cell["cell_type"] == "code"]
        prose = "\n".join(_source(cell) for cell in cells if cell["cell_type"] == "markdown")
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{path.name} is not a Jupyter notebook.") from None
    tagged = [cell for cell in code if "parameters" in cell.get("metadata", {}).get("tags", [])]
    title, question = heading(prose)
    known = {} if path.parent == NOTEBOOKS else bundled_parameters(path.stem)
    parameters = declarations(_source(tagged[0]), known) if tagged else {}
    return Notebook(path.stem, path, title or path.stem, question, parameters, len(code))


@cache
def bundled_parameters(name: str) -> dict[str, Parameter]:
    """Those of the bundled notebook of this name, if there is one."""
    return find(name).parameters if name in bundled_names() else {}


def heading(prose: str) -> tuple[str, str]:
    """A notebook's title, and the question that stands in bold below it."""
    match = re.search(r"^# (.+)$(?:\s+\*\*((?s:.+?))\*\*)?", prose, re.M)
    return (match[1], " ".join((match[2] or "").split())) if match else ("", "")


def _source(cell: dict[str, Any]) -> str:
    return "".join(cell["source"])
