"""What a release offered, and what users stored with it, must keep working."""

import inspect
import json
import pkgutil
import re
from importlib import import_module

import pytest
from pytest import approx
from support import NOTEBOOKS, ROOT, Built, raillcc
from surface import arguments

from raillcc.cases.case import read_case
from raillcc.cli import cli
from raillcc.files import stored
from raillcc.parameters.notebook import find
from raillcc.runner.job import plan
from raillcc.sweeps.grid import plan_sweep

RELEASED = ROOT / "tests" / "released"
SURFACES = [json.loads(path.read_text()) for path in RELEASED.glob("surface*.json")]
FIRST = json.loads((RELEASED / "surface.json").read_text())
VERSIONS = ["0.2", "0.3"]  # 0.1 recorded less, and has tests of its own
ARGUMENTS = {v: json.loads((RELEASED / f"arguments-{v}.json").read_text()) for v in VERSIONS}
# A step of the reader's own, which no notebook called. The upgrading page says what replaces it.
WITHDRAWN = {"raillcc.inputs:Table.excuse"}
RESULTS = {v: json.loads((RELEASED / f"results-{v}.json").read_text()) for v in VERSIONS}
CASE_FILES = sorted(RELEASED.glob("format1-*/*-*.yaml"))


def test_names():
    for module, names in (item for surface in SURFACES for item in surface["modules"].items()):
        assert [name for name in names if not hasattr(import_module(module), name)] == [], module


def test_arguments():
    """Each keeps its name and place, and any new one is optional."""
    for path, names in json.loads((RELEASED / "arguments.json").read_text()).items():
        now = list(inspect.signature(pkgutil.resolve_name(path)).parameters.values())
        assert [each.name for each in now[: len(names)]] == names, path
        assert all(each.default is not each.empty for each in now[len(names) :]), path


def still_takes(released, function):
    """Each argument keeps its name, its place and its default, and any new one is optional."""
    # A default that is an object of ours may gain fields.
    released, now = (
        [re.sub(r"(=[A-Z]\w+)\(.*", r"\1", argument) for argument in listed]
        for listed in (released, arguments(function))
    )
    placed = [argument for argument in released if not argument.startswith("*")]
    same = all(
        new == old or new.startswith(f"{old}=") for old, new in zip(placed, now, strict=False)
    )
    rest = set(now[len(placed) :])
    added = rest - set(released)
    optional = all("=" in argument or argument.startswith("**") for argument in added)
    return same and len(now) >= len(placed) and set(released) - set(placed) <= rest and optional


@pytest.mark.parametrize("version", VERSIONS)
def test_functions_and_methods(version):
    released = ARGUMENTS[version]
    found = {path: pkgutil.resolve_name(path) for path in released.keys() - WITHDRAWN}
    callables = {path: released[path] for path in found if released[path] is not None}
    assert [
        path for path, listed in callables.items() if not still_takes(listed, found[path])
    ] == []


@pytest.mark.parametrize(
    ("function", "accepted"),
    [
        (lambda savings, costs, budget, gap=0.009, more=1: 0, True),
        (lambda costs, savings, budget, gap=0.009: 0, False),
        (lambda savings, costs, budget, gap=0.5: 0, False),
        (lambda savings, costs, budget, *, gap=0.009: 0, False),
        (lambda savings, costs, budget, gap=0.009, *, more: 0, False),
        (lambda savings, costs, budget: 0, False),
    ],
    ids=["one more", "swapped", "new default", "by keyword only", "one more required", "one fewer"],
)
def test_the_guard_notices(function, accepted):
    assert still_takes(ARGUMENTS["0.2"]["raillcc.models.plan:choose"], function) == accepted


def test_commands_and_flags():
    for name, flags in (item for each in SURFACES for item in each.get("commands", {}).items()):
        assert set(flags) <= {flag for option in cli.commands[name].params for flag in option.opts}


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_parameters_results_and_tables(solved, name):
    report = solved(name)
    tables = [path.stem for path in report.folder.glob("tables/*.csv")]
    now = {"parameters": find(name).parameters, "results": report.results, "tables": tables}
    for surface in SURFACES:
        for part, names in surface["notebooks"].get(name, {}).items():
            assert set(names) <= set(now[part])


@pytest.mark.parametrize("version", VERSIONS)
def test_stored_files(version, tmp_path):
    folder = RELEASED / f"format1-{version}"
    (job,) = plan([], [], [folder / "parameters.yaml"], tmp_path)
    results = stored.read_results(folder / "results.json")
    assert job.notebook.name == results["notebook"] == "renewal_plan"
    assert job.parameters.items() >= results["parameters"].items()
    assert list(read_case(folder / "kitchener-mains.yaml").notebooks)[-1] == "renewal_plan"


@pytest.mark.slow
@pytest.mark.parametrize("path", CASE_FILES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_stored_case_files_still_run(path, external, tmp_path):
    done = raillcc("case", path, "--data", external / "data", "-o", tmp_path)
    assert done.returncode == 0, done.stderr
    for name in read_case(path).notebooks:
        assert "synthetic data" not in Built(tmp_path / name).brief


def test_files_in_format_1(tmp_path):
    folder = RELEASED / "format1"
    (job,) = plan([], [], [folder / "parameters.yaml"], tmp_path)
    results = stored.read_results(folder / "results.json")
    assert job.notebook.name == results["notebook"] == "rams_lcca"
    assert job.parameters.items() >= results["parameters"].items()
    assert len(plan_sweep(job.notebook, folder / "grid.yaml", {}, tmp_path)) == 6


def test_the_upgrading_parameters_give_the_released_results(solved):
    released = stored.read_results(RELEASED / "format1" / "results.json")["results"]
    now = solved("rams_lcca", sourced_inputs=False, carbon_price=100).results
    assert {name: now[name] for name in released} == {
        name: approx(value, rel=1e-6) if isinstance(value, float) else value
        for name, value in released.items()
    }


@pytest.mark.slow
@pytest.mark.parametrize("name", FIRST["notebooks"])
def test_the_notebooks_that_version_0_1_copied_out(name, tmp_path):
    done = raillcc("run", RELEASED / "notebooks-0.1" / f"{name}.ipynb", "-o", tmp_path)
    assert done.returncode == 0, done.stderr
    report = Built(tmp_path / name)
    assert set(FIRST["notebooks"][name]["results"]) <= set(report.results)
    assert report.content["warnings"] == []
    assert 0 < report.html.count('class="code" open') < 5
    assert (report.folder / "brief.html").exists()


@pytest.mark.slow
@pytest.mark.parametrize(("version", "name"), [(v, name) for v in VERSIONS for name in RESULTS[v]])
def test_the_notebooks_that_later_versions_copied_out(version, name, tmp_path):
    done = raillcc("run", RELEASED / f"notebooks-{version}" / f"{name}.ipynb", "-o", tmp_path)
    assert done.returncode == 0, done.stderr
    report = Built(tmp_path / name)
    assert report.content["warnings"] == []
    assert report.results == {
        result: approx(value, rel=1e-4, abs=1e-7) if isinstance(value, float) else value
        for result, value in RESULTS[version][name].items()
    }
