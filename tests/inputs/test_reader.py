"""What is ambiguous is refused by name, and what is left out is counted."""

import gzip
import tracemalloc
import zipfile

import openpyxl
import pandas as pd
import pytest
from support import ROOT, raillcc

from raillcc import InputError, inputs, limits
from raillcc.files.encodings import decode
from raillcc.inputs.check import check
from raillcc.runner.job import plan


@pytest.fixture
def read(tmp_path):
    def table(text, kind="failures", **reading):
        (tmp_path / "log.csv").write_bytes(text.encode() if isinstance(text, str) else text)
        return inputs.read_tables(inputs.Reading(**reading), **{kind: tmp_path / "log.csv"})[kind]

    return table


@pytest.mark.parametrize(
    ("text", "message", "setting", "column", "value"),
    [
        ("asset,time\nA,03/04/2021", "`date_order`", {"date_order": "mdy"}, "time", "2021-03-04"),
        ("asset,time\nA,21-03-04", "`date_order`", {"date_order": "ymd"}, "time", "2021-03-04"),
        (
            "asset,time\nA,44259.5",
            "`time_unit`",
            {"time_unit": "excel"},
            "time",
            "2021-03-04 12:00",
        ),
        ("asset,time\nA,1614816000", "`time_unit`", {"time_unit": "unix"}, "time", "2021-03-04"),
        ("asset,time\nA,2.5", "`time_unit`", {"time_unit": "hours"}, "time", 150),
        (
            "asset;time;repair_minutes\nA;2021-03-04;1,250",
            "`decimal`",
            {"decimal": "comma"},
            "repair_minutes",
            1.25,
        ),
        (
            "asset;time;repair_minutes\nA;2021-03-04;1.250",
            "`decimal`",
            {"decimal": "comma"},
            "repair_minutes",
            1250,
        ),
        (
            "switch,object,time\nA,B,2021-03-04",
            "`columns`",
            {"columns": {"asset": "Object"}},
            "asset",
            "B",
        ),
        ("unit,time\nA,2021-03-04", "`columns`", {"columns": {"asset": "unit"}}, "asset", "A"),
        (
            "asset,time,duration\nA,2021-03-04,2",
            "unit of 'duration'",
            {"columns": {"repair_minutes": {"unit": "h"}}},
            "repair_minutes",
            120,
        ),
        (
            "asset,time\nA,2021-03-04 01:00\nB,2021-03-04 05:00Z",
            "`timezone`",
            {"timezone": "Europe/Oslo"},
            "time",
            "2021-03-04",
        ),
    ],
    ids=range(11),
)
def test_an_ambiguity_names_the_parameter_that_settles_it(
    read, text, message, setting, column, value
):
    with pytest.raises(InputError, match=message):
        read(text)
    got = read(text, **setting).rows[column].iloc[0]
    assert got == (pd.Timestamp(value) if isinstance(got, pd.Timestamp) else value)


@pytest.mark.parametrize(
    ("text", "time", "minutes"),
    [
        ("asset,time,Repair time (h)\nA,03/04/2021,1.5\nB,25/04/2021,1", "2021-04-03", 90),
        (
            "Växel;Datum;Tid;Avhjälpningstid [min]\nA;2021-04-03;07:30;1.250,5",
            "2021-04-03 07:30",
            1250.5,
        ),
        ("asset,date,repair_minutes\nA,44289,1:30:00", "2021-04-03", 90),
        ("asset,time,repair_minutes\nA,2021-04-03T02:00+02:00,2 h", "2021-04-03", 120),
        ("sep=;\nasset;time;repair_minutes\nA;3 maj 2021 kl. 24:00;５\nSumma;;5", "2021-05-04", 5),
    ],
    ids=range(5),
)
def test_what_the_file_settles_needs_no_parameter(read, text, time, minutes):
    row = read(text).rows.iloc[0]
    assert (row["asset"], row["time"], row["repair_minutes"]) == ("A", pd.Timestamp(time), minutes)


def test_one_date_column_settles_the_order_of_another(read):
    rows = read("asset,installed,observed_from\nA,25/04/2001,03/04/2021", "assets").rows
    assert rows["observed_from"].iloc[0] == pd.Timestamp("2021-04-03")


def test_a_currency_is_dropped_only_if_there_is_one(read):
    text = "alternative;component;quantity;unit_cost;co2e_kg_per_unit\n"
    text += "a;b;1;1 300,5 kr;0\na;c;1;20 kr;0\n"
    assert list(read(text, "inventory").rows["unit_cost"]) == [1300.5, 20]
    with pytest.raises(InputError, match="column 'unit_cost'"):
        read(text + "a;d;1;€5;0", "inventory")


