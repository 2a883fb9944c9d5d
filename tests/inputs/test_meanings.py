"""What cells and columns mean, in files of our own making: codes, units and purposes."""

import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from raillcc import InputError, inputs
from raillcc.files.encodings import decode
from raillcc.files.yamlfile import parse_yaml
from raillcc.inputs import values
from raillcc.inputs.check import check

DAYS = pd.date_range("2021-01-01", periods=365)
DEGREES = np.round(9 - 13 * np.cos(2 * np.pi * np.arange(365) / 365), 1)
RAIN = np.tile([0, 0, 2.54, 0, 7.62], 73)  # mm a day, and 742 a year


def advised(error):
    """The first value of `columns` that a message proposes."""
    text = re.search(r"`columns` (?:to|as) (\{.*?\}\}+)", str(error))[1]
    return parse_yaml(text, "advice")


@given(st.integers(1, 10**7), st.sampled_from(["({})", "{}-", "−{}", "–{}", "- {}", "-{}"]))
def test_negatives_as_they_are_written(cents, form):
    cell = form.format(f"{cents / 100:,.2f}")
    assert values.numbers(pd.Series([cell]), "point")[0] == -cents / 100


@pytest.mark.parametrize("code", [-999, -9999.0, "-99.9", 999.9, 9999, 32767, "M", "***", "1e20"])
@pytest.mark.parametrize("name", ["temperature", "humidity", "rain (mm/day)"])
def test_a_code_is_counted_and_costs_no_row(read, code, name):
    columns = {"time": DAYS, "temperature": DEGREES, "humidity": 99.9, "rain (mm/day)": RAIN}
    frame = pd.DataFrame(columns).astype({name: object})
    frame.loc[[3, 50], name] = code
    table = read(frame)
    assert (len(table.rows), table.rows.isna().to_numpy().sum()) == (365, 2)
    assert "2 cells of" in table.notes[0]


def test_a_trace_is_zero_and_a_fair_number_is_no_code(read):
    rows = read({"time": DAYS[:3], "rain (mm)": ["T", "<0.1", "99.9"]}).rows
    assert list(rows["precipitation"]) == approx([0, 0, 99.9 / 24])
    log = {"asset": "A", "time": DAYS[:20], "repair_minutes": [*range(18), 99, 999]}
    assert read(log, "failures").rows["repair_minutes"].notna().all()


@pytest.mark.parametrize(
    "date",
    [
        *("1753-01-01", "0001-01-01 00:00:00", "1899-12-30", "01/01/1900", "1900-01-00", "0"),
        *("1970-01-01 01:00", "0000-00-00", "00.00.0000", "00000000", "31.12.9999", "99991231"),
        *("12/31/2999", "2099-12-31", "4712-12-31", "1601-01-01T00:00:00Z", "1800-01-01"),
    ],
)
def test_placeholders_at_either_end_of_time(read, date):
    text = f"asset,installed,observed_to\nA,{date},{date}\nB,2001-03-25,2021-03-25\n"
    rows = read(text, "assets").rows
    assert rows[["installed", "observed_to"]].isna().to_numpy().tolist() == [
        [True] * 2,
        [False] * 2,
    ]


def test_dates_that_only_look_like_placeholders(read):
    years = {"asset": list("abcde"), "installed": [1968, 1970, 1970, 1970, 1999]}
    assert read(years, "assets").rows["installed"].notna().all()
    years["installed"] = [f"{year}-01-01" for year in years["installed"]]
    assert read(years, "assets").rows["installed"].notna().all()
    own = {"installed": {"missing": []}}
    assert read("asset,installed\nA,1900-01-01", "assets", columns=own).rows.notna().all(axis=None)
    with pytest.raises(InputError, match="'1797-05-04' is not a date since 1825"):
        read("asset,installed\nA,1797-05-04", "assets")


