"""Running a cell again changes nothing, on a user's DataFrames."""

import nbformat
import numpy as np
import pandas as pd
import pytest
from support import NOTEBOOKS, ROOT

import raillcc
from raillcc.parameters.notebook import find
from raillcc.synthetic import crossings, track

EXAMPLES = ROOT / "data" / "examples"
PERIOD = {"start": "2012-01-01", "end": "2024-01-01"}


def own_data(name):
    rng = np.random.default_rng(2)
    register = pd.read_csv(EXAMPLES / "fleet_register.csv")[:200]
    failures = pd.read_csv(EXAMPLES / "fleet_failures.csv")
    failures = failures[failures["asset"].isin(register["asset"])]
    failures = failures.assign(repair_minutes=rng.exponential(200, len(failures)))
    days = pd.date_range("2011-06-01", "2024-01-01")
    degrees = 8 - 10 * np.cos(days.dayofyear / 58) + rng.normal(0, 3, len(days))
    fleet = {"failures": failures, "assets": register, **PERIOD}
    weather = {"weather": pd.DataFrame({"time": days, "temperature": degrees})}
    work = crossings.worked_log(1, n=300)
    return {
        "nowcasting": fleet | weather | {"covariates": ["ln size"], "horizon_minutes": 43_200},
        "climate_lcc": fleet | weather | {"drop_long_repairs": True},
        "renewal_plan": fleet | {"size": "size", "covariates": ["ln size"]},
        "renewal_survival": {"segments": track.segments(4)},
        "crossing_maintenance": {
            "maintenance": work.events[["asset", "time", "kind"]],
            "assets": pd.DataFrame(
                {"installed": 0, "size": 2.0}, work.assets.index.rename("asset")
            ),
            "time_unit": "minutes",
        },
        "rams_lcca": {"inventory": pd.read_csv(EXAMPLES / "inventory.csv")},
    }[name]


@pytest.mark.slow
@pytest.mark.parametrize("name", NOTEBOOKS)
def test_every_cell_twice(name, tmp_path):
    notebook = nbformat.read(find(name).path, 4)
    doubled = []
    for cell in notebook.cells:
        doubled.append(cell)
        if cell.cell_type == "code" and "parameters" not in cell.metadata.get("tags", []):
            doubled.append(nbformat.v4.new_code_cell(cell.source))
    notebook.cells = doubled
    nbformat.write(notebook, tmp_path / f"{name}.ipynb")

    once, twice = (
        raillcc.run(path, results_only=True, **own_data(name))
        for path in (name, tmp_path / f"{name}.ipynb")
    )
    assert (twice.results, twice.answer) == (once.results, once.answer)
    assert twice.warnings == once.warnings
    assert list(twice.tables) == list(once.tables) and "data_quality" in once.tables
    for table, frame in once.tables.items():
        pd.testing.assert_frame_equal(twice.tables[table], frame, obj=table)
