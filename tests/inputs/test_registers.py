"""From a register and a log, as people keep them, to a fleet."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from support import raillcc

from raillcc import InputError, inputs, stats
from raillcc.models import nowcast, plan
from raillcc.records.event_log import DAY, MONTH, YEAR

START, END = "2012-01-01", "2024-01-01"


def fleet():
    """40 assets that each fail about once a year."""
    rng = np.random.default_rng(5)
    register = pd.DataFrame({"asset": np.arange(101, 141).astype(str)})
    register["installed"] = [f"{year}-03-07" for year in rng.integers(1980, 2010, 40)]
    times = pd.Timestamp(START) + pd.to_timedelta(rng.integers(1, 4383 * DAY, 480), "min")
    return pd.DataFrame({"asset": rng.choice(register["asset"], 480), "time": times}), register


LOG, REGISTER = fleet()


@pytest.fixture(scope="module")
def join(tmp_path_factory):
    folder = tmp_path_factory.mktemp("registers")

    def build(events=LOG, register=REGISTER, kind="failures", end=END, columns=None, **options):
        files = {}
        for name, frame in {kind: events, "assets": register}.items():
            if frame is not None:
                files[name] = folder / f"{name}.csv"
                pd.DataFrame(frame).to_csv(files[name], index=False)
        tables = inputs.read_tables(inputs.Reading(columns=columns or {}), **files)
        log = inputs.build_log(tables[kind], tables.get("assets"), START, end, **options)
        tables = {kind: table.account for kind, table in tables.items()}
        for table in tables.values():
            assert len(table.rows) + sum(e.count for e in table.dropped.values()) == table.rows_read
        return log, tables

    return build


def said(tables, part="caveats"):
    return " ".join(line for table in tables.values() for line in getattr(table.account, part))


@given(st.lists(st.sampled_from(["{}", "0{}", "000{}", "{}.0", "'{}"]), min_size=3, max_size=3))
@pytest.mark.slow
def test_spellings_of_a_name_change_nothing(join, forms):
    events = LOG.assign(asset=[forms[i % 2].format(name) for i, name in enumerate(LOG["asset"])])
    register = REGISTER.assign(asset=REGISTER["asset"].map(forms[2].format))
    log, tables = join(events, register, survivors_only=True)
    assert list(log.codes) == list(join()[0].codes)
    assert ("were matched" in said(tables, "warnings")) == (len(set(forms)) > 1)
    assert len(join(events, None)[0].assets) == 40


@pytest.mark.parametrize(
    ("used", "is_clear"),
    [(["12"], False), (["0012"], False), (["12", "012"], True), (["012"], True)],
)
def test_two_assets_that_differ_only_by_a_zero(join, used, is_clear):
    events, register = {"asset": used, "time": "2020-05-06 07:00"}, {"asset": ["012", "12"]}
    if is_clear:
        assert sorted(join(events, register)[0].events["asset"]) == sorted(used)
    else:
        with pytest.raises(InputError, match="could be '012' or '12'"):
            join(events, register)


@pytest.mark.parametrize("survivors_only", [False, True])
@pytest.mark.parametrize(("form", "share"), [("SW-{}", 1), ("SW-{}", 0.3), ("x9{}", 1)])
def test_a_failed_join_stops_and_shows_a_pair(join, form, share, survivors_only):
    changed = LOG["asset"].astype(int) <= 100 + 40 * share
    events = LOG.assign(asset=LOG["asset"].mask(changed, LOG["asset"].map(form.format)))
    with pytest.raises(InputError, match=f"'{form.format(101)}'.* '101'"):
        join(events, survivors_only=survivors_only)


def test_assets_that_are_gone_do_not_go_on_failing(join):
    register, is_gone = REGISTER[10:], LOG["asset"] <= "110"
    assert "go on failing" in said(join(LOG, register, survivors_only=True)[1])
    assert "lacks" in said(join(LOG, register)[1])
    truly = LOG[~is_gone | (LOG["time"] < "2019")]
    assert said(join(truly, register, survivors_only=True)[1]) == ""
    with pytest.raises(InputError, match="too many to leave out"):
        join(LOG, REGISTER[30:], survivors_only=True)


def test_check_shows_the_join(tmp_path):
    LOG.assign(asset="0" + LOG["asset"]).to_csv(tmp_path / "log.csv", index=False)
    REGISTER[2:].to_csv(tmp_path / "good.csv", index=False)
    REGISTER.assign(asset="V" + REGISTER["asset"]).to_csv(tmp_path / "bad.csv", index=False)
    good, bad = (
        raillcc("check", "log.csv", "--as", "failures", "-p", "assets", name, cwd=tmp_path)
        for name in ("good.csv", "bad.csv")
    )
    assert (good.returncode, bad.returncode) == (0, 2)
    assert "38 of the log's 40 names are in good.csv" in good.stdout
    assert "'0101' and 'V101'" in bad.stdout


def retired(title):
    """The first ten assets go in mid-2018."""
    events = LOG[(LOG["asset"] > "110") | (LOG["time"] < "2018-07-01")]
    return events, REGISTER.assign(**{title: ["2018-06-30"] * 10 + [None] * 30})


@pytest.mark.parametrize("title", ["Retired", "Date of removal", "SCRAP_DATE", "Slopningsdatum"])
def test_titles_of_removal(join, title):
    log = join(*retired(title))[0]
    assert (log.assets["observed_to"] < log.span).sum() == 10


@pytest.mark.parametrize("title", ["Commissioned", "In-service date", "Year built", "Baujahr"])
def test_titles_of_installation(join, title):
    assert join(LOG, REGISTER.rename(columns={"installed": title}))[0].undated == ()
    both = REGISTER.assign(**{title: "1950-05-05"})
    assert join(LOG, both)[0].assets["installed"].equals(join()[0].assets["installed"])


def test_an_unused_column_that_behaves_like_a_date_of_life(join):
    assert "{removed: Bis}" in said(join(*retired("Bis"))[1])
    assert said(join(LOG, retired("Inspected")[1])[1]) == ""  # failures go on after it
    assert "{installed: Ab}" in said(join(LOG, REGISTER.rename(columns={"installed": "Ab"}))[1])
    assert "no dates of installation" in said(join(LOG, REGISTER[["asset"]])[1])
    for marks in ({"State": ["Scrapped", "In use"]}, {"Retired": ["yes", "no"]}):
        register = REGISTER.assign(**{title: 20 * own for title, own in marks.items()})
        assert "20 assets count as in service" in said(join(LOG, register)[1])


@pytest.mark.parametrize(("removed", "kept"), [("2020-05-06", 1), ("2020", 2), ("2020-05-05", 0)])
def test_a_removal_includes_its_day_or_year(join, removed, kept):
    events = {"asset": "a", "time": ["2015-01-02 07:00", "2020-05-06 23:30", "2020-12-31 10:00"]}
    assert len(join(events, {"asset": ["a"], "removed": removed})[0].events) == 1 + kept


def test_an_asset_removed_on_the_last_day_is_in_no_plan(join):
    log = join(LOG, REGISTER.assign(removed=["2023-12-31"] + [None] * 39))[0]
    assert "101" not in plan.Fleet(log, log.assets[[]]).assets.index


@pytest.mark.parametrize("removed", [None, "2018-06-30"])
def test_lives_in_succession_are_as_if_each_had_its_own_name(join, removed):
    new = pd.DataFrame({"asset": ["101"], "installed": "2018-06-30"})
    old = REGISTER.assign(removed=[removed] + [None] * 39)
    log = join(LOG, pd.concat([new, old]), gaps=[["2013-01-01", "2014-01-01", "0101"]])[0]
    later = (LOG["asset"] == "101") & (LOG["time"] >= "2018-07-01")
    apart = pd.concat([new.assign(asset="new"), old.assign(removed=["2018-06-30"] + [None] * 39)])
    events = LOG.assign(asset=LOG["asset"].mask(later, "new"))
    same = join(events, apart, gaps=[["2013-01-01", "2014-01-01", "101"]])[0]
    fits = [stats.fit_power_law(each.histories()).shape for each in (log, same)]
    assert fits[0] == approx(fits[1], rel=1e-3)
    assert (log.events["asset"] == "101").sum() == later.sum() > 0
    before = join(LOG, pd.concat([new, old]), end="2017-01-01")[0]
    assert list(before.assets.index) == list(REGISTER["asset"])


def test_lives_that_overlap_are_refused(join):
    rows = {
        "asset": "101",
        "installed": ["2000-01-05", "2010-01-05"],
        "removed": ["2020-01-05", ""],
    }
    with pytest.raises(InputError, match=r"row 3.*installed after the last one"):
        join(LOG, rows)


@pytest.mark.parametrize("label", ["North Total", "Subtotal 7", "Summa Nord", "Gesamtergebnis"])
@pytest.mark.parametrize("column", ["asset", "region"])
def test_a_subtotal_is_no_asset(join, label, column):
    register = REGISTER.assign(region="North", length=5)[["region", *REGISTER, "length"]]
    total = pd.DataFrame({column: [label], "length": 100})
    real = pd.DataFrame({"asset": ["Total depot"], "installed": "2001-02-03", "length": 5})
    log, tables = join(LOG, pd.concat([register[:20], total, register[20:], real]))
    assert (len(log.assets), list(tables["assets"].dropped)) == (41, ["a row of totals"])


def test_rows_of_one_breakdown(join):
    rows = [("a", "08:00", 100), ("a", "08:10", 5), ("a", "10:30", 30), ("a", "12:01", 1)]
    events = pd.DataFrame([*rows, ("b", "08:00", 7)], columns=["asset", "time", "repair_minutes"])
    events["time"] = "2020-05-06 " + events["time"]
    merged = join(events, None, merge_minutes=60)[0].events
    assert list(merged["repair_minutes"]) == [180, 7, 1]
    twice = pd.concat([LOG, LOG[::3]])
    assert "`merge_minutes`" in said(join(twice)[1])
    log, tables = join(twice, merge_minutes=0)
    assert (len(log.events), said(tables), said(tables, "warnings")) == (480, "", "")


def test_busy_assets_are_not_taken_for_repeated_rows(join):
    rng = np.random.default_rng(1)
    days = pd.Timestamp(START) + pd.to_timedelta(rng.integers(0, 4383, 9000), "D")
    assert said(join({"asset": rng.choice(list("abc"), 9000), "time": days}, None)[1]) == ""


def test_rows_that_were_only_cut_alike_are_no_duplicates(read):
    text = 'asset,time\n"a,b",2020-01-02\n"a,c",2020-01-02\n"a,c",2020-01-02\n'
    table = read(text, "failures", columns={"asset": {"before": ","}}, duplicates="drop")
    assert len(table.rows) == 2


def counts(alias, form="%Y-%m-%d", edge="start_time"):
    period = getattr(LOG["time"].dt.to_period(alias).dt, edge).dt.strftime(form)
    return LOG.assign(time=period).value_counts().reset_index()


@pytest.mark.parametrize(
    ("table", "resolution"),
    [
        (counts("M"), MONTH),
        (counts("M", "%m/%d/%Y"), MONTH),
        (counts("M", "%b %Y"), MONTH),
        (counts("M", edge="end_time"), MONTH),
        (counts("Q"), 3 * MONTH),
        (counts("Y", "%Y"), YEAR),
    ],
    ids=range(6),
)
def test_counts_stand_for_their_whole_period(join, table, resolution):
    log, exact = join(table)[0], join()[0]
    assert (log.resolution, log.span, len(log.events)) == (resolution, 12 * YEAR, 480)
    years = (each.clock.shown(each.events["time"]).dt.year for each in (log, exact))
    assert list(next(years)) == list(next(years))
    fits = [stats.fit_power_law(each.histories()).shape for each in (log, exact)]
    assert fits[0] == approx(fits[1], abs=0.01)
    assert log.whole_periods(DAY) == resolution
    variant = nowcast.select(log, log.whole_periods(0.6 * log.span), resolution)[0]
    assert not (variant.bursts or variant.weekday or variant.network)


def test_only_whole_periods_are_observed(join):
    spans = [join(counts("M"), end=end)[0].span / MONTH for end in ("2023-12-31", "2023-12-15")]
    assert spans == [144, 143]


def test_a_period_with_no_row_was_not_watched_if_zeros_are_listed(join):
    months = pd.date_range(START, END, freq="MS", inclusive="left")
    full = pd.DataFrame({"Month": months, "Planned": 2, "Faults": np.arange(144) % 2})
    table = pd.concat([full.assign(asset="a"), full[24:].drop([50, 51]).assign(asset="b")])
    columns = {"time": "Month", "count": {"preventive": "Planned", "corrective": "Faults"}}
    log = join(table, None, "maintenance", columns=columns)[0]
    watched = np.bincount(log.spells.asset, log.spells.end - log.spells.start) / MONTH
    assert list(watched) == [144, 118]
    assert log.events["kind"].value_counts().to_dict() == {"preventive": 524, "corrective": 131}
    assert len(join(table, None, columns=columns)[0].events) == 131


def test_covariates_keep_their_meaning(join):
    register = REGISTER.assign(
        load=["'-2.5", "see note", *np.linspace(1, 9, 38)],
        site=["01", "02"] * 20,
        maker=[f"m{i}" for i in range(40)],
    )
    log, tables = join(LOG, register)
    x = inputs.build_terms(log, tables["assets"], ["load", "site", "maker"])
    assert list(x)[:3] == ["load", "load: unknown", "site: 02"] and x["load"].iloc[0] == -2.5
    assert x["maker: all others"].sum() == 11 and "form one group" in said(tables, "warnings")


LIVES = """asset,installed,removed
a,1990-01-01,1999-12-31
a,2000-01-01,
b,1990-01-01,2014-12-31
c,2012-01-01,
"""


@pytest.mark.parametrize(
    ("start", "end", "lives", "today"),
    [
        (None, "2020-01-01", [[0, 10, 1], [0, 20, 0], [0, 25, 1], [0, 8, 0]], {"a": 20, "c": 8}),
        ("2005-01-01", "2010-01-01", [[5, 10, 0], [15, 20, 0]], None),
        ("1995-01-01", "2010-01-01", [[5, 10, 1], [0, 10, 0], [5, 20, 0]], {"a": 10, "b": 20}),
    ],
)
def test_lives_from_dates(read, start, end, lives, today):
    table = read(LIVES, "segments")
    if today is None:
        with pytest.raises(InputError, match="no renewals"):
            inputs.build_segments(table, start=start, end=end)
        found = table.account.rows
    else:
        found, in_place, _ = inputs.build_segments(table, start=start, end=end)
        assert in_place["age"].to_dict() == today
    assert found[["entry_age", "age", "event"]].to_numpy().tolist() == lives


def test_names_across_snapshots(read):
    def snapshots(later):
        rows = [
            f"0{i},2000,1970\n{later.format(i)},2005,{2003 if i < 3 else 1970}" for i in range(1, 9)
        ]
        return inputs.build_segments(read("asset,year,year_laid\n" + "\n".join(rows), "segments"))

    assert list(snapshots("{}.0").lives["event"]) == [1, 1, 0, 0, 0, 0, 0, 0]
    with pytest.raises(InputError, match="'01', and the other 'S3'"):
        snapshots("S{}")