@pytest.mark.parametrize(
    ("text", "entry", "time"),
    [
        ("Y,M,D,T\n2021,3,4,7:05", ["Y", "M", "D", "T"], "2021-03-04 07:05"),
        ("Y,M,D,H,N\n2021,Mar,4,7,5", ["Y", "M", "D", "H", "N"], "2021-03-04 07:05"),
        ("D,T\n20210304,705", ["D", "T"], "2021-03-04 07:05"),
        ("D,T\n20210304,070530", ["D", "T"], "2021-03-04 07:05:30"),
        ("D,T\n25.03.2021,0.3125", ["D", "T"], "2021-03-25 07:30"),
        ("D,T\n2021-03-04,", ["D", "T"], "2021-03-04"),
        ("D\n202103", {"column": "D", "format": "%Y%m"}, "2021-03-01"),
        ("Y,N\n2021,63", {"column": ["Y", "N"], "format": "%Y %j"}, "2021-03-04"),
        ("T (UTC+1)\n2021-03-04 07:00", "T (UTC+1)", "2021-03-04 06:00"),
    ],
    ids=range(9),
)
def test_times_in_parts_and_formats(read, text, entry, time):
    text = "asset," + text.replace("\n", "\nA,")
    assert read(text, "failures", columns={"time": entry}).rows["time"].iloc[0] == pd.Timestamp(
        time
    )


@pytest.mark.parametrize(
    ("cell", "minutes"), [("1:10", 70), ("26:05", 1565), ("1 days 02:00:00", 1560), ("1h 5m", 65)]
)
def test_a_duration_states_its_own_unit(read, cell, minutes):
    table = read(f"asset,time,Duration\nA,2021-03-04,{cell}", "failures")
    assert table.rows["repair_minutes"].iloc[0] == minutes


@pytest.mark.parametrize(
    ("name", "numbers", "right"),
    [
        ("temperature", DEGREES * 1.8 + 32, DEGREES),
        ("temperature", (DEGREES - 12) * 1.8 + 32, DEGREES - 12),
        ("temperature", DEGREES + 273.15, DEGREES),
        ("temperature", DEGREES * 10, DEGREES),
        ("humidity", DEGREES / 100 + 0.7, DEGREES + 70),
        ("precipitation", RAIN, RAIN / 24),
        ("precipitation", RAIN / 1000, None),
    ],
    ids=range(7),
)
def test_a_wrong_unit_is_refused_and_the_advice_works(read, tmp_path, name, numbers, right):
    frame = {"time": DAYS, name: numbers}
    with pytest.raises(InputError) as refusal:
        read(frame, bad_rows="drop")
    assert "bad_rows" not in str(refusal.value)
    with pytest.raises(InputError, match=name):
        check(tmp_path / "t.csv", "weather", {})
    if right is not None:
        assert read(frame, columns=advised(refusal.value)).rows[name].to_numpy() == approx(right)


@pytest.mark.parametrize(("unit", "mm"), [("inches", 25.4), ("m", 1000), ("0.1 mm", 0.1)])
def test_depths_of_rain(read, unit, mm):
    table = read(
        {"time": DAYS, "P": RAIN / mm}, columns={"precipitation": {"column": "P", "unit": unit}}
    )
    assert (24 * table.rows["precipitation"].sum(), table.warnings) == (approx(RAIN.sum()), [])


def test_a_stated_unit_is_believed_with_a_warning(read):
    table = read({"time": DAYS, "rain (mm)": RAIN / 25.4})
    assert "29 mm a year" in table.warnings[0] and "inches" in table.warnings[0]


