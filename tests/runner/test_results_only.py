"""Runs for their results alone: the same numbers, nothing drawn, and nothing shared."""

import pandas as pd
import pytest
from support import raillcc, small_notebook, snapshot

LEAK = """
import os, sys
import numpy
seen = [hasattr(numpy, "left_behind"), "LEFT_BEHIND" in os.environ, "left_behind" in globals()]
numpy.left_behind = left_behind = os.environ["LEFT_BEHIND"] = "yes"
report.record(area=size**2, leaks=sum(seen), folder=os.path.basename(os.getcwd()))
"""


def sweep(tmp_path, book, *words):
    (tmp_path / "grid.yaml").write_text("size: [1, 2, 3]")
    return raillcc("sweep", book, "--grid", "grid.yaml", "-o", "out", *words, cwd=tmp_path)


@pytest.mark.slow
def test_no_state_passes_and_a_full_sweep_is_not_skipped(tmp_path):
    cells = ["%matplotlib inline", "print('noise')", LEAK]
    book = small_notebook(tmp_path / "books" / "small.ipynb", *cells)
    done = sweep(tmp_path, book, "--results-only", "-j", "1")
    assert done.returncode == 0, done.stderr
    assert "noise" not in done.stdout + done.stderr
    quick = pd.read_csv(tmp_path / "out" / "sweep.csv")
    assert list(quick["area"]) == [1, 4, 9] and list(quick["leaks"]) == [0, 0, 0]
    assert set(quick["folder"]) == {"books"}
    assert "<img" in (tmp_path / "out" / "index.html").read_text(encoding="utf-8")
    assert all((tmp_path / "out" / link).exists() for link in quick["report"])
    assert not list((tmp_path / "out").glob("*/report.*"))

    assert "0 unchanged and skipped" in sweep(tmp_path, book).stderr
    full = pd.read_csv(tmp_path / "out" / "sweep.csv")
    pd.testing.assert_frame_equal(full.drop(columns="report"), quick.drop(columns="report"))
    assert "3 unchanged and skipped" in sweep(tmp_path, book, "--results-only").stderr


@pytest.mark.parametrize(
    ("cell", "status", "message"),
    [
        ("raise InputError('No such column.')", 2, "No such column."),
        ("1 / 0", 1, "ZeroDivisionError"),
        ("1 +", 1, "SyntaxError"),
        ("import os; os._exit(9)", 1, "killed"),
    ],
    ids=["bad input", "a bug", "no Python", "a crash"],
)
@pytest.mark.slow
def test_a_failure_is_named(tmp_path, cell, status, message):
    book = small_notebook(tmp_path / "small.ipynb", cell)
    done = raillcc("run", book, "--results-only", cwd=tmp_path)
    assert done.returncode == status and message in done.stderr
    assert not (tmp_path / "reports" / "small" / "results.json").exists()


@pytest.mark.parametrize("name", ["climate_lcc", "rams_lcca"])
def test_the_files_are_those_of_the_full_report(drawn, name, tmp_path):
    assert raillcc("run", name, "--results-only", "-o", tmp_path).returncode == 0
    full, quick = snapshot(drawn(name).folder), snapshot(tmp_path / name)
    quick = {path: content for path, content in quick.items() if not path.name.startswith(".")}
    assert {path.parts[0] for path in quick} == {"results.json", "parameters.yaml", "tables"}
    assert quick == {path: full[path] for path in quick}
