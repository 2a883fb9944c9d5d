"""Weather and projections, in the forms that their publishers serve."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from raillcc import InputError, inputs
from raillcc.inputs import Reading


def weather_for(tmp_path, text, assets=None, **reading):
    files = {
        "failures": "asset,time\nA,2021-03-27 10:00\nB,2021-03-29 00:30\n",
        "weather": text,
        "assets": assets,
    }
    for name, content in files.items():
        (tmp_path / name).write_text(content or "", encoding="utf-8")
    tables = inputs.read_tables(
        Reading(**reading), **{n: c and tmp_path / n for n, c in files.items()}
    )
    log = inputs.build_log(tables["failures"], tables.get("assets"), "2021-03-27", "2021-03-30")
    weather = inputs.build_weather(tables["weather"], log, tables["failures"].zoned)
    at = weather.period_of(log.events["time"].to_numpy())
    return {name: values[:, at].tolist() for name, values in weather.values.items()}, tables[
        "weather"
    ]


def test_knmi_daily(tmp_path):
    text = "SOURCE, in two lines\n\n# STN,YYYYMMDD,   TG,   RH,   UG\n\n"
    text += "  1,20210327,  -15,   -1,   80\n  1,20210328,     ,     ,     \n"
    text += "  1,20210329,  123,   48,   70\n"
    text += "  1,20210326,    0,    0,   70\n  1,20210325,    0,    0,   70\n"
    # 00:30 on the 29th is still the 28th in UTC, and must get the 29th's weather all the same.
    for zone in (None, "Europe/Amsterdam"):
        values, _ = weather_for(tmp_path, text, timezone=zone)
        assert values == {
            "temperature": [[-1.5, 12.3]],
            "humidity": [[80, 70]],
            "precipitation": [[0, approx(0.2)]],
        }


def test_knmi_hours_are_numbered_by_their_end(tmp_path):
    rows = [f"1,202103{day},{hour},{10 * hour}" for day in (27, 28, 29) for hour in range(1, 25)]
    values, _ = weather_for(
        tmp_path, "\n".join(["# STN,YYYYMMDD,   HH,    T", *rows]), timezone="UTC"
    )
    assert values == {"temperature": [[10, 24]]}


def test_smhi_is_in_utc(tmp_path):
    hours = pd.date_range("2021-03-27", periods=72, freq="h")
    text = "\ufeffStationsnamn;Klimatnummer\nÅ;1\n\n"
    text += "Datum;Tid (UTC);Lufttemperatur;Kvalitet;;Tidsutsnitt:\n"
    text += "".join(f"{t:%Y-%m-%d;%H:%M:%S};{t.hour}.0;G;;a note\n" for t in hours)
    assert weather_for(tmp_path, text, timezone="Europe/Stockholm")[0] == {"temperature": [[9, 22]]}
    values, table = weather_for(tmp_path, text)
    assert values == {"temperature": [[10, 0]]}
    assert "Set `timezone`" in table.account.warnings[0]


def test_stations_and_units(tmp_path):
    rows = [f"2021-03-{d},{s},{f},24" for d in (27, 28, 29) for s, f in (("N", 32), ("S", 50))]
    text = "\n".join(["Date,Station,Temperature (°F),Rain (mm/day)", *rows])
    values, table = weather_for(tmp_path, text, "asset,station\nA,S\nB,\n")
    assert np.array(values["temperature"]) == approx(np.array([[10, 10], [5, 5]]))
    assert values["precipitation"] == [[1, 1], [1, 1]]
    assert "1 assets have no `station`" in table.account.warnings[-1]
    assert "8,766 mm a year" in table.warnings[0]
    with pytest.raises(InputError, match="station 'W'"):
        weather_for(tmp_path, text, "asset,station\nA,W\n")
    with pytest.raises(InputError, match="no rows to use"):
        weather_for(tmp_path, text.replace("2021", "1999"))


def test_the_real_smhi_files(external):
    table = inputs.read_tables(weather=external / "data" / "smhi" / "*.csv")["weather"]
    counts = table.rows[["temperature", "humidity", "precipitation"]].count()
    assert inputs.weather_span(table)[0].start == pd.Timestamp("2013-01-01")
    assert (list(counts), table.dropped) == ([106_878, 81_438, 72_562], {})


def test_the_real_canadian_file(external):
    path = external / "data" / "weather" / "climate-daily.csv"
    rows = inputs.read_tables(weather=path)["weather"].rows
    assert (len(rows), rows["temperature"].isna().sum()) == (365, 5)
    assert rows["temperature"].mean() == approx(8.28, abs=0.005)
    assert 24 * rows["precipitation"].sum() == approx(711.5)


def test_the_reported_erroneous_reading(external):
    table = inputs.read_tables(weather=external / "faults" / "noaa-erroneous" / "*.psv")["weather"]
    assert table.rows["temperature"].count() == 95
    assert "1 readings of 'temperature' are dropped, flagged as erroneous" in table.notes[-1]


def test_the_real_portal_files(external):
    folder = external / "data" / "cckp"
    table = inputs.read_tables(projections=folder / "*.xlsx")["projections"]
    temperature = inputs.build_projections(table)["temperature"]
    assert list(temperature[:, 2100]) == [26.72, 26.9, 27.92, 28.97, 29.66]
    assert temperature["SSP2-4.5", 1950] == 25.75
    with pytest.raises(InputError, match="Choose one with `where`"):
        inputs.read_tables(projections=folder / "*.csv")
    tables = inputs.read_tables(
        Reading(where={"code": "SWE.2362795"}), projections=folder / "*.csv"
    )
    assert inputs.build_projections(tables["projections"])["temperature"]["SSP1-1.9", 2015] == 0.4


def test_a_portal_file_of_precipitation_is_in_millimetres_a_year(tmp_path):
    path = tmp_path / "pr_annual_ssp245.csv"
    path.write_text("code,name,2030-07,2031-07\nX,Land,876.6,438.3\n")
    table = inputs.build_projections(inputs.read_tables(projections=path)["projections"])
    assert list(table["precipitation"]["SSP2-4.5"]) == approx([0.1, 0.05])
    with pytest.raises(InputError, match="which variable"):
        inputs.read_tables(projections=path.rename(tmp_path / "download.csv"))