@pytest.mark.parametrize(
    ("text", "page"),
    [
        ("Beë Läfé Växel", "cp1252"),
        ("Łódź Gdańsk", "cp1250"),
        ("Стрелка", "cp1251"),
        ("Växel Luleå", "cp850"),
    ],
)
def test_code_pages_are_guessed_aloud(text, page):
    decoded, note = decode(text.encode(page), "f")
    assert decoded == text
    assert page in note[0] and "`encoding`" in note[1]
    assert decode("Växel Växel ".encode() + b"\xe5", "f")[0] == "Växel Växel å"


def test_the_daylight_saving_hours(read):
    times = ["2021-03-28 01:30", "2021-03-28 02:30", "2021-03-28 04:00", "2021-10-31 02:30"]
    table = read("asset,time\n" + "".join(f"A,{t}\n" for t in times), timezone="Europe/Stockholm")
    assert list(table.rows["time"].dt.strftime("%H:%M")) == ["00:30", "01:30", "02:00", "00:30"]
    assert "2 times lie in a daylight-saving hour" in table.notes[0]
    assert inputs.build_log(table, None, "2021-03-28", "2021-03-29").span == 23 * 60


MESSY = """A title

asset,time,repair_minutes,line
A,2021-01-05,10,north
A,2021-01-05,10,north
,2021-01-06,10,north
B,2021-02-30,10,north
B,2021-01-07,-5,north
asset,time,repair_minutes,line
C,2021-01-08,10,south
C,2020-01-08,10,North
D,2021-01-09,1,5,north
"""


def test_every_row_is_accounted_for(read):
    with pytest.raises(InputError, match=r"log.csv, row 12, .*unquoted separator.*`bad_rows`"):
        read(MESSY)
    table = read(MESSY, bad_rows="drop", where={"line": "north"})
    log = inputs.build_log(table, None, "2021-01-01", "2021-02-01")
    table = table.account
    rows = [
        int(entry.examples[0].split("row ")[1].split(",")[0]) for entry in table.dropped.values()
    ]
    assert (sorted(rows), len(log.events), table.rows_read) == ([6, 7, 8, 9, 10, 11, 12], 2, 9)
    assert "1 rows repeat an earlier row" in table.warnings[0]
    assert len(read(MESSY, bad_rows="drop", duplicates="drop").rows) == 3


@pytest.mark.parametrize(
    ("text", "reading", "message"),
    [
        ('asset,time\n"A,2021-01-01\nB,2021-01-02\n"C",2021-01-03', {}, "row 2: a quotation mark"),
        ('asset,time\nA,2021-01-01\n"B,2021-01-02', {}, "never closed"),
        ("asset,time\nA,2021-01-01", {"where": {"lien": "x"}}, "`where` names the column 'lien'"),
        ("asset,time\nA,2021-01-01", {"where": {"asset": "x"}}, "no rows to use"),
        ("asset,time\nA,2021-01-01", {"columns": {"cause": "why"}}, "names the column 'why'"),
        ("asset,time\nA,2021-01-01", {"columns": {"aset": "asset"}}, "Did you mean 'asset'"),
        ("asset,time\nA,25/01/2021\nA,26/01/2021\nA,01/27/2021", {}, "row 4"),
        ("asset,time,time\nA,2021-01-01,2021-01-02", {}, "could each be 'time'"),
        (b"%PDF-1.4", {}, "not a table"),
        (b"PK\x03\x04broken", {}, "damaged"),
        (b"", {}, "empty"),
    ],
    ids=range(11),
)
def test_broken_input_is_named(read, text, reading, message):
    with pytest.raises(InputError, match=message):
        read(text, **reading)


def test_the_choice_of_sheet(tmp_path):
    with pd.ExcelWriter(tmp_path / "b.xlsx") as book:
        for year in (2020, 2021):
            pd.DataFrame({"asset": [12], "time": [pd.Timestamp(year, 1, 1)]}).to_excel(
                book, sheet_name=str(year)
            )

    def rows(sheet):
        return inputs.read_tables(inputs.Reading(sheet=sheet), failures=tmp_path / "b.xlsx")[
            "failures"
        ].rows

    assert (list(rows("2021")["time"].dt.year), list(rows("*")["asset"])) == ([2021], ["12", "12"])
    for sheet, message in [(None, "Set `sheet`"), ("2022", "no sheet '2022'")]:
        with pytest.raises(InputError, match=message):
            rows(sheet)