def test_other_advice_works_too(read):
    log = {"asset": "A", "time": DAYS[:40], "repair_minutes": [-1, 30] * 20}
    with pytest.raises(InputError, match="would bias") as refusal:
        read(log, "failures")
    assert read(log, "failures", columns=advised(refusal.value)).rows.count().tolist() == [
        40,
        40,
        20,
    ]
    register = {"age": [30, 20], "event": [1, 0], "traffic": [5, 7], "entry_age": 0, "length_km": 1}
    inputs.build_segments(table := read(register, "segments"))
    table = read(register, "segments", columns=advised(table.account.warnings[0]))
    assert list(table.rows["traffic"]) == [5e6, 7e6]
    with pytest.raises(InputError, match="older than the first railway") as refusal:
        read(register | {"age": [360, 240]}, "segments")
    table = read(register | {"age": [360, 240]}, "segments", columns=advised(refusal.value))
    assert list(table.rows["age"]) == [30, 20]


def test_what_a_column_is_for(read):
    rng = np.random.default_rng(1)
    register = {"age": rng.integers(1, 60, 50), "event": rng.integers(0, 2, 50)}
    register |= {"OBJECTID": rng.choice(10**6, 50, False), "x": rng.permutation(50)}
    register |= {"radius": rng.uniform(300, 3000, 50).round(), "Antal": 2}
    lives, _, covariates = inputs.build_segments(read(register, "segments"))
    assert (covariates, len(lives)) == (["radius"], 100)
    lives = inputs.build_segments(read(register, "segments"), ["ln radius"]).lives
    assert list(lives["ln radius"][::2]) == approx(np.log(register["radius"]))
    log = read("asset,time,count\nA,2021-01-05,3\nB,2021-01-06,0", "failures")
    assert list(inputs.build_log(log).events["asset"]) == ["A"] * 3
    with pytest.raises(InputError, match="values"):
        read("age,event\n5,F\n6,F", "segments")


def test_later_lives_are_evidence(read):
    text = "asset,year,year_laid\nA,2000,1970\nA,2002,2001\nA,2009,2008\nB,2004,2003\nB,2009,2003"
    lives = inputs.build_segments(read(text, "segments"), later_lives=True).lives
    rows = lives[["entry_age", "age", "event"]].to_numpy().tolist()
    assert rows == [[30, 31, 1], [1, 7, 1], [1, 6, 0]]


def test_losing_many_rows(read, tmp_path):
    log = {"asset": ["A", "", "", "", ""] * 4, "time": DAYS[:20]}
    with pytest.raises(InputError, match=r"most rows have no asset.*fill it down"):
        read(log, "failures")
    assert not check(tmp_path / "t.csv", "failures", {})[1]
    for blanks, grave in ((2, False), (3, True)):
        log["asset"] = [""] * blanks + ["A"] * (20 - blanks)
        assert [is_grave for _, is_grave in read(log, "failures").losses()] == [grave]
    twice = read({"asset": "A", "time": DAYS[:10].repeat(2)}, "failures", duplicates="drop")
    assert "overlap" in twice.losses()[0][0]


