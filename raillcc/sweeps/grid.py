"""A grid file to checked jobs, each with a fingerprint of all that its report depends on."""

import hashlib
import json
import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from itertools import product
from pathlib import Path
from typing import Any

from raillcc import bundle, limits
from raillcc.errors import InputError
from raillcc.files import stored
from raillcc.files.yamlfile import read_yaml
from raillcc.parameters.declared import refuse_unknown
from raillcc.parameters.notebook import Notebook
from raillcc.runner.job import Given, Job, make_job

_SECTIONS = ("parameters", "grid", "runs")


def read_grid(path: Path) -> list[dict[str, Any]]:
    """Every set of parameters: each of `runs` at each point of `grid`, on top of `parameters`.

    A bare list is `runs`. In a bare mapping, lists are `grid` and the rest `parameters`.
    """
    content = read_yaml(path)
    content = {"runs": content} if isinstance(content, list) else content
    if not isinstance(content, dict):
        raise InputError(f"{path.name} should hold lists of values, such as `seed: [1, 2, 3]`.")
    stored.check_format(content, path.name)
    bare = {name: value for name, value in content.items() if name not in (*_SECTIONS, "format")}
    fixed, grid = content.get("parameters", {}), content.get("grid", {})
    runs = content.get("runs", [{}])
    if not (
        isinstance(runs, list) and all(isinstance(part, dict) for part in [fixed, grid, *runs])
    ):
        raise InputError(
            f"{path.name}: `parameters`, `grid` and each of `runs` hold `name: value` lines."
        )
    fixed = fixed | {name: value for name, value in bare.items() if not isinstance(value, list)}
    grid = grid | {name: value for name, value in bare.items() if isinstance(value, list)}
    for name, values in grid.items():
        if not isinstance(values, list) or not values:
            raise InputError(f"{path.name}: give {name!r} a list of one or more values.")
        if name in fixed or any(name in run for run in runs):
            raise InputError(f"{path.name} has {name!r} both in its grid and elsewhere. Keep one.")
    size = len(runs) * math.prod(map(len, grid.values()))
    if not 0 < size <= limits.GRID_RUNS or not (fixed or grid or any(runs)):
        raise InputError(
            f"{path.name} must set parameters for 1 to {limits.GRID_RUNS:,} runs, the limit; it "
            f"has {size:,}."
        )
    points = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
    return [fixed | run | point for run in runs for point in points]


def plan_sweep(notebook: Notebook, path: Path, given: Given, output: Path) -> list[Job]:
    """A run's folder is named after its parameters, so reordering a grid repeats nothing."""
    jobs, digest, installed = {}, cache(file_digest), installation()
    for number, values in enumerate(read_grid(path), start=1):
        own = {**given, **{name: (value, path.parent) for name, value in values.items()}}
        own.pop("notebook", None)
        try:
            refuse_unknown(own, notebook.parameters, notebook.name)
            job = make_job(notebook, own, output / notebook.name)
        except InputError as error:
            raise InputError(f"{path.name}, run {number}: {error}") from None
        name = f"{notebook.name}-{_digest(job.portable(job.overrides))[:8]}"
        jobs[name] = replace(
            job, folder=job.folder.with_name(name), fingerprint=_fingerprint(job, digest, installed)
        )
    return list(jobs.values())


def installation() -> str:
    """A digest of the code, data and libraries that any result depends on, as they are now."""
    package = Path(bundle.__file__).parent
    code = [path for kind in ("py", "yaml", "html", "css") for path in package.rglob(f"*.{kind}")]
    files = sorted(path for path in code if not path.is_relative_to(bundle.DATA))
    files += sorted(bundle.DATA.rglob("*.csv"))
    return _digest([[file_digest(path) for path in files], [version(n) for n in stored.LIBRARIES]])


def _fingerprint(job: Job, digest: Callable[[Path], str], installed: str) -> str:
    files = [job.notebook.path, *job.files]
    return _digest([job.portable(job.parameters), list(map(digest, files)), installed])


def _digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
