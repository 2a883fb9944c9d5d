"""Parameters are converted or refused before any kernel starts."""

from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import raillcc, small_notebook

from raillcc import InputError
from raillcc.parameters.declared import declarations
from raillcc.runner.job import plan

CELL = """
rate: Rate = 0.04  # [per year] Discount rate
size: Positive = 1
years: Years = 30
exact: bool = True
names: Names = []
routes: Routes = {}
span: Range = [0.5, 2]
start: Moment = None
label: Name = None
log: Files = None
"""


@pytest.fixture
def planned(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    notebook = small_notebook(tmp_path / "small.ipynb", parameters=CELL)

    def make(text=None, **pairs):
        file = tmp_path / "settings" / "p.yaml"
        file.parent.mkdir(exist_ok=True)
        file.write_bytes(text.encode() if isinstance(text, str) else text or b"")
        return plan([str(notebook)], list(pairs.items()), [file], Path("out"))[0]

    return make


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("size", "1e6", 1e6),
        ("years", "1e2", 100),
        ("exact", "false", False),
        ("exact", "no", False),
        ("names", "[0012, NA, 1E5, no]", ["0012", "NA", "1E5", "no"]),
        ("names", "a, b", ["a", "b"]),
        ("routes", "{1: [007, b]}", {"1": ["007", "b"]}),
        ("span", "[1e-1, 3]", [0.1, 3.0]),
        ("start", "2021-01-31", "2021-01-31"),
        ("start", "500", 500.0),
        ("start", "null", None),
        ("label", "0012", "0012"),
    ],
)
def test_text_becomes_the_declared_type(planned, name, text, value):
    assert planned(**{name: text}).parameters[name] == value
    assert planned(f"{name}: {text}").parameters[name] == value


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("rate", "4", "0.04 for 4 %"),
        ("rate", "nan", "finite"),
        ("size", "0", "greater than 0"),
        ("size", "big", "valid number"),
        ("years", "2.5", "valid integer"),
        ("years", "1e9", "less than or equal to 300"),
        ("exact", "maybe", "valid boolean"),
        ("span", "[2, 1]", "a low and a high"),
        ("routes", "{a: []}", "at least 1"),
        ("start", "31/01/2021", "such as 2021-01-31"),
        ("log", "gone.csv", "No file matches"),
        ("log", ".", "is a folder"),
        ("sise", "2", "Did you mean 'size'"),
    ],
)
def test_bad_values_are_refused_by_name(planned, name, text, message):
    with pytest.raises(InputError, match=message) as caught:
        planned(**{name: text})
    assert name in str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_parameter_files_in_any_encoding(planned, encoding):
    assert planned("label: Växel\r\n".encode(encoding)).parameters["label"] == "Växel"


@pytest.mark.parametrize(
    "spelling", ["data/new.csv", r"data\new.csv", r'"data\new.csv"', "d*/*.csv"]
)
def test_paths_are_relative_to_the_file_that_holds_them(planned, tmp_path, spelling):
    log = tmp_path / "settings" / "data" / "new.csv"
    log.parent.mkdir(parents=True)
    log.touch()
    assert planned(f"log: {spelling}").parameters["log"] == str(log)
    assert planned(log="settings/data/new.csv").parameters["log"] == str(log)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("size: 1\nsize: 2", "line 2: 'size' is given twice"),
        ("sizes: 1", "Did you mean 'size'"),
        ("label: !!python/object/apply:print [1]", "tags are not allowed"),
        ("- 1", "name: value"),
        ("size: [1", "line 1"),
        ("format: 99", "Upgrade raillcc"),
        ("names: &a [*a]", "nested without end"),
        ("#" * 1_000_001, "limit for a parameter file"),
        (
            "a0: &a0 [x, x]\n"
            + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(30)),
            "expands to over",
        ),
    ],
    ids=range(9),
)
def test_bad_parameter_files(planned, text, message):
    with pytest.raises(InputError, match=message):
        planned(text)


def test_the_command_line_overrides_the_file(planned):
    assert planned("size: 2\nyears: 5", size="3").overrides == {"size": 3, "years": 5}


@given(st.lists(st.text(), max_size=3), st.floats(1e-9, 1e12))
def test_stored_parameters_read_back_the_same(tmp_path_factory, names, size):
    from raillcc.parameters.notebook import load
    from raillcc.runner.job import make_job

    folder = tmp_path_factory.mktemp("stored")
    notebook = load(small_notebook(folder / "small.ipynb", parameters=CELL))
    given = {"names": ([*names, r"a\new.csv"], folder), "size": (size, folder)}
    job = make_job(notebook, given, folder / "small")
    job.folder.mkdir()
    (job.folder / "parameters.yaml").write_text(job.as_yaml(), encoding="utf-8")
    assert plan([], [], [job.folder / "parameters.yaml"], folder) == [job]


def test_a_derived_default_is_refused():
    with pytest.raises(InputError, match=r"line 2.*later cell"):
        declarations("hours: float = 2\nminutes: float = hours * 60")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["run", "nowcasting", "-p", "horizon_minute", "5"], "Did you mean 'horizon_minutes'"),
        (["run", "nowcast"], "Did you mean 'nowcasting'"),
        (["run", "-f", "gone.yaml"], "Cannot read gone.yaml"),
        (["run", "-p", "seed", "1", "-p", "seed", "2"], "given twice"),
        (["params", "gone.ipynb"], "no file gone.ipynb"),
    ],
)
def test_the_command_exits_2_with_no_traceback_and_writes_nothing(tmp_path, words, message):
    done = raillcc(*words, cwd=tmp_path)
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert message in done.stderr
    assert "Traceback" not in done.stderr


def test_list_and_params():
    assert "nowcasting" in raillcc("list").stdout
    line = next(
        row for row in raillcc("params", "nowcasting").stdout.splitlines() if "12000" in row
    )
    assert line.split()[:4] == ["horizon_minutes", "12000", "minutes", "How"]
