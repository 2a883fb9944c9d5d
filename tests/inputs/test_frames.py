"""A DataFrame is read as its file would be, and nothing that is given is changed."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from raillcc import DataWarning, InputError, inputs
from raillcc.inputs import frames
from raillcc.models import nowcast
from raillcc.models.covariates import numeric_columns
from raillcc.records.event_log import DAY, Log

PERIOD = {"start": "2012-01-01", "end": "2024-01-01"}
RNG = np.random.default_rng(3)
REGISTER = pd.DataFrame(
    {
        "asset": np.arange(101, 141),
        "installed": pd.to_datetime([f"{year}-03-07" for year in RNG.integers(1980, 2010, 40)]),
        "load": RNG.uniform(1, 9, 40).round(3),  # as text, 1.125 could be over a thousand
        "zone": RNG.integers(1, 4, 40),
        "traffic": 5e6,
    }
)
LOG = pd.DataFrame(
    {
        "asset": RNG.choice(REGISTER["asset"], 480),
        "time": pd.Timestamp("2012") + pd.to_timedelta(RNG.integers(1, 4383 * DAY, 480), "min"),
        "repair_minutes": RNG.integers(5, 300, 480),
    }
)


@pytest.fixture(scope="module")
def from_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("frames")
    LOG.to_csv(folder / "log.csv", index=False)
    REGISTER.to_csv(folder / "register.csv", index=False)
    return inputs.load_log(folder / "log.csv", folder / "register.csv", **PERIOD)


FORMS = {
    "plain": lambda frame: frame,
    "nullable": lambda frame: frame.convert_dtypes(),
    "categorical": lambda frame: frame.astype({"asset": "category"}),
    "float names": lambda frame: frame.astype({"asset": float}),
    "text": lambda frame: frame.astype(str),
    "objects": lambda frame: frame.astype(object),
    "the asset as index": lambda frame: frame.set_index("asset"),
    "and as a column too": lambda frame: frame.set_index("asset", drop=False),
    "a nameless index": lambda f: f.set_index(f["asset"].astype(str).to_numpy()).iloc[:, 1:],
    "an index of other labels": lambda frame: frame.set_axis([f"r{i}" for i in frame.index]),
    "two levels": lambda frame: frame.set_index(list(frame.columns[:2])),
    "shuffled": lambda frame: frame.sample(frac=1, random_state=1),
    "repeated labels": lambda frame: frame.set_axis(frame.index % 7),
    "single precision": lambda f: f.astype(dict.fromkeys(f.select_dtypes(float), "float32")),
    "in two parts": lambda frame: [frame[:9], frame[9:]],
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_log_of_the_files(from_files, form):
    log = inputs.load_log(FORMS[form](LOG), FORMS[form](REGISTER), **PERIOD)
    pd.testing.assert_frame_equal(log.events, from_files.events)
    pd.testing.assert_frame_equal(log.assets, from_files.assets, check_like=True)


def test_a_log_brings_its_zone():
    zoned = LOG.assign(time=LOG["time"].dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo"))
    local = zoned.assign(time=zoned["time"].dt.tz_localize(None))
    log = inputs.load_log(zoned, REGISTER, **PERIOD)
    told = inputs.load_log(local, REGISTER, timezone="Asia/Tokyo", **PERIOD)
    assert log.clock == told.clock and log.clock.start == pd.Timestamp("2011-12-31 15:00")
    pd.testing.assert_frame_equal(log.events, told.events)


def test_durations_periods_and_blanks():
    frame = pd.DataFrame(
        {
            "asset": pd.array([7, None, 9], "Int64"),
            "time": pd.period_range("2021-01", periods=3, freq="Q"),
            "repair_minutes": pd.to_timedelta(["1 days 00:30:00", None, "90s"]),
            "shape": [[1, 2], {}, None],
        }
    )
    table = inputs.read_tables(failures=frame)["failures"]
    assert table.rows.astype(str).to_numpy().tolist() == [
        ["7", "2021-01-01", "1470.0"],
        ["9", "2021-07-01", "1.5"],
    ]
    assert table.dropped["no asset"].examples == ["failures DataFrame, row 1"]


def test_a_categorical_of_numbers_holds_codes():
    log = inputs.load_log(LOG, REGISTER.astype({"zone": "category"}), **PERIOD)
    terms = inputs.build_terms(log, log.tables["assets"], ["zone", "load"])
    assert [name[:5] for name in terms] == ["zone:", "zone:", "load"]


def test_numbers_are_numbers_whatever_the_decimal_mark():
    log = inputs.load_log(LOG, REGISTER, decimal="comma", **PERIOD)
    assert log.assets["load"].to_list() == REGISTER["load"].to_list()


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (LOG.assign(repair_minutes=-5)[LOG.index > 200], "DataFrame, row 201, column 'repair_m"),
        (LOG.assign(repair_minutes=np.inf), "'inf' is not a number"),
        (LOG.rename(columns={"asset": "thing"}), "no column 'asset'.*Its columns are 'thing', "),
        (LOG[:0], "failures DataFrame is empty"),
        (LOG["time"], "should be a path, a pandas DataFrame.*is a pandas Series"),
        (LOG.to_numpy(), "is a numpy ndarray"),
        (pd.DataFrame([["A", 1, 0, 2]], columns=["asset", 2020, 2021, 2022]), r"with `\.melt\("),
    ],
)
def test_a_fault_is_named(frame, message):
    with pytest.raises(InputError, match=message):
        inputs.read_tables(failures=frame)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"bad_rows": "Drop"}, "Did you mean 'drop'"),
        ({"duplicates": True}, "`duplicates` cannot be True"),
        ({"timezone": "Stockholm"}, "such as Europe/Stockholm"),
        ({"colums": {}}, "Did you mean 'columns'"),
        ({"maintenance": LOG}, "one log"),
        ({"gaps": ["2015-01-01", "2016-01-01"]}, "a list of .from, to."),
        ({"merge_minutes": -1}, "0 or more"),
    ],
)
def test_a_wrong_setting_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        inputs.load_log(LOG, **given)


def test_what_an_answer_would_carry_is_a_warning():
    with pytest.warns(DataWarning, match="merge_minutes"):
        inputs.load_log(pd.concat([LOG, LOG]), start=pd.Timestamp("2012"))


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False) | st.text() | st.integers()))
def test_cells_come_back_as_they_went_in(cells):
    data = frames.encode(pd.DataFrame({"a": pd.Series(cells, dtype=object)}))
    assert frames.decode(data, "")[1][0]["cells"] == cells


def test_a_damaged_copy_is_refused(tmp_path):
    (tmp_path / "a.frame.json").write_bytes(frames.encode(LOG)[:-50])
    with pytest.raises(InputError, match="not a DataFrame as raillcc stores one"):
        inputs.read_tables(failures=tmp_path / "a.frame.json")


def test_no_builder_changes_its_arguments():
    days = pd.date_range("2011-01-01", "2025-01-01")
    sources = {
        "failures": LOG,
        "assets": REGISTER,
        "weather": pd.DataFrame({"temperature": np.sin(np.arange(len(days)))}, days),
        "traffic": pd.DataFrame({"asset": [101, 102, 7], "time": "2010-01-01", "traffic": 9.0}),
        "projections": pd.DataFrame({"scenario": "a", "year": [2030, 2040], "temperature": [8, 9]}),
        "segments": REGISTER.assign(removed=np.where(REGISTER.index % 3, None, "2015-05-05")),
    }
    as_given = pickle.dumps(sources)
    tables = inputs.read_tables(**sources)

    def build_log():
        return inputs.build_log(tables["failures"], tables["assets"], "2015-01-01", "2020-01-01")

    before = repr(tables), {kind: table.rows.copy() for kind, table in tables.items()}
    log = build_log()
    fleet = log.assets.copy()
    calls = [
        lambda: build_log().events,
        lambda: inputs.build_terms(log, tables["assets"], ["ln load", "zone"]),
        lambda: inputs.build_amounts(log, tables["assets"], "load", "size").to_frame(),
        lambda: numeric_columns(
            log.assets, inputs.build_features(log, tables["assets"], ["ln load"], ["zone"])
        ),
        lambda: inputs.build_traffic(log, tables["assets"], tables["traffic"]),
        lambda: pd.DataFrame(inputs.build_weather(tables["weather"], log).values["temperature"]),
        lambda: inputs.build_projections(tables["projections"]),
        lambda: inputs.build_segments(tables["segments"], end="2020-01-01").lives,
    ]
    for call in calls:
        pd.testing.assert_frame_equal(call(), call())
    assert repr(tables) == before[0] and pickle.dumps(sources) == as_given
    for kind, table in tables.items():
        pd.testing.assert_frame_equal(table.rows, before[1][kind])
    pd.testing.assert_frame_equal(log.assets, fleet)
    account = tables["failures"].account
    assert len(log.events) + sum(entry.count for entry in account.dropped.values()) == len(LOG)


def test_the_order_of_a_logs_events_does_not_matter(from_files):
    def with_events(events):
        return Log(events, from_files.assets, from_files.span, from_files.clock, True)

    logs = [from_files, with_events(from_files.events.sample(frac=1, random_state=0))]
    forecasts = [nowcast.Forecaster(log).table(30 * DAY) for log in logs]
    pd.testing.assert_frame_equal(*forecasts)
    with pytest.raises(InputError, match="events of 'stranger', which its `assets` lack"):
        with_events(from_files.events.assign(asset="stranger")).histories()
