"""What a release offered, and what users stored with it, must keep working."""

import json
from importlib import import_module

import pytest
from pytest import approx
from support import NOTEBOOKS, ROOT, Built, raillcc

from raillcc.files import stored
from raillcc.parameters.notebook import find
from raillcc.runner.job import plan
from raillcc.sweeps.grid import plan_sweep

RELEASED = ROOT / "tests" / "released"
SURFACE = json.loads((RELEASED / "surface.json").read_text())


@pytest.mark.parametrize("module", SURFACE["modules"])
def test_names(module):
    assert [
        name for name in SURFACE["modules"][module] if not hasattr(import_module(module), name)
    ] == []


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_parameters_results_and_tables(built, name):
    report, released = built(name), SURFACE["notebooks"].get(name, {})
    tables = [path.stem for path in report.folder.glob("tables/*.csv")]
    for part, now in {
        "parameters": find(name).parameters,
        "results": report.results,
        "tables": tables,
    }.items():
        assert set(released.get(part, [])) <= set(now)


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


@pytest.mark.parametrize("name", SURFACE["notebooks"])
def test_the_notebooks_that_version_0_1_copied_out(name, tmp_path):
    done = raillcc("run", RELEASED / "notebooks-0.1" / f"{name}.ipynb", "-o", tmp_path)
    assert done.returncode == 0, done.stderr
    report = Built(tmp_path / name)
    assert set(SURFACE["notebooks"][name]["results"]) <= set(report.results)
    assert report.content["warnings"] == []
    assert 0 < report.html.count('class="code" open') < 5
    assert (report.folder / "brief.html").exists()
