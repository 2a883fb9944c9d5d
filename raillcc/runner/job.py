"""From the command line and parameter files to checked jobs, before any kernel starts."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from raillcc.errors import InputError
from raillcc.files import stored
from raillcc.files.yamlfile import read_yaml
from raillcc.parameters.declared import refuse_unknown
from raillcc.parameters.notebook import Notebook, bundled_names, find

# A value, and the folder that it is relative to if it is a path.
Given = Mapping[str, tuple[Any, Path]]
KEPT = "inputs"  # in a report: the DataFrames that it was made from
# For BLAS: notebooks already run side by side, and sums then add in one order.
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
# What `check` applies, besides the parameters that say how to read a file.
_SHAPING = ("gaps", "survivors_only", "merge_minutes", "covariates", "categories", "later_lives")


@dataclass(frozen=True)
class Job:
    """One notebook with a value for every parameter. Paths are absolute.

    `edit` may change the executed notebook, and the draft of its folder, before pages are made.
    """

    notebook: Notebook
    parameters: dict[str, Any]
    folder: Path
    fingerprint: str = ""
    edit: Callable[[Any, Path], None] | None = None
    results_only: bool = False

    @property
    def overrides(self) -> dict[str, Any]:
        declared = self.notebook.parameters
        return {
            name: value
            for name, value in self.parameters.items()
            if value != declared[name].convert(declared[name].default)
        }

    @property
    def has_data(self) -> bool:
        """Whether it reads any file of the user's."""
        return bool(self.files)

    @property
    def files(self) -> list[Path]:
        """Every file of the user's that it reads."""
        given = [self.parameters[n] for n, p in self.notebook.parameters.items() if p.is_path]
        listed = [paths if isinstance(paths, list) else [paths] for paths in given if paths]
        return [Path(path) for paths in listed for path in paths]

    def portable(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        """Parameters with their paths as seen from the report's folder."""
        return {
            name: _each_path(value, self._from_folder)
            if self.notebook.parameters[name].is_path
            else value
            for name, value in parameters.items()
        }

    def as_yaml(self) -> str:
        notebook = self.notebook
        source = notebook.name if notebook.is_bundled else self._from_folder(str(notebook.path))
        content = {"format": stored.FORMAT, "notebook": source} | self.portable(self.parameters)
        return "# To repeat this run: raillcc run -f parameters.yaml -o DIR\n" + yaml.safe_dump(
            content, sort_keys=False, allow_unicode=True
        )

    def _from_folder(self, path: str) -> str:
        if path.endswith(stored.FRAME_SUFFIX):  # the report keeps a copy, since no other may last
            return f"{KEPT}/{Path(path).name}"
        # Relative where the two share a folder and may move together; otherwise absolute.
        if Path(path).parts[:2] == self.folder.parts[:2]:
            path = os.path.relpath(path, self.folder)
        return Path(path).as_posix()


def plan(
    names: Sequence[str], pairs: Sequence[tuple[str, str]], files: Sequence[Path], output: Path
) -> list[Job]:
    """With no `names`, run the notebook that a parameter file names, or else all of them."""
    given = gather(pairs, files)
    stated, base = given.pop("notebook", (None, Path()))
    # No shell on Windows expands a pattern such as notebooks/*.ipynb.
    names = [path for name in names for path in _matching(name)]
    notebooks = [find(name) for name in names] or ([find(str(stated), base)] if stated else [])
    chosen = {notebook.path: notebook for notebook in notebooks or map(find, bundled_names())}
    notebooks = list(chosen.values())
    if len({notebook.name for notebook in notebooks}) < len(notebooks):
        raise InputError("Two of these notebooks share a name, and so a report folder. Rename one.")
    known = [name for notebook in notebooks for name in notebook.parameters]
    refuse_unknown(given, dict.fromkeys(known), " or ".join(n.name for n in notebooks))
    return [make_job(notebook, given, output / notebook.name) for notebook in notebooks]


def gather(pairs: Sequence[tuple[str, str]], files: Sequence[Path]) -> dict[str, tuple[Any, Path]]:
    """Later files override earlier ones, and `pairs` override them all."""
    given: dict[str, tuple[Any, Path]] = {}
    for file in files:
        given |= {name: (value, file.parent) for name, value in read_parameters(file).items()}
    for position, (name, value) in enumerate(pairs):
        if name in dict(pairs[:position]):
            raise InputError(f"-p {name} is given twice. For several values, write [a, b].")
        given[name] = (value, Path())
    return given


def reading_parameters(given: Given) -> dict[str, Any]:
    """The given parameters that say how to read a table. Any notebook's others are let through."""
    from raillcc.inputs.reading import Reading

    declared = {
        name: p for book in map(find, bundled_names()) for name, p in book.parameters.items()
    }
    refuse_unknown(given, [*declared, "notebook"], "raillcc")
    names = [name for name in [*Reading.names(), *_SHAPING] if name in given]
    values = {name: declared[name].convert(given[name][0]) for name in names}
    if "assets" in given and (register := declared["assets"].convert(given["assets"][0])):
        values["assets"] = _located(register, given["assets"][1], "assets")
    return values


def read_parameters(file: Path) -> dict[str, Any]:
    content = read_yaml(file) or {}
    if not isinstance(content, dict):
        raise InputError(f"{file.name} should hold one `name: value` a line.")
    stored.check_format(content, file.name)
    return {name: value for name, value in content.items() if name != "format"}


def make_job(notebook: Notebook, given: Given, folder: Path) -> Job:
    values = {}
    for name, parameter in notebook.parameters.items():
        value, base = given.get(name, (parameter.default, notebook.path.parent))
        values[name] = parameter.convert(value)
        if parameter.is_path and values[name]:
            values[name] = _located(values[name], base, name)
    return Job(notebook, values, folder.parent.resolve() / folder.name)


def _matching(name: str) -> list[str]:
    if "*" not in name:
        return [name]
    from raillcc.inputs.files import expand

    return [str(path) for path in expand(name)]


def _located(paths: Any, base: Path, name: str) -> Any:
    from raillcc.inputs.files import expand

    def absolute(path: str) -> str:
        if not (base / path).exists():
            path = path.replace("\\", "/")
        return str((base / Path(path).expanduser()).resolve())

    located = _each_path(paths, absolute)
    try:
        files = [str(path) for path in expand(located)]
    except InputError as error:
        raise InputError(f"Parameter `{name}`: {error}") from None
    # A pattern is stored as the files that it matched, so that a repeat reads the same ones.
    return files[0] if len(files) == 1 else files


def _each_path(value: Any, change: Callable[[str], str]) -> Any:
    return [change(path) for path in value] if isinstance(value, list) else value and change(value)
