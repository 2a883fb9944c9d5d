"""The project as a whole: its pins, its layers and its wheel."""

import ast
import re
import subprocess
import sys
import tomllib
import zipfile

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name
from support import NOTEBOOKS, ROOT, Built, code_cells, raillcc

from raillcc import __version__

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]

# What each part may import, besides itself and the small modules that all share.
SHARED = {"errors", "limits", "bundle", "formatting", "files"}
LAYERS = {
    "stats": set(),
    "records": {"stats"},
    "log": {"records"},
    "uncertainty": {"stats"},
    "parameters": set(),
    "inputs": {"records", "stats"},
    "models": {"stats", "records", "uncertainty"},
    "synthetic": {"models", "stats", "records"},
    "legacy": {"models", "stats", "records"},
    "ledgers": {"models", "stats"},
    "briefs": {"inputs", "models", "records", "stats"},
    "report": {"briefs", "inputs", "parameters", "ledgers", "records", "stats"},
    "pages": {"parameters", "ledgers"},
    "runner": {"parameters", "inputs", "pages"},
    "sweeps": {"runner", "parameters", "pages", "report"},
    "cases": {"runner", "parameters"},
    "cli": {"cases", "sweeps", "runner", "inputs", "parameters"},
} | {name: set() for name in SHARED}


def test_environment_yml_is_in_step_with_pyproject():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    python, installer = conda
    exact = re.fullmatch(r"python=(3\.\d+)", python)  # Binder does not read a range
    assert exact and exact[1] in SpecifierSet(PROJECT["requires-python"])
    assert installer == "pip"
    assert pip["pip"] == ["--constraint constraints.txt", *PROJECT["dependencies"], "--editable ."]
    assert PROJECT["version"] == __version__


def test_the_range_of_pythons_is_stated_and_enforced(tmp_path):
    low, high = (int(minor) for minor in re.findall(r"3\.(\d+)", PROJECT["requires-python"]))
    assert f"Python 3.{low} to 3.{high - 1}" in (ROOT / "README.md").read_text(encoding="utf-8")
    # A range that this Python is outside of stands for a Python outside the range.
    (tmp_path / "pyproject.toml").write_text('requires-python = ">=3.2,<3.5"  # a remark\n')
    (tmp_path / "constraints.txt").touch()
    make = ["make", "-f", ROOT / "Makefile", f"PYTHON={sys.executable}", ".venv/.ready"]
    done = subprocess.run(make, cwd=tmp_path, capture_output=True, text=True)
    assert "needs Python >=3.2,<3.5" in done.stderr and not (tmp_path / ".venv").exists()


def test_every_dependency_has_a_pin_that_satisfies_it():
    lines = (ROOT / "constraints.txt").read_text().splitlines()[1:]
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+", line) for line in lines)
    pins = dict(line.split("==") for line in lines)
    extras = [name for extra in PROJECT["optional-dependencies"].values() for name in extra]
    for need in map(Requirement, PROJECT["dependencies"] + extras):
        assert need.name == "raillcc" or pins[canonicalize_name(need.name)] in need.specifier


def test_the_pins_are_those_with_wheels_for_intel_macs():
    pins = (ROOT / "constraints.txt").read_text().splitlines()
    assert "argon2-cffi-bindings==25.1.0" in pins
    assert "nbconvert==7.17.2" in pins  # 7.18 needs turbohtml, which has none


@pytest.mark.parametrize(
    "part",
    sorted(path.stem for path in (ROOT / "raillcc").glob("[a-z]*") if path.suffix != ".typed"),
)
def test_imports_run_one_way(part):
    imported, outside = set(), set()
    for path in [*(ROOT / "raillcc").glob(f"{part}.py"), *(ROOT / "raillcc" / part).rglob("*.py")]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                for alias in node.names:
                    top, *rest = f"{getattr(node, 'module', '')}.{alias.name}".strip(".").split(".")
                    imported.update(rest[:1]) if top == "raillcc" else outside.add(top)
    assert imported & LAYERS.keys() <= LAYERS[part] | SHARED | {part}
    if part in ("stats", "models", "synthetic", "inputs"):
        assert not outside & {"matplotlib", "seaborn", "IPython", "papermill"}


def test_no_sort_leaves_the_order_of_ties_to_the_processor():
    sources = [path.read_text(encoding="utf-8") for path in (ROOT / "raillcc").rglob("*.py")]
    sources += [cell.source for name in NOTEBOOKS for cell in code_cells(name)]
    nodes = (node for source in sources for node in ast.walk(ast.parse(source)))
    calls = (node for node in nodes if isinstance(node, ast.Call))
    sorts = [call for call in calls if getattr(call.func, "attr", "") in ("argsort", "sort_values")]
    # pandas sorts stably by a list of columns, and distinct values have no ties.
    safe = r"kind='stable'|sort_values\(\[|drop_duplicates\(\)\.sort_values"
    assert sorts
    assert [text for text in map(ast.unparse, sorts) if not re.search(safe, text)] == []


def test_every_bundled_file_has_its_origin_and_no_link_is_dead():
    origins = (ROOT / "data" / "README.md").read_text(encoding="utf-8")
    assert [p.name for p in (ROOT / "data").rglob("*/*.*") if p.name not in origins] == []
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("*/README.md")]:
        for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / link).exists(), (page, link)


@pytest.mark.slow
def test_the_wheel_runs_from_any_directory(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    package = tmp_path / "site" / "raillcc"
    assert {path.stem for path in package.glob("bundled/notebooks/*.ipynb")} == set(NOTEBOOKS)
    # Changing the wheel's copy of a table shows that it is the one read.
    table = package / "bundled" / "data" / "published" / "nowcasting" / "table2.csv"
    table.write_text(table.read_text().replace("ID18", "wheel"))
    done = raillcc("run", "nowcasting", cwd=tmp_path, PYTHONPATH=tmp_path / "site")
    assert done.returncode == 0, done.stderr
    assert "wheel" in Built(tmp_path / "reports" / "nowcasting").table("paper_table_2").index
