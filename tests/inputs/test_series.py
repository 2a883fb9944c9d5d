"""Long series pass through the days that databases use as placeholders."""

import pandas as pd
import pytest
from pytest import approx

from raillcc import InputError, inputs

DAYS = ["1800-01-01", "1858-11-17", "1899-12-31", "1901-12-13", "1904-01-01", "1970-01-01"]


def around(day, step="D", days=40):
    middle = pd.Timestamp(day)
    reach = pd.Timedelta(days=days)
    return pd.date_range(middle - reach, middle + reach, freq=step)


@pytest.mark.parametrize("day", ["1781-06-01", *DAYS, "2038-01-19"])
@pytest.mark.parametrize(("step", "form"), [("D", "%Y%m%d"), ("6h", "%Y%m%d%H")])
def test_dwd_loses_no_day(read, day, step, form):
    times = around(day, step)
    table = read({"STATIONS_ID": 1, "MESS_DATUM": times.strftime(form), "TMK": 5.0})
    assert list(table.rows["time"]) == list(times)


@pytest.mark.parametrize("day", DAYS)
@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M", "%d.%m.%Y %H:%M", "%m/%d/%Y %H:%M"])
def test_nor_does_a_series_that_begins_or_ends_on_one(read, day, form):
    times = around(day, "6h")
    for part in (times[times >= day], times[times.normalize() <= day]):
        table = read({"time": part.strftime(form), "temperature": 5.0})
        assert list(table.rows["time"]) == list(part)


def test_nor_does_a_busy_log(read):
    times = around("1970-01-01", "6h")
    assert len(read({"asset": "A", "time": times}, "failures").rows) == len(times)


def test_placeholders_outside_a_series_are_still_caught(read):
    placeholders = ["1899-12-30", "1899-12-31", "1900-01-01", "1970-01-01", "9999-12-31"]
    days = list(around("2021-01-01").strftime("%Y-%m-%d"))
    table = read({"time": days + placeholders, "temperature": 5.0})
    assert len(table.rows) == len(days)
    with pytest.raises(InputError, match="1721-01-05"):
        read({"time": [*days, "1721-01-05"], "temperature": 5.0})


def test_so_are_a_heap_of_them_within_a_log_and_those_in_a_register(read):
    days = list(around("1970-03-01", days=50).strftime("%Y-%m-%d"))
    dates = days + ["1970-01-01"] * 9
    names = [f"A{number}" for number in range(len(dates))]
    assert len(read({"asset": names, "time": dates}, "failures").rows) == len(days)
    installed = ["1899-12-28", "1899-12-29", "1899-12-30", "1899-12-31"]
    register = read({"asset": list("abcd"), "installed": installed}, "assets")
    assert list(register.rows["installed"].isna()) == [False, False, True, True]


def test_the_reported_file_from_before_1900(external):
    path = external / "faults" / "dwd-before-1900" / "produkt_klima_tag.txt"
    rows = inputs.read_tables(weather=path)["weather"].rows
    assert len(rows) == 730
    assert rows["temperature"].mean() == approx(8.17, abs=0.005)
