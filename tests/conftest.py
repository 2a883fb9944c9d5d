import os

# Tests run side by side, and BLAS threads that wait for a busy core make small solves crawl.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import hashlib
import json
from pathlib import Path

import pandas as pd
import pytest
import quickly
from filelock import FileLock
from hypothesis import settings
from support import Built, raillcc

from raillcc import inputs

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")

SLOW_FIXTURES = {"drawn", "built_case", "browser", "cluster"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if SLOW_FIXTURES.intersection(item.fixturenames):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def external():
    """The folder of real data and reference answers, which the project may not redistribute."""
    default = Path(__file__).resolve().parents[2] / "shared"
    folder = Path(os.environ.get("RAILLCC_EXTERNAL_DATA", default)).resolve()
    if not (folder / "reference").is_dir():
        pytest.skip("no external data: set RAILLCC_EXTERNAL_DATA to its folder")
    return folder


@pytest.fixture(scope="session")
def reference(external):
    def load(case):
        folder = external / "reference" / case
        data = pd.read_csv(folder / "data.csv").rename(
            columns={"age": "stop", "entry_age": "start"}
        )
        return data, json.loads((folder / "expected.json").read_text())

    return load


@pytest.fixture(scope="session")
def once(tmp_path_factory):
    """Make a folder of reports once, however many tests read it. No library may warn."""
    root = tmp_path_factory.getbasetemp()
    root = root.parent if os.environ.get("PYTEST_XDIST_WORKER") else root

    def folder(make, name, *arguments):
        key = repr((make.__name__, arguments)).encode()
        output = root / f"{name}-{hashlib.sha256(key).hexdigest()[:8]}"
        with FileLock(f"{output}.lock"):
            if not (finished := Path(f"{output}.done")).exists():
                make(name, *arguments, output)
                finished.touch()
        assert [log.read_text() for log in output.glob("*/warnings.log")] == []
        return output

    return folder


def run_command(name, pairs, output):
    words = [word for pair in pairs for word in ("-p", *pair)]
    done = raillcc("run", name, *words, "-o", output, cwd=output.parent)
    assert done.returncode == 0, done.stderr


def case_command(name, data, output):
    done = raillcc("case", name, "--data", data, "-o", output, cwd=output.parent)
    assert done.returncode == 0, done.stderr


def reports_by(make, once):
    def report(name, **parameters):
        pairs = [(parameter, str(value)) for parameter, value in parameters.items()]
        return Built(once(make, name, pairs) / name)

    return report


@pytest.fixture(scope="session")
def drawn(once):
    """A whole report, made by the command."""
    return reports_by(run_command, once)


@pytest.fixture(scope="session")
def solved(once):
    """A report's results, tables and generated text, with no figures."""
    return reports_by(quickly.run, once)


@pytest.fixture(params=["solved", pytest.param("drawn", marks=pytest.mark.slow)])
def built(request):
    """Either, so that a test is quick, and is also made on the whole report among the slow ones."""
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="session")
def built_case(once, external):
    return lambda case, name: Built(once(case_command, case, external / "data") / name)


@pytest.fixture(scope="session")
def dutch(external):
    log = external / "data" / "netherlands" / "switch_failures.csv"
    return {"failures": log, "start": "2017-01-01", "end": "2023-12-21"}


@pytest.fixture(scope="session")
def kitchener(external):
    """The log, its covariates, and the start of 2015."""
    folder = external / "data" / "kitchener"
    columns = {
        "failures": {"asset": "ASSETID", "time": "INCIDENT_DATE"},
        "assets": {"asset": "WATMAINID", "installed": "INSTALLATION_DATE"},
    }
    tables = inputs.read_tables(
        inputs.Reading(columns=columns, where={"BREAK_TYPE": "MAIN"}),
        failures=folder / "Water_Main_Breaks.csv",
        assets=folder / "Water_Mains.csv",
    )
    log = inputs.build_log(*tables.values(), "1997-01-01", "2023-01-01")
    x = inputs.build_terms(log, tables["assets"], ["ln Shape__Length", "ln PIPE_SIZE", "MATERIAL"])
    return log, x, inputs.moment_minutes("2015-01-01", "", log.clock)
