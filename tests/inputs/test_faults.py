"""Files in the forms that people in this field report, against independently computed answers."""

from functools import partial

import pandas as pd
import pytest
import yaml
from pytest import approx

from raillcc import InputError, inputs, stats
from raillcc.inputs.check import check
from raillcc.models import renewal


def read(folder, kind, pattern, **reading):
    return inputs.read_tables(inputs.Reading(**reading), **{kind: folder / pattern})[kind]


@pytest.fixture
def fault(external):
    return partial(read, external / "faults")


@pytest.fixture
def settings(external):
    return lambda case: yaml.safe_load((external / "faults" / case / "p.yaml").read_text())


def fit(table, **options):
    lives, _, covariates = inputs.build_segments(table, **options)
    return renewal.fit_life(lives, renewal.design(lives, covariates))


def test_a_count_is_a_weight(fault):
    found = fit(fault("segments", "grouped-counts/segments.csv"))
    assert (*found.aft[1:], found.shape) == approx((-0.2460, 2.9775), abs=1e-4)


def test_which_way_round_an_event_is(fault):
    path = "censored-flag/segments.csv"
    for columns in ({}, {"event": "censored"}):
        with pytest.raises(InputError, match=r"column: censored, values: \{1: 0, 0: 1\}"):
            fit(fault("segments", path, columns=columns))
    inverted = {"event": {"column": "censored", "values": {1: 0, 0: 1}}}
    for table in (fault("segments", path, columns=inverted), fault("segments", "cens*/*_FS.csv")):
        found = fit(table)
        assert (*found.aft[1:], found.shape) == approx((-0.2491, 2.7874), abs=1e-4)


def test_codes_as_categories(fault):
    fit(table := fault("segments", "category-codes/segments.csv"))
    assert "`categories`" in table.account.warnings[0]
    found = fit(fault("segments", "category-codes/segments.csv"), categories=["sleeper_type"])
    assert (*found.aft[2:], found.shape) == approx((-0.536, 0.012, 3.023), abs=1e-3)


def test_new_track_joins_the_forecast_and_not_the_fit(fault):
    table = fault("segments", "zero-age/segments.csv")
    lives, today, _ = inputs.build_segments(table)
    assert (len(today), len(lives)) == (table.rows_read, table.rows_read - 10)


def test_placeholder_dates_are_unknown(fault):
    shapes = []
    for name in ("assets", "assets_true"):
        log, assets = (
            fault(kind, f"placeholder-dates/{file}.csv")
            for kind, file in (("failures", "log"), ("assets", name))
        )
        assert assets.rows["installed"].isna().sum() == (3 if name == "assets" else 0)
        assert ("placeholders" in str(assets.warnings)) == (name == "assets")
        fleet = inputs.build_log(log, assets, "2021-01-01", "2023-01-01").histories()
        shapes.append(stats.fit_power_law(fleet).shape)
    assert shapes == [approx(1.96, abs=0.2), approx(1.96, abs=0.005)]


def test_merged_cells(fault):
    assert len(fault("failures", "merged-cells/log.xlsx").rows) == 240


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_error_cells_are_the_same_in_both(fault, suffix):
    with pytest.raises(InputError, match="row 3, column 'time': '#VALUE!'"):
        fault("failures", f"error-cells/errors.{suffix}")
    table = fault("failures", f"error-cells/errors.{suffix}", bad_rows="drop")
    assert list(table.rows["time"].dt.day) == [1, 4]
    assert ("never calculated" in str(table.warnings)) == (suffix == "xlsx")


def test_a_web_page_is_called_one(fault):
    with pytest.raises(InputError, match=r"web page.*Save As"):
        fault("failures", "web-page-as-xls/workorders.xls")


def test_clock_durations(fault, settings):
    table = fault("failures", "clock-durations/wo.csv", **settings("clock-durations"))
    assert list(table.rows["repair_minutes"][:3]) == [70, 124, 28]


def test_two_time_columns(fault, settings):
    table = fault("failures", "two-time-columns/iw29.csv", **settings("two-time-columns"))
    assert table.rows["time"].iloc[0] == pd.Timestamp("2021-01-02 02:06")


def test_a_trailing_minus(fault):
    degrees = fault("weather", "trailing-minus/w.csv").rows["temperature"]
    assert (degrees.mean(), (degrees < 0).sum()) == (approx(8.01, abs=0.005), 142)


