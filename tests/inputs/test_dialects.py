"""Tables written in random dialects read back as the clean one does."""

import csv
import gzip
import io
import zipfile

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT

from raillcc import inputs
from raillcc.inputs.kinds import KINDS

EXAMPLES = {path.stem: path for path in sorted((ROOT / "data" / "examples").glob("*.csv"))}
del EXAMPLES["fleet_failures"], EXAMPLES["fleet_register"]  # long, and of no new kind
EXAMPLES["trains"] = ROOT / "data" / "published" / "crossing_maintenance" / "tables3_6_trains.csv"
DATES = {
    "%Y-%m-%d %H:%M:%S": None,
    "%Y-%m-%dT%H:%M": None,
    "%Y%m%d%H%M": None,
    "%Y/%m/%d %H.%M": None,
    "%d.%m.%Y %H:%M": None,
    "%d %b %Y %H:%M": None,
    "%A, %B %d, %Y %I:%M %p": None,
    "%d/%m/%Y %H:%M": "dmy",
    "%d-%m-%y %H:%M": "dmy",
    "%m/%d/%Y %I:%M:%S %p": "mdy",
    "serial": None,
}
dialects = st.fixed_dictionaries(
    {
        "separator": st.sampled_from(",;\t|"),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
        "newline": st.sampled_from(["\n", "\r\n", "\r"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "point": st.sampled_from(".,"),
        "thousands": st.sampled_from(["", " ", "\u00a0"]),
        "dates": st.sampled_from(list(DATES)),
        "flags": st.sampled_from([("0", "1"), ("no", "Yes"), ("FALSE", "TRUE"), ("nej", "ja")]),
        "title": st.sampled_from([[], [["Export, 2021; final"], []]]),
        "header": st.sampled_from(
            [str, str.upper, lambda name: f" {name.replace('_', ' ').title()} "]
        ),
        "container": st.sampled_from(
            ["text", "text", "zip", "gzip", "workbook", "zipped workbook", "two files"]
        ),
        "shuffle": st.randoms(use_true_random=False),
    }
)


def read(kind, paths, **reading):
    table = inputs.read_tables(inputs.Reading(**reading), **{kind: paths})[kind]
    assert table.rows_read == len(table.rows)
    rows = table.rows.rename(columns=lambda name: name.lower().strip()).sort_index(axis=1)
    return rows.sort_values(list(rows)).reset_index(drop=True)


def spelled(value, name, dialect):
    if pd.isna(value) or isinstance(value, str):
        return "" if pd.isna(value) else value
    if "workbook" in dialect["container"]:
        return bool(value) if name == "event" else value
    if name == "event":
        return dialect["flags"][int(value)]
    if isinstance(value, pd.Timestamp):
        if dialect["dates"] != "serial":
            return value.strftime(dialect["dates"])
        value = (value - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)
    return f"{value:,.12g}".replace(",", dialect["thousands"]).replace(".", dialect["point"])


def write(frame, dialect, path):
    names = dialect["shuffle"].sample(list(frame), frame.shape[1])
    body = [[spelled(row[name], name, dialect) for name in names] for _, row in frame.iterrows()]
    body = dialect["shuffle"].sample([*body, [], [""] * len(names)], len(body) + 2)
    grid, container = (
        [*dialect["title"], list(map(dialect["header"], names)), *body],
        dialect["container"],
    )
    if "workbook" in container:
        book, data = openpyxl.Workbook(), io.BytesIO()
        book.active.append(["Read me first"])
        sheet = book.create_sheet("Data")
        for row in grid:
            sheet.append(row)
        book.save(data)
        data, name = data.getvalue(), "table.xlsx"
    else:
        text = io.StringIO(newline="")
        options = {"lineterminator": dialect["newline"], "quoting": dialect["quoting"]}
        csv.writer(text, delimiter=dialect["separator"], **options).writerows(grid)
        data, name = text.getvalue().encode(dialect["encoding"]), "table.csv"
    if container.startswith("zip"):
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr(f"export/{name}", data)
            archive.writestr(f"__MACOSX/._{name}", b"\0\1")
    else:
        path.write_bytes(gzip.compress(data) if container == "gzip" else data)


@pytest.mark.parametrize(
    "example",
    [pytest.param(name, marks=[] if name == "failures" else pytest.mark.slow) for name in EXAMPLES],
)
@settings(max_examples=25)
@given(dialect=dialects)
def test_any_dialect_reads_as_the_clean_file(tmp_path_factory, example, dialect):
    kind = example if example in KINDS else "segments"
    clean, folder = read(kind, EXAMPLES[example]), tmp_path_factory.mktemp("dialect")
    parts = [clean[:1], clean[1:]] if dialect["container"] == "two files" else [clean]
    for number, part in enumerate(parts):
        write(part, dialect, folder / f"part{number}")
    reading = {"date_order": DATES[dialect["dates"]]}
    reading["time_unit"] = "excel" if dialect["dates"] == "serial" else None
    pd.testing.assert_frame_equal(read(kind, folder / "part*", **reading), clean, check_dtype=False)


def test_the_clean_file_is_read_as_written():
    rows = inputs.read_tables(assets=EXAMPLES["assets"])["assets"].rows
    assert list(rows["asset"]) == ["0012", "Växel 7", "NA", "1E5"]
    assert list(rows["trains_per_hour"]) == [6, 2.5, 8, 0.5]
    assert rows["installed"].iloc[2] == pd.Timestamp(1998, 7, 13)
