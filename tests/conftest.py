import os

# Tests run side by side, and BLAS threads that wait for a busy core make small solves crawl.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import hashlib
import json
from pathlib import Path

import pandas as pd
import pytest
from filelock import FileLock
from hypothesis import settings
from support import Built, raillcc

from raillcc import inputs

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")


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
    """Run a command once, however many tests read its folder."""
    root = tmp_path_factory.getbasetemp()
    root = root.parent if os.environ.get("PYTEST_XDIST_WORKER") else root

    def run(*words):
        output = root / f"{words[1]}-{hashlib.sha256(repr(words).encode()).hexdigest()[:8]}"
        with FileLock(f"{output}.lock"):
            if not (output / "index.html").exists():
                done = raillcc(*words, "-o", output, cwd=root)
                assert done.returncode == 0, done.stderr
        return output

    return run


@pytest.fixture(scope="session")
def built(once):
    def build(name, **parameters):
        pairs = [word for pair in parameters.items() for word in ("-p", *pair)]
        return Built(once("run", name, *pairs) / name)

    return build


@pytest.fixture(scope="session")
def built_case(once, external):
    return lambda case, name: Built(once("case", case, "--data", external / "data") / name)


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
