"""Registers and logs that version 0.2 misread or refused, against independent answers."""

import re

import numpy as np
import pandas as pd
import pytest
import yaml
from pytest import approx
from support import Built, raillcc

from raillcc import InputError, inputs, stats
from raillcc.models import nowcast, plan, renewal
from raillcc.records.event_log import DAY, MONTH, YEAR

LIFTS = {
    "asset": "Equipment Code",
    "time": "Month",
    "count": {"preventive": "Scheduled Outages", "corrective": "Unscheduled Outages"},
}
TURBINES = {
    "asset": "Møllenummer (GSRN)",
    "installed": "Dato for oprindelig nettilslutning",
    "removed": "Dato for afmeldning",
}


@pytest.fixture
def folder(external):
    return external / "faults" / "registers"


@pytest.fixture
def load(folder):
    def log_of(case, **changes):
        given = yaml.safe_load((folder / case / "p.yaml").read_text()) | changes
        files = {kind: folder / case / given[kind] for kind in ("failures", "assets")}
        tables = inputs.read_tables(inputs.Reading.of(given), **files)
        log = inputs.build_log(
            *tables.values(),
            given["start"],
            given["end"],
            survivors_only=given.get("survivors_only", False),
            merge_minutes=given.get("merge_minutes"),
        )
        x = inputs.build_terms(log, tables["assets"], given.get("covariates", []))
        return log, x, tables

    return log_of


@pytest.mark.parametrize(
    ("case", "changes", "assets", "failures", "shape"),
    [
        ("clean-baseline", {}, 300, 1191, 2.348),
        ("retired-column", {}, 275, 1041, 2.322),
        ("id-zeros-survivors", {}, 300, 1191, 2.348),
        ("id-zeros-all", {}, 300, 1191, 2.348),
        ("failure-on-removal-day", {}, 241, 1191, 2.486),
        ("work-order-lines", {"merge_minutes": 60}, 300, 1191, 2.348),
        ("register-subtotals", {}, 300, 1191, 2.348),
        ("epoch-milliseconds", {}, 300, 1191, 2.348),
    ],
)
def test_the_fleet(load, case, changes, assets, failures, shape):
    log, x, tables = load(case, **changes)
    fleet = plan.Fleet(log, x)
    assert (len(fleet.assets), len(log.events)) == (assets, failures)
    assert fleet.fit.shape == approx(shape, abs=5e-4)
    assert [table.caveats for table in tables.values()] == [[], []]


@pytest.mark.slow
def test_the_baseline_shows_no_warning_of_a_library(folder, tmp_path):
    done = raillcc("run", "-f", folder / "clean-baseline" / "p.yaml", "-o", tmp_path)
    report = Built(tmp_path / "renewal_plan")
    outputs = [output for cell in report.notebook.cells for output in cell.get("outputs", [])]
    assert done.returncode == 0 and "stream" not in {output.output_type for output in outputs}
    assert not (report.folder / "warnings.log").exists()


def test_a_start_up_date(load):
    log = load("startup-date")[0]
    assert stats.fit_power_law(log.histories()).shape == approx(2.359, abs=5e-4)
    assert nowcast.Forecaster(log).table(YEAR)["expected_failures"].sum() == approx(132.1, abs=0.1)


@pytest.mark.slow
def test_the_answer_says_when_rows_look_like_one_breakdown(folder, tmp_path):
    raillcc("run", "-f", folder / "work-order-lines" / "p.yaml", "-o", tmp_path)
    report = Built(tmp_path / "renewal_plan")
    for text in (report.content["answer"], report.brief):
        assert "889 of the 2,080 rows" in text
    assert "merge_minutes" in report.content["answer"] and "merge_minutes" not in report.brief


def test_a_replacement_under_the_same_name(load):
    log, x, _ = load("replaced-same-name")
    assets = plan.Fleet(log, x).assets.loc[["1140", "947", "986", "1053", "1010"]]
    assert list(assets["age"]) == approx([4] * 5, abs=0.01)
    assert len(log.events) == 1149 and log.events["asset"].isin(log.earlier_lives).any()