def test_a_workbook_is_read_as_it_is_seen(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Log")
    for row in (
        ["Report"],
        ["asset", "time", "cause"],
        [None, None, "why"],
        ["A", DAYS[0], "#N/A"],
    ):
        sheet.append(row)
    sheet.append([None, DAYS[1], "#REF!"])
    for cells in ("A1:C1", "A2:A3", "B2:B3", "A4:A5"):
        sheet.merge_cells(cells)
    book.save(tmp_path / "b.xlsx")
    with pytest.raises(InputError, match="row 5, column 'cause': '#REF!'") as refusal:
        inputs.read_tables(failures=tmp_path / "b.xlsx")
    reading = inputs.Reading(columns=advised(refusal.value))
    rows = inputs.read_tables(reading, failures=tmp_path / "b.xlsx")["failures"].rows
    assert (list(rows["asset"]), rows["cause"].count()) == (["A", "A"], 0)


def test_files_read_alike_get_one_line(tmp_path):
    for day in range(1, 15):
        text = f"Växel;time;repair_minutes\nA;2021-01-{day:02d};-999"
        (tmp_path / f"{day:02d}.csv").write_text(text, encoding="cp1252")
    (note,) = inputs.read_tables(failures=tmp_path / "*.csv")["failures"].notes
    assert note.startswith("14 files, 01.csv to 14.csv") and "14 cells of" in note
    assert len(note) < 300


@pytest.mark.parametrize(
    ("text", "page"),
    [
        ("道岔,故障时间,原因\n北京南站,转辙机卡阻,积雪\n", "gbk"),
        ("道岔,故障時間,原因\n台北車站,轉轍器卡住,大雨\n", "big5"),
        ("分岐器,発生日時,原因\n東京,ポイント不転換,積雪\n", "cp932"),
        ("분기기,고장시각,원인\n서울역,선로전환기,적설\n", "cp949"),
        ("Výhybka,Přerov,Břeclav,sníh", "cp1250"),
        ("Kolín,Čáslav,Děčín", "cp1250"),
        ("Győr,Kőbánya,váltó,Szőlősgyörök,fűtés", "cp1250"),
        ("Križevci,Čakovec,Vinkovci,Đakovo", "cp1250"),
        ("Śląsk,Łódź,rozjazd,śnieg", "iso8859_2"),
        ("Køge,Næstved,Århus", "cp1252"),
        ("Aiguillage,Orléans,pièce,Besançon,à", "cp1252"),
        ("Cantù,Forlì,Città", "cp1252"),
        ("Älvsjö,Åre,Öxnered", "cp1252"),
        ("Weiche,Köln,Gießen,München", "mac_roman"),
        ("СТРЕЛКА,Москва,снег", "cp1251"),
    ],
    ids=lambda value: value if value.isascii() else "",
)
def test_code_pages(text, page):
    assert decode(text.encode(page), "f")[0] == text


def test_a_code_page_that_two_languages_fit_is_asked_for():
    with pytest.raises(InputError, match=r"道岔.*`encoding`"):
        decode("道岔\n".encode("gbk"), "f")


def lives(**more):
    return {"age": np.arange(40) % 17 + 5, "event": np.arange(40) % 2} | more


@pytest.mark.parametrize("words", [("Yes", "No"), ("TRUE", "FALSE"), (1, 0), ("ja", "nej")])
def test_the_advice_for_censored_holds_for_every_spelling(read, words):
    rows = {"age": [10, 20], "Censored": words}
    with pytest.raises(InputError) as error:
        inputs.build_segments(read(rows, "segments"))
    assert list(read(rows, "segments", columns=advised(error.value)).rows["event"]) == [0, 1]
    with pytest.raises(InputError, match="Censored"):
        read(rows, "segments", columns={"event": {"column": "Censored", "values": {0: 1}}})


@pytest.mark.parametrize(
    ("station", "title"),
    [(1000123456, "temp"), ("HELSINGBORG", "tavg"), ("USW00094728", "temperature")],
)
def test_a_users_own_weather_is_not_taken_for_noaas(read, station, title):
    rain = {"prcp": np.round(RAIN / 24, 2)} if title != "temp" else {}
    rows = read({"station": station, "date": DAYS, title: DEGREES} | rain).rows
    assert list(rows["temperature"]) == approx(DEGREES)


@pytest.mark.parametrize(
    ("step", "filled", "hours"),
    [("D", [0, 2], 24), ("D", [0], 24), ("h", [0, 1, 3], 1), ("h", [0, 6], 6)],
)
def test_blank_cells_do_not_lengthen_the_period_of_rain(read, step, filled, hours):
    times = pd.date_range("2021-01-01", periods=120, freq=step)
    rain = np.where(np.isin(np.arange(120) % 12, filled), 0.1 * hours, np.nan)
    rows = read({"time": times, "temperature": 5, "rain (mm)": rain}).rows
    assert list(rows["precipitation"].dropna()) == approx([0.1] * 10 * len(filled))


def test_each_station_has_its_own_period(read):
    hourly = {"station": "a", "time": pd.date_range("2021", periods=99, freq="h"), "rain (mm)": 0.1}
    daily = {"station": "b", "time": DAYS[:9], "rain (mm)": 2.4}
    rows = read(pd.concat(map(pd.DataFrame, (hourly, daily)))).rows
    assert list(rows["precipitation"]) == approx([0.1] * 108)


def test_a_lone_negative_code_is_missing_though_possible(read):
    fahrenheit = np.r_[-99, DEGREES[1:] * 1.8 + 32]
    assert read({"time": DAYS, "temp (F)": fahrenheit}).rows["temperature"].isna().sum() == 1
    cant = np.r_[-999, np.arange(39) % 20 - 12.5]
    assert read(lives(cant=cant), "segments").rows["cant"].isna().sum() == 1


def test_an_outcome_or_an_order_number_is_no_covariate_and_long_codes_are_doubted(read):
    orders = np.random.default_rng(1).integers(10**7, 10**8, 40)
    more = {"kept": 1 - lives()["event"], "Work order": orders, "form": np.arange(40) % 3 * 1010}
    table = read(lives(**more), "segments")
    assert inputs.build_segments(table).covariates == ["form"]
    assert any("list it in `categories`" in line for line in table.account.warnings)


@pytest.mark.parametrize(
    ("title", "cells", "segments"),
    [
        ("count", np.arange(1, 41), 40),
        ("Units", "tonnes", 40),
        ("N", 6.5e6 + np.arange(40) ** 2, 40),
        ("Frequency", np.arange(40) % 5 * 24 + 24, 40),
        ("Frequency", np.arange(40) % 4 + 1, 100),
        ("No. of segments", 30, 1200),
    ],
)
def test_only_a_likely_count_is_a_weight(read, title, cells, segments):
    assert len(inputs.build_segments(read(lives(**{title: cells}), "segments")).lives) == segments


@pytest.mark.parametrize(
    "code",
    [
        *("1901-12-13 20:45:52", "2038-01-19", "1858-11-17", "1900", "9999-09-09", "1111-11-11"),
        *("31-DEC-4712", "Jan  1 1753 12:00AM"),
    ],
)
def test_more_ends_of_calendars(read, code):
    installed = [code, "1995", "2004"] if code == "1900" else [code, "1995-03-04", "2004-05-06"]
    rows = read({"asset": list("abc"), "installed": installed}, "assets").rows
    assert list(rows["installed"].isna()) == [True, False, False]


def test_durations_that_are_clear_are_read_and_others_refused(read):
    def minutes(title, *cells, **reading):
        rows = {"asset": "a", "time": DAYS[: len(cells)], title: cells}
        return list(read(rows, "failures", **reading).rows["repair_minutes"])

    assert minutes("Repair time (hh:mm)", "0", "1h30", "PT1H30M", "1:30") == [0, 90, 90, 90]
    with pytest.raises(InputError, match="1 month"):
        minutes("Repair time (min)", "1 month", "20")
    with pytest.raises(InputError) as error:
        minutes("Repair time (min)", "45:30", "5:00")
    assert minutes("Repair time (min)", "45:30", columns=advised(error.value)) == [45.5]


def test_a_unit_in_tenths_or_in_the_cells_or_after_a_models_name(read):
    for title, cells in {"Rain (0.1 mm)": 10 * RAIN, "Rain": [f"{mm} mm" for mm in RAIN]}.items():
        assert list(read({"time": DAYS, title: cells}).rows["precipitation"]) == approx(RAIN / 24)
    rows = read({"time": DAYS, "temperature_2m_mean_MRI_AGCM3_2_S (°C)": DEGREES}).rows
    assert list(rows["temperature"]) == approx(DEGREES)
    with pytest.raises(InputError, match="not seem to be the mean"):
        read({"time": DAYS, "Temperature (min)": DEGREES})
