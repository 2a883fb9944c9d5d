"""What a release offered, and what users stored with it, must keep working."""

import inspect
import json
import pkgutil
from importlib import import_module

import pytest
from pytest import approx
from support import NOTEBOOKS, ROOT, Built, raillcc

from raillcc.cases.case import read_case
from raillcc.cli import cli
from raillcc.files import stored
from raillcc.parameters.notebook import find
from raillcc.runner.job import plan
from raillcc.sweeps.grid import plan_sweep

RELEASED = ROOT / "tests" / "released"
SURFACES = [json.loads(path.read_text()) for path in RELEASED.glob("surface*.json")]
FIRST = json.loads((RELEASED / "surface.json").read_text())


def test_names():
    for module, names in (item for surface in SURFACES for item in surface["modules"].items()):
        assert [name for name in names if not hasattr(import_module(module), name)] == [], module


def test_arguments():
    """Each keeps its name and place, and any new one is optional."""
    for path, names in json.loads((RELEASED / "arguments.json").read_text()).items():
        now = list(inspect.signature(pkgutil.resolve_name(path)).parameters.values())
        assert [each.name for each in now[: len(names)]] == names, path
        assert all(each.default is not each.empty for each in now[len(names) :]), path


def test_commands_and_flags():
    for name, flags in (item for each in SURFACES for item in each.get("commands", {}).items()):
        assert set(flags) <= {flag for option in cli.commands[name].params for flag in option.opts}


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_parameters_results_and_tables(built, name):
    report = built(name)
    tables = [path.stem for path in report.folder.glob("tables/*.csv")]
    now = {"parameters": find(name).parameters, "results": report.results, "tables": tables}
    for surface in SURFACES:
        for part, names in surface["notebooks"].get(name, {}).items():
            assert set(names) <= set(now[part])


def test_the_files_that_version_0_2_stored(tmp_path):
    folder = RELEASED / "format1-0.2"
    (job,) = plan([], [], [folder / "parameters.yaml"], tmp_path)
    results = stored.read_results(folder / "results.json")
    assert job.notebook.name == results["notebook"] == "renewal_plan"
    assert job.parameters.items() >= results["parameters"].items()
    assert list(read_case(folder / "kitchener-mains.yaml").notebooks)[-1] == "renewal_plan"


def test_files_in_format_1(tmp_path):
    folder = RELEASED / "format1"
    (job,) = plan([], [], [folder / "parameters.yaml"], tmp_path)
    results = stored.read_results(folder / "results.json")
    assert job.notebook.name == results["notebook"] == "rams_lcca"
    assert job.parameters.items() >= results["parameters"].items()
    assert len(plan_sweep(job.notebook, folder / "grid.yaml", {}, tmp_path)) == 6


def test_the_upgrading_parameters_give_the_released_results(built):
    released = stored.read_results(RELEASED / "format1" / "results.json")["results"]
    now = built("rams_lcca", sourced_inputs=False, carbon_price=100).results
    assert {name: now[name] for name in released} == {
        name: approx(value, rel=1e-6) if isinstance(value, float) else value
        for name, value in released.items()
    }


@pytest.mark.parametrize("name", FIRST["notebooks"])
def test_the_notebooks_that_version_0_1_copied_out(name, tmp_path):
    done = raillcc("run", RELEASED / "notebooks-0.1" / f"{name}.ipynb", "-o", tmp_path)
    assert done.returncode == 0, done.stderr
    report = Built(tmp_path / name)
    assert set(FIRST["notebooks"][name]["results"]) <= set(report.results)
    assert report.content["warnings"] == []
    assert 0 < report.html.count('class="code" open') < 5
    assert (report.folder / "brief.html").exists()
