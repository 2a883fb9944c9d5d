"""Each remedy that an error offers succeeds on the file that got it."""

import json
import re

import numpy as np
import pandas as pd
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from raillcc import InputError
from raillcc.inputs.check import check


def at(share, cell, column):
    """Put `cell` in every so many rows of a column."""
    return lambda rows: rows.assign(**{column: rows[column].mask(rows.index % share == 1, cell)})


def times(write):
    return lambda rows: rows.assign(time=write(pd.to_datetime(rows["time"])))


FAULTS = {
    "day or month first": times(lambda t: t.dt.strftime("%m/%d/%Y")),
    "compact dates": times(lambda t: t.dt.strftime("%d%b%Y")),
    "year and month": times(lambda t: t.dt.strftime("%Y%m")),
    "unix seconds": times(lambda t: t.astype("int64") // 10**9),
    "unix milliseconds": times(lambda t: t.astype("int64") // 10**6),
    "unix nanoseconds": times(lambda t: t.astype("int64")),
    "day numbers": times(lambda t: (t - pd.Timestamp("1899-12-30")).dt.days),
    "bare numbers": times(lambda t: t.dt.dayofyear + 0.5),
    "one offset": at(1000, "2021-02-03 04:05+01:00", "time"),
    "one bad date": at(1000, "soon", "time"),
    "a word for no date": at(4, "pending", "time"),
    "a word for no duration": at(3, "open", "repair_minutes"),
    "minutes and seconds": lambda rows: at(3, "45:30", "repair_minutes")(rows).rename(
        columns={"repair_minutes": "Repair (min)"}
    ),
    "thousands": lambda rows: at(1000, "1,250", "repair_minutes")(rows),
    "two names": lambda rows: rows.rename(columns={"asset": "switch"}).assign(object="x"),
    "a space in a name": at(1000, "SW 1", "asset"),
    "either of two assets": at(1000, "7", "asset"),
    "mostly nameless": lambda rows: rows.assign(asset=rows["asset"].where(rows.index % 5 == 0)),
}


def remedies(message):
    """Each setting that a message offers, as a user would copy it."""
    for name, rest in re.findall(r"[Ss]et `(\w+)` to (.*?)(?=[.;] [A-Zi]|\.$| to leave)", message):
        if name == "timezone":
            rest = rest.rpartition(" ")[2]
        options = [rest[: rest.rindex("}") + 1]] if rest[0] == "{" else re.split(", | or ", rest)
        yield from ({name: yaml.safe_load(option)} for option in options)
    for entry in re.findall(r"Choose with `columns`, such as (\{.*?\})", message):
        yield {"columns": yaml.safe_load(entry)}
    for form in re.findall(r"the `format` '(.*?)'", message):
        yield {"columns": {"time": {"format": form}}}


def refusal(path, parameters):
    try:
        lines, accepted = check(path, "failures", parameters)
    except InputError as error:
        return str(error)
    return None if accepted else lines[-1]


@pytest.mark.parametrize("fault", FAULTS)
@settings(max_examples=4)
@given(st.integers(0, 1000), st.integers(20, 60), st.sampled_from(",;\t"))
@pytest.mark.slow
def test_each_remedy_succeeds(tmp_path_factory, fault, seed, n, separator):
    rng, folder = np.random.default_rng(seed), tmp_path_factory.mktemp("advice")
    month, day = rng.integers(1, 13, (2, n))
    rows = {"asset": [f"SW{i}" for i in rng.integers(1, 6, n)], "repair_minutes": "30"}
    rows["time"] = [f"2021-{m:02d}-{d:02d} 08:00" for m, d in zip(month, day, strict=True)]
    FAULTS[fault](pd.DataFrame(rows)).to_csv(folder / "log.csv", sep=separator, index=False)
    (folder / "register.csv").write_text("asset\nSW1\nSW2\nSW3\nSW4\nSW5\n07\n7\n")
    parameters = {} if fault == "two names" else {"assets": folder / "register.csv"}
    offered = list(remedies(refusal(folder / "log.csv", parameters)))
    assert offered
    for remedy in offered:
        assert refusal(folder / "log.csv", parameters | remedy) is None, remedy


def test_plain_units_are_not_offered_beside_a_date_for_start(tmp_path):
    (tmp_path / "log.csv").write_text("asset,time\na,44259.5\n")
    message = refusal(tmp_path / "log.csv", {"start": "2021-01-01"})
    assert list(remedies(message)) == [{"time_unit": "excel"}]


RECORDS = [{"asset": "007", "time": "2021-02-03"}, {"asset": "008", "time": "2021-02-05"}]
WIDE = pd.DataFrame(
    {"asset": ["007", "008"], "line": "a", "2021-01": 1, "2021-02": 2, "2021-03": 0}
)


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("a.json", lambda path: path.write_text(json.dumps(RECORDS, indent=1))),
        ("a.jsonl", lambda path: path.write_text("\n".join(map(json.dumps, RECORDS)))),
        ("a.csv", lambda path: path.write_text("Title\n" + WIDE.to_csv(sep=";", index=False))),
        ("a.xlsx", lambda path: WIDE.to_excel(path, index=False, startrow=2)),
    ],
    ids=["json", "lines of json", "wide", "wide workbook"],
)
def test_each_pandas_call_succeeds(tmp_path, monkeypatch, name, write):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / name)
    exec(re.search("`(pd.*)`", refusal(name, {}))[1])
    lines, accepted = check("table.csv", "failures", {})
    assert accepted and "'007', '008'" in "".join(lines)


@pytest.mark.parametrize(
    ("data", "what"),
    [
        (b"PAR1\x15\x04\x00", "a Parquet file.*read_parquet"),
        (b"ARROW1\x00\x00", "Feather file.*read_feather"),
        (b"SQLite format 3\x00", "SQLite"),
        (b"\x89HDF\r\n", "NetCDF"),
        (b"7z\xbc\xaf\x27\x1c", "an archive"),
        (b'{"type": "FeatureCollection", "features": []}', "JSON.*json_normalize"),
    ],
    ids=range(6),
)
def test_other_formats_are_named(tmp_path, data, what):
    (tmp_path / "log.csv").write_bytes(data)
    assert re.search(what, refusal(tmp_path / "log.csv", {}))
