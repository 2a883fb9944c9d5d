"""The files that users keep: results.json, parameters.yaml and grids. Each states its format."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from raillcc.errors import InputError

FORMAT = 1
LIBRARIES = ("raillcc", "numpy", "scipy", "pandas", "lifelines", "statsmodels", "matplotlib")
FOLDER_VARIABLE = "RAILLCC_REPORT_FOLDER"  # how the runner tells a kernel where to save
RESULTS_ONLY_VARIABLE = "RAILLCC_RESULTS_ONLY"  # and that it is to draw nothing
MAKERS = ".makers.json"  # in a draft: the number of the cell that made each table and figure
WARNINGS_LOG = "warnings.log"
FRAME_SUFFIX = ".frame.json"  # ends the name of a stored DataFrame


def check_format(content: Mapping[str, Any], name: str) -> None:
    """A file without a `format`, such as one written by hand, is taken as the current one."""
    if str(content.get("format", FORMAT)) != str(FORMAT):
        raise InputError(
            f"{name} is in format {content['format']}, and this raillcc reads format {FORMAT}. "
            "Upgrade raillcc."
        )


def read_results(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError):
        content = None
    if not isinstance(content, dict) or not {"notebook", "results", "claims"} <= content.keys():
        raise InputError(f"{path} is not a raillcc results file.")
    check_format(content, path.name)
    return content


def write_json(path: Path, content: Any) -> None:
    write_text(path, json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False) + "\n")


def write_text(path: Path, text: str) -> None:
    """Replace a file in one step, so that no reader ever sees half of it."""
    draft = path.with_name(f".{path.name}.draft")
    draft.write_text(text, encoding="utf-8", newline="\n")
    draft.replace(path)