def test_a_register_brings_ages_windows_and_quiet_assets(read):
    failures = read(
        "asset,time\nA,2021-01-01 00:00\nA,2021-01-03 06:00\nB,2021-01-09 06:00\nC,2021-01-02 06:00"
    )
    assets = read(
        "asset,installed,observed_to\nA,2020-12-31,\nB,2021-01-02,2021-01-05\nquiet,2021-01-01,",
        "assets",
    )
    fleet = inputs.build_log(failures, assets, "2021-01-01", "2021-01-11").histories()
    assert list(fleet.names) == ["A", "B", "C", "quiet"]
    assert (list(fleet.entry / 1440), list(fleet.end / 1440)) == ([1, 0, 0, 0], [11, 3, 10, 10])
    assert (list(fleet.counts), fleet.time[0]) == ([2, 0, 1, 0], 1440.5)
    assert list(failures.account.dropped) == ["outside its asset's observation"]
    assert "not in the assets table (C)" in failures.account.warnings[0]


def test_gaps_and_look_alike_names_are_pointed_out(read):
    days = [*pd.date_range("2021-01-01", periods=100), *pd.date_range("2021-08-01", periods=100)]
    table = read("asset,time\na1,2021-01-01\n" + "".join(f"A1,{day}\n" for day in days))
    inputs.build_log(table, None, "2021-01-01", "2021-11-09")
    assert "such as 'a1' to 'A1'" in table.account.warnings[0]
    assert "No events from 2021-04-10 12:00 to 2021-08-01 12:00" in table.account.warnings[1]


def oversized(folder):
    with (folder / "sparse.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    (folder / "rows.csv.gz").write_bytes(gzip.compress(b"\n" * 1_000_000) * 11)
    with zipfile.ZipFile(folder / "packed.zip", "w") as archive:
        archive.writestr("a.csv", "asset,time")
        archive.filelist[0].file_size = limits.UNPACKED_BYTES + 1
    (folder / "wide.csv").write_text("asset,time" + "," * limits.COLUMNS)
    book = openpyxl.Workbook()
    book.active["A1"], book.active["ZZ1000000"] = "asset", "stray"
    book.save(folder / "far.xlsx")
    return sorted(folder.iterdir())


def test_what_is_past_a_limit_is_refused_in_little_memory(tmp_path):
    for path in oversized(tmp_path):
        tracemalloc.start()
        with pytest.raises(InputError, match="limit"):
            inputs.read_tables(failures=path)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 20e6, path


def test_check_lists_all_problems_by_row(tmp_path):
    (tmp_path / "log.csv").write_text(MESSY.replace("asset", "Växel"), encoding="utf-8")
    done = raillcc("check", "log.csv", "--as", "failures", cwd=tmp_path)
    assert done.returncode == 2
    for words in [
        "'Växel' is asset",
        "header on row 3",
        "row 7, column 'time'",
        "row 8,",
        "row 12,",
    ]:
        assert words in done.stdout
    assert (
        raillcc(
            "check", "log.csv", "--as", "failures", "-p", "bad_rows", "drop", cwd=tmp_path
        ).returncode
        == 0
    )
    assert (
        "Did you mean 'failures'"
        in raillcc("check", "log.csv", "--as", "failure", cwd=tmp_path).stderr
    )


@pytest.mark.parametrize(
    "path", sorted((ROOT / "data" / "examples").glob("*.csv")), ids=lambda p: p.stem
)
def test_every_template_passes_its_check(path):
    kinds = {"fleet_failures": "failures", "fleet_register": "assets"}
    kind = "segments" if "segment" in path.stem else kinds.get(path.stem, path.stem)
    lines, accepted = check(path, kind, {})
    assert accepted, lines


def test_the_raw_dutch_files_give_the_tidy_log(external, dutch, tmp_path):
    raw = external / "data" / "netherlands" / "raw" / "*.csv"
    example = ROOT / "data" / "examples" / "dutch_switch_failures.yaml"
    settings = plan([], [("failures", str(raw))], [example], tmp_path)[0].parameters
    tables = inputs.read_tables(inputs.Reading.of(settings), failures=settings["failures"])
    ours = inputs.build_log(tables["failures"], None, settings["start"], settings["end"])
    tidy = inputs.read_tables(failures=dutch["failures"])["failures"]
    pd.testing.assert_frame_equal(
        ours.events, inputs.build_log(tidy, None, dutch["start"], dutch["end"]).events
    )
