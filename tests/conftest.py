import json
import os
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import settings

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
