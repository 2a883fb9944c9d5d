"""reports/ must be what the code now gives. If not, run `make reports cases` and commit it."""

import re

import pandas as pd
import pytest
from pytest import approx
from support import NOTEBOOKS, ROOT, Built

from raillcc.cases.case import case_names, find_case, read_case

TOLERANCE = {"rel": 1e-4, "abs": 1e-7}


def sources(report):
    """But for the cells that hold a case's paths, and say whether its tables are cut."""
    cells = [c.source for c in report.notebook.cells if c.id != "injected-parameters"]
    return [cells[0].partition(" Each saved table")[0].rstrip("*"), *cells[1:]]


def leaves(value, path=""):
    if not isinstance(value, dict | list):
        return {path: value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {k: v for key, item in items for k, v in leaves(item, f"{path}/{key}").items()}


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_the_committed_report_is_not_stale(drawn, name):
    assert_alike(Built(ROOT / "reports" / name), drawn(name))


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_the_committed_results_are_not_stale(solved, name):
    assert_same_numbers(Built(ROOT / "reports" / name), solved(name))


@pytest.mark.parametrize(
    ("case", "name"),
    [(c, name) for c in case_names() for name in read_case(find_case(c)).notebooks],
)
def test_the_committed_case_is_not_stale(built_case, case, name):
    assert_alike(Built(ROOT / "reports" / "cases" / case / name), built_case(case, name))


def assert_alike(committed, fresh):
    assert sources(committed) == sources(fresh)
    assert_same_numbers(committed, fresh)


def assert_same_numbers(committed, fresh):
    for part in ("parameters", "results", "claims"):
        assert leaves(committed.content[part]) == {
            path: approx(value, **TOLERANCE) if isinstance(value, float) else value
            for path, value in leaves(fresh.content[part]).items()
        }
    tables = [
        sorted(p.stem for p in each.folder.glob("tables/*.csv")) for each in (committed, fresh)
    ]
    assert tables[0] == tables[1]
    for table in set(tables[0]) - {"claims"}:
        frames = (each.table(table).reset_index().head(1000) for each in (committed, fresh))
        pd.testing.assert_frame_equal(*frames, check_dtype=False, rtol=1e-3, atol=1e-6, obj=table)


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_nothing_in_it_churns(name):
    report = Built(ROOT / "reports" / name)
    assert set(report.notebook.metadata) == {"kernelspec", "language_info"}
    assert not re.search(r"\d\d:\d\d:\d\d|/tmp/|/home/|site-packages", str(report.notebook))
