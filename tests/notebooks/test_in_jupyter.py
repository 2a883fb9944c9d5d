"""Cells run one at a time, edited and out of order, as in JupyterLab."""

import pandas as pd
import pytest
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from support import ROOT

from raillcc import InputError
from raillcc.parameters.notebook import bundled_parameters
from raillcc.report.keys import KEYS
from raillcc.report.marking import mark


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    shell = InteractiveShell.instance()

    def cell(source):
        with capture_output() as captured:
            shell.run_cell(source, store_history=True).raise_error()
        return " ".join(output.data.get("text/plain", "") for output in captured.outputs)

    cell("from raillcc import inputs, report as show\nfrom raillcc.parameters.types import *")
    cell("report = show.Report('renewal_survival')")
    yield cell
    InteractiveShell.clear_instance()
    pd.reset_option("display.float_format")


def parameters(**values):
    return "\n".join(
        f"{name}: {p.type_name} = {values.get(name, p.default)!r}  # [{p.unit}] {p.meaning}"
        for name, p in bundled_parameters("renewal_survival").items()
    )


def test_a_price_edited_in_the_cell_is_the_users(run):
    run(parameters(segments="mine.csv"))
    run("report.check(globals())")
    ask = "report.say(report.default_prices('segments', 'renewal_cost_per_km'))"
    assert "the paper's prices" in run(ask)
    run(parameters(segments="mine.csv", renewal_cost_per_km=5))
    assert "renewal_cost_per_km  5.0" in run("report.check(globals())")
    assert run(ask) == ""


def test_the_loading_cell_alone_sees_every_edit(run):
    file = str(ROOT / "data" / "examples" / "segments.csv")
    load = "report.say(str(inputs.Reading.of(report.parameters).where))"
    run(parameters())
    run("report.check(globals())")
    run(parameters(segments=file, where={"region": "North"}))
    assert "North" in run(load)


def test_scratch_cells_and_imports_do_not_hide_the_parameters(run):
    run("import math\n" + parameters(where={"region": "North"}))
    run("answer_1: float = 0.08")
    assert "North" in run("report.check(globals())")


@pytest.mark.parametrize(
    ("answer", "verdict"),
    [
        ("...", "Not answered"),
        ("'two'", "one number"),
        ("[1, 2]", "one number"),
        ("{}", "one number"),
        ("float('nan')", "one number"),
        ("__import__('numpy').array([2.0])", "Correct"),
        ("'3'", "too high"),
    ],
)
def test_a_self_check_takes_anything(run, answer, verdict):
    assert verdict in run(f"report.self_check({answer}, 2)")


@pytest.mark.parametrize(
    ("notebook", "exercise", "answer", "verdict"),
    [
        ("nowcasting", 1, 0.085, "Correct"),
        ("nowcasting", 1, 8.47, "percentage"),
        ("nowcasting", 1, 0.0885, "expected count"),
        ("renewal_survival", 3, 41, "mean of ages"),
        ("renewal_plan", 1, 2.5, "another unit"),
        ("climate_lcc", 3, 0.148, "sign"),
        ("rams_lcca", 2, 9.3, "Correct"),
        ("rams_lcca", 1, 1000, "too low"),
    ],
)
def test_the_marking(notebook, exercise, answer, verdict):
    key = KEYS[notebook][exercise]
    said = mark(answer, key)
    assert verdict in said and f"{key.answer:g}" not in said


@pytest.fixture
def session(run):
    """The cells of a small notebook that has been run to its answer."""
    cells = {
        "parameters": "size: Positive = 2  # [m] How big",
        "check": "report.check(globals())",
        "area": "area = size**2",
        "answer": "report.finish(f'The area is {area:g}.')",
    }
    run("from raillcc.briefs.brief import Brief\nreport = show.Report('mine')")
    for source in cells.values():
        shown = run(source)
    assert "The area is 4." in shown
    return cells


def test_an_exercise_that_reuses_a_name_or_fails_leaves_the_answer(run, session):
    assert "stale" not in run("area = 99")
    with pytest.raises(ZeroDivisionError):
        run("1 / 0")
    assert "99" not in run(session["answer"])


def test_an_edited_parameter_makes_the_answer_stale_until_all_has_run(run, session):
    assert "stale" in run(session["parameters"].replace("2", "3"))
    run(session["check"])
    assert "stale" in run(session["answer"])
    run(session["area"])
    assert "The area is 9." in run(session["answer"])


def test_a_refused_parameter_gives_no_verdict(run, session):
    run(session["parameters"].replace("2", "-2"))
    with pytest.raises(InputError, match="size"):
        run(session["check"])
    run(session["area"])
    with pytest.raises(InputError, match="size"):
        run(session["answer"])
    assert "stale" in run("report.conclude(Brief('How big?', 'The area is 4.'))")