def test_a_missing_code_costs_no_row(fault):
    rows = fault("weather", "missing-code/*.txt").rows
    assert (len(rows), rows.isna().any(axis=1).sum()) == (730, 86)


def test_inches(fault, settings):
    named = {"precipitation": {"column": "PRCP", "unit": "inches"}}
    for reading in ({}, settings("inches"), {"columns": named}):
        rain = fault("weather", "inches/gsod.csv", **reading).rows["precipitation"]
        assert (rain.mean() * 8766, rain.isna().sum()) == (approx(636, abs=1), 4)


def test_either_name_for_knmis_hour(fault):
    one, two = (fault("weather", f"knmi-hour-column/result_{h}.txt").rows for h in ("H", "HH"))
    pd.testing.assert_frame_equal(one.droplevel(0), two.droplevel(0))
    assert list(one.iloc[0][["time", "precipitation"]]) == [pd.Timestamp("2021-06-01 01:00"), 1]


def test_smhis_extremes_and_months(fault):
    table = fault("weather", "smhi-min-max/*_19_20_*")
    assert set(table.rows["temperature"]) == {8.3}
    assert "temperature is the mean of" in table.notes[0]
    with pytest.raises(InputError, match=r"monthly .* too coarse"):
        fault("weather", "smhi-min-max/*_22_*")


def test_portal_files(fault):
    for pattern, message in (("*anomaly*", "changes, not yearly"), ("*hd30*", "variable 'hd30'")):
        with pytest.raises(InputError, match=message):
            fault("projections", f"portal-files/{pattern}")
    both, median = (
        inputs.build_projections(fault("projections", f"portal-files/{pattern}")).iloc[0]
        for pattern in ("*pr,tas*", "*mean,median*")
    )
    assert both.to_dict() == approx({"temperature": 3, "precipitation": 700 / 8766})
    assert median.to_dict() == {"temperature": 3}


@pytest.mark.parametrize(
    ("name", "rows", "first", "degrees", "millimetres"),
    [
        ("sitka*", 365, "2021-01-01", 7.41, 2208),
        ("open-meteo*", 365, "2014-10-28", 10.45, 526.7),
        ("Rovaniemi*", 2208, "2024-06-01", 16.87, None),
        ("*.zip", 10, "2018-09-15", 8.95, None),
    ],
)
def test_real_weather_needs_no_parameters(external, name, rows, first, degrees, millimetres):
    table = read(external / "data" / "weather", "weather", name)
    assert (len(table.rows), table.rows["time"].min()) == (rows, pd.Timestamp(first))
    assert table.rows["temperature"].mean() == approx(degrees, abs=0.005)
    assert table.warnings == []
    if millimetres:
        assert 24 * table.rows["precipitation"].sum() == approx(millimetres, abs=0.5)


def test_a_real_work_order_log_in_its_own_words(external):
    path = external / "data" / "lifts" / "elevators_outage-05-21.csv"
    columns = {"asset": "elevator", "time": "out_of_service", "kind": "reason"}
    lines, accepted = check(path, "maintenance", {"columns": columns})
    assert not accepted and "values: {'Under Investigation': MEANING" in lines[-1]
    words = dict.fromkeys(pd.read_csv(path)["reason"])
    words |= {"Maintenance": "preventive", "Inspection": "preventive", "Repair": "corrective"}
    columns["kind"] = {"column": "reason", "values": words}
    counts = (
        read(path.parent, "maintenance", path.name, columns=columns).rows["kind"].value_counts()
    )
    assert counts.to_dict() == {"preventive": 1215 + 152, "corrective": 965}


def test_kitcheners_lost_breaks_are_told_first(drawn, external):
    folder = external / "data" / "kitchener"
    report = drawn(
        "nowcasting",
        failures=folder / "Water_Main_Breaks.csv",
        assets=folder / "Water_Mains.csv",
        columns="{failures: {asset: ASSETID, time: INCIDENT_DATE}, "
        "assets: {asset: WATMAINID, installed: INSTALLATION_DATE}}",
        where="{BREAK_TYPE: MAIN}",
        start="1997-01-01",
        end="2023-01-01",
        horizon_minutes=2 * 525_960,
    )
    assert "327 of" in report.content["warnings"][0]
    assert "kept the name" in report.content["answer"][:300]
