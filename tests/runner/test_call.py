"""`raillcc.run`, from a script and from a notebook."""

import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from support import Built, raillcc, small_notebook, snapshot

from raillcc import InputError, run

PARAMETERS = """
failures: Files = None  # [path] A log
start: Moment = None  # [date] When it began
where: Where = {}  # [column: values] The rows to keep
"""
ANALYSIS = """
from raillcc import inputs
log = inputs.load_log(failures, **inputs.log_settings(report.parameters))
report.quality(log.tables)
report.record(events=len(log.events), zone=log.clock.timezone)
report.table('events', log.events, 'user', 'The events.')
chart().plot([1, 2]); report.figure('line', 'user', 'A line that rises.')
"""
LOG = pd.DataFrame(
    {
        "asset": ["007", "NA", "-1+1", "007"],
        "time": pd.date_range("2021-03-01 08:00", periods=4, freq="30D", tz="Europe/Oslo"),
        "line": [1, 1, 1, 2],
    }
)
GIVEN = {"failures": LOG, "start": pd.Timestamp("2021-01-01"), "where": {"line": np.int64(1)}}


def notebook(folder, parameters=PARAMETERS):
    finish = "'**Act** on $5 < 6$.', figure='line', table='events'"
    return small_notebook(folder / "mine.ipynb", ANALYSIS, parameters=parameters, finish=finish)


@pytest.mark.slow
def test_a_run_returns_all_and_leaves_nothing(tmp_path):
    path = notebook(tmp_path / "book")
    for folder in ("temp", "here"):
        (tmp_path / folder).mkdir()
    # With no guard on its main part, as users write scripts.
    script = f"""
import sys, raillcc
assert "pandas" not in sys.modules
import pandas as pd
log = pd.read_pickle({str(tmp_path / "log.pickle")!r})
run = raillcc.run({str(path)!r}, failures=log)
assert run.results == {{"events": 4, "zone": "Europe/Oslo"}} and run.folder is None
assert list(run.tables["events"]["asset"]) == list(log["asset"])
assert "Without `start`" in run.warnings[0]
assert "<strong>Act</strong>" in run._repr_html_() and "<img" in run._repr_html_()
assert "report.html" not in run._repr_html_() and repr(run).startswith("Act")
"""
    LOG.to_pickle(tmp_path / "log.pickle")
    (tmp_path / "script.py").write_text(script)
    before = snapshot(tmp_path)
    environment = os.environ | {"TMPDIR": str(tmp_path / "temp")}
    command = [sys.executable, tmp_path / "script.py"]
    done = subprocess.run(command, cwd=tmp_path / "here", env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    assert snapshot(tmp_path) == before and not any((tmp_path / "temp").iterdir())


@pytest.mark.slow
def test_a_kept_run_can_be_repeated_even_in_its_own_place(tmp_path):
    first = run(notebook(tmp_path), output=tmp_path / "out", **GIVEN)
    assert first.results["events"] == 3 and (tmp_path / "out" / "index.html").exists()
    kept = snapshot(first.folder / "inputs"), snapshot(first.folder / "tables")
    done = raillcc("run", "-f", first.folder / "parameters.yaml", "-o", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    assert (snapshot(first.folder / "inputs"), snapshot(first.folder / "tables")) == kept
    assert Built(first.folder).content["parameters"]["failures"] == "a DataFrame"


def test_results_only(tmp_path):
    found = run(notebook(tmp_path), output=tmp_path / "out", results_only=True, **GIVEN)
    names = {path.name for path in found.folder.iterdir() if path.name[0] != "."}
    assert names == {"results.json", "parameters.yaml", "tables", "inputs"}
    assert (found.results["events"], found.brief) == (3, None)


@pytest.mark.parametrize(
    ("name", "given", "message"),
    [
        ("nowcast", {}, "Did you mean 'nowcasting'"),
        ("nowcasting", {"horizon": 5}, "Did you mean 'horizon_minutes'"),
        ("nowcasting", {"horizon_minutes": LOG}, "`horizon_minutes` cannot be a DataFrame"),
        ("nowcasting", {"failures": LOG["time"]}, "`failures` cannot be a Series"),
        ("nowcasting", {"failures": "absent.csv"}, "No file matches"),
    ],
)
def test_bad_parameters_are_refused_at_once(name, given, message):
    with pytest.raises(InputError, match=message):
        run(name, **given)


@pytest.mark.slow
def test_bad_data_and_a_broken_notebook(tmp_path):
    with pytest.raises(InputError, match="failures DataFrame, row 2, column 'time': 'soon'"):
        run(notebook(tmp_path), failures=LOG.assign(time=["2021-01-01"] * 2 + ["soon"] * 2))
    with pytest.raises(RuntimeError, match="broken failed: ZeroDivisionError"):
        run(small_notebook(tmp_path / "broken.ipynb", "1 / 0"))


@pytest.mark.parametrize("line", ["failures: Files = {}", "failures = {}"])
@pytest.mark.slow
def test_a_dataframe_in_the_parameters_cell(tmp_path, line):
    frame = "__import__('pandas').DataFrame({'asset': [1], 'time': ['2021-01-05']})"
    cell = f"start: Moment = None\nwhere: Where = {{}}\n{line.format(frame)}"
    path = notebook(tmp_path, cell).rename(tmp_path / "nowcasting.ipynb")
    path.write_text(path.read_text().replace("'mine'", "'nowcasting'"))
    assert run(path, results_only=True).results["events"] == 1
