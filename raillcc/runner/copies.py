"""`raillcc init`: editable copies of the notebooks and of the data that they take."""

import json
import re
from collections.abc import Iterator
from pathlib import Path

from raillcc.bundle import DATA, GLOSSARY, NOTEBOOKS
from raillcc.errors import InputError


def write_copies(folder: Path, student: bool) -> Iterator[tuple[Path, bool]]:
    """Yield each file, and whether it was written. One that exists is never touched."""
    for source in [*sorted(NOTEBOOKS.glob("*.ipynb")), GLOSSARY, *sorted(DATA.rglob("*.*"))]:
        target = folder / source.relative_to(DATA.parent)
        content = source.read_bytes()
        if student and source.suffix == ".ipynb":
            content = _without_solutions(content)
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            if written := not target.exists() and not target.is_symlink():
                with target.open("xb") as file:
                    file.write(content)
        except OSError as error:
            raise InputError(f"Cannot write {target}: {error.strerror}.") from None
        yield target, written


def _without_solutions(content: bytes) -> bytes:
    notebook = json.loads(content)
    for cell in notebook["cells"]:
        if "solution" in cell["metadata"].get("tags", []):
            answer = re.search(r"\banswer_\d+", "".join(cell["source"]))
            cell["source"] = [f"{answer[0]} = None  # your answer" if answer else "# Your work"]
            cell["metadata"] = {"tags": ["exercise"]}
    return (json.dumps(notebook, indent=1, ensure_ascii=False) + "\n").encode()
