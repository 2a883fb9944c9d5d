"""Cells run one at a time, edited and out of order, as in JupyterLab."""

import pytest
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from support import ROOT

from raillcc.report import settings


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


def parameters(**values):
    return "\n".join(
        f"{name}: {p.type_name} = {values.get(name, p.default)!r}  # [{p.unit}] {p.meaning}"
        for name, p in settings._bundled("renewal_survival").items()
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