def test_subtotals_leave_the_test_on_the_past_alone(load):
    log, x, tables = load("register-subtotals")
    sizes = inputs.build_amounts(log, tables["assets"], "length", "size")
    test = plan.backtest(log, x, sizes, 0.6 * log.span // DAY * DAY, 0.05)[0]
    assert test["caught"].iloc[0] == approx(0.234, abs=5e-4)


def test_a_stray_word_among_numbers(load):
    log, x, tables = load("stray-text-covariate")
    assert (
        list(x) == ["load", "load: unknown"]
        and "'see note'" in tables["assets"].account.warnings[0]
    )
    assert plan.Fleet(log, x).fit.coef["load"] == approx(0.122, abs=0.002)


@pytest.mark.parametrize(
    ("case", "low", "high"),
    [("level-with-few-failures", 0.2, 0.27), ("commonest-level-no-failures", 0.01, 0.06)],
)
def test_a_level_with_few_failures_or_none(load, case, low, high):
    fleet = plan.Fleet(*load(case)[:2])
    assert low < fleet.outlook.failures()[fleet.assets["sleeper"] == "composite"].sum() < high
    assert len(fleet.model.thin) == 1


def test_digits_as_text_are_categories(folder):
    lives = pd.read_csv(folder / "text-digit-codes" / "lives.csv", dtype={"site": str})
    fit = stats.fit_weibull(lives, ["site"])
    assert fit.quantile(0.1, at={"site": "02"})["estimate"] == approx(1.70, abs=0.005)
    with pytest.raises(InputError, match="saw no site of '07'"):
        fit.quantile(0.1, at={"site": "07"})


def test_a_cell_of_several_lines(folder):
    table = inputs.read_tables(failures=folder / "multi-line-cell" / "log.csv")["failures"]
    assert len(table.rows) == 40


def test_a_column_for_each_year(folder, load, tmp_path, monkeypatch):
    with pytest.raises(InputError, match="a column for each period") as error:
        load("wide-years")
    (tmp_path / "log.csv").write_bytes((folder / "wide-years" / "log.csv").read_bytes())
    monkeypatch.chdir(tmp_path)
    exec(re.search("`(pd.*)`", str(error.value))[1])
    log, x, _ = load("wide-years", failures=tmp_path / "table.csv")
    assert (len(log.events), log.resolution) == (1191, YEAR)
    assert plan.Fleet(log, x).fit.shape == approx(2.348, abs=0.05)


def test_the_lifts_as_downloaded(external):
    file = external / "data" / "lifts" / "monthly_availability.csv"
    table = inputs.read_tables(inputs.Reading(columns=LIFTS), maintenance=file)["maintenance"]
    log = inputs.build_log(table)
    assert log.events["kind"].value_counts().to_dict() == {"preventive": 30772, "corrective": 25924}
    assert (len(log.assets), log.span, log.resolution) == (391, 53 * MONTH, MONTH)
    assert (log.assets["observed_from"] > 0).sum() == 56
    assert len(table.rows) == table.rows_read and not table.caveats


def test_the_turbines_as_downloaded(external):
    def segments(**dates):
        reading = inputs.Reading(columns=TURBINES, sheet="*")
        tables = inputs.read_tables(reading, segments=external / "data/turbines/anlaeg.xlsx")
        return inputs.build_segments(tables["segments"], ["Kapacitet (kW)"], **dates)

    lives, today, covariates = segments(end="2022-03-15")
    assert (len(lives), lives["event"].sum(), len(today)) == (9732, 3436, 6296)
    shape = renewal.fit_life(lives, renewal.design(lives, covariates)).shape
    assert shape == approx(2.656, abs=0.005)
    then = segments(end="2012-01-01").lives
    ends = then["watched_from"] + then["age"] - then["entry_age"]
    assert ends.max() == approx(2012)
    assert np.floor(ends - 1e-6)[then["event"] == 1].eq(2002).sum() == 1229


@pytest.mark.parametrize(
    ("file", "kind", "row"),
    [("lifts/monthly_availability.csv", "assets", 1), ("turbines/anlaeg.xlsx", "segments", 18)],
)
def test_the_guess_at_a_header(external, file, kind, row):
    with pytest.raises(InputError, match=f"header seems to be row {row}:"):
        inputs.read_tables(**{kind: external / "data" / file})


def test_the_dutch_notices_that_were_issued_again(dutch):
    table = inputs.read_tables(failures=dutch["failures"])["failures"]
    assert len(inputs.build_log(table, merge_minutes=60).events) == 2155 - 183
