"""Input that could give a wrong answer without a word, and must not."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from raillcc import InputError, inputs
from raillcc.models import crossing, rams

SEGMENT = "age,event,traffic,{}\n30,1,5e6,{}\n"


@pytest.fixture
def read(tmp_path):
    def tables(reading=None, **texts):
        paths = {}
        for kind, text in texts.items():
            parts = [text] if isinstance(text, str) else text
            paths[kind] = [tmp_path / f"{kind}{i}.csv" for i in range(len(parts))]
            for path, part in zip(paths[kind], parts, strict=True):
                path.write_text(part, encoding="utf-8")
        return inputs.read_tables(inputs.Reading(**reading or {}), **paths)

    return tables


@pytest.mark.parametrize(
    ("title", "name", "value"),
    [
        ("Span (metres)", "length_km", 0.004),
        ("Span", "length_km", 4),
        ("Price (MSEK)", "cost_per_km", 4e6),
        ("Price [k€]", "cost_per_km", 4e3),
        ("Price (SEK/km)", "cost_per_km", 4),
    ],
)
def test_a_mapped_column_keeps_the_unit_in_its_title(read, title, name, value):
    table = read({"columns": {name: title}}, segments=SEGMENT.format(title, 4))["segments"]
    assert table.rows[name].iloc[0] == approx(value)


def test_an_unknown_unit_is_refused_even_when_mapped(read):
    with pytest.raises(InputError, match="unit of 'Span"):
        read({"columns": {"length_km": "Span (miles)"}}, segments=SEGMENT.format("Span (miles)", 4))


@pytest.mark.parametrize(
    ("text", "per_hour"),
    [
        ("Date,Hour,precipitation (mm)\n" + "".join(f"2021-01-01,{h},1\n" for h in range(24)), 1),
        (
            "time,station,rain (mm)\n"
            + "".join(f"2021-01-0{d} 0{s}:00,{s},24\n" for d in (1, 2, 3) for s in (6, 7)),
            1,
        ),
        (
            "time,temp,rain (mm)\n"
            + "".join(
                f"2021-01-0{d} 0{h}:00,5,{'48' * (h == 6)}\n" for d in (1, 2) for h in range(9)
            ),
            2,
        ),
    ],
    ids=range(3),
)
def test_totals_of_rain_are_divided_by_their_own_period(read, text, per_hour):
    assert set(read(weather=text)["weather"].rows["precipitation"].dropna()) == {per_hour}


def test_a_day_stamped_in_utc_is_that_date_west_of_greenwich(read):
    weather = "time,temperature\n" + "".join(f"2021-01-0{d}T00:00Z,{d}\n" for d in (1, 2, 3))
    tables = read(
        {"timezone": "America/New_York"}, failures="asset,time\nA,2021-01-01 10:00", weather=weather
    )
    log = inputs.build_log(tables["failures"], None, "2021-01-01", "2021-01-04")
    series = inputs.build_weather(tables["weather"], log)
    assert series.values["temperature"][0, series.period_of(log.events["time"].to_numpy())] == 1


def test_installation_years(read):
    assert (
        read(assets="asset,installed\nA,15/03/65")["assets"].rows["installed"].iloc[0].year == 1965
    )
    with pytest.raises(InputError, match="calendar years"):
        read({"time_unit": "days"}, assets="asset,year installed\nA,1995")


def test_a_life_split_over_rows_is_one_segment_today(read):
    text = "asset,entry_age,age,event,traffic\nA,0,10,0,1e6\nA,10,25,1,2e6\n"
    text += "B,0,10,0,1e6\nB,10,20,0,2e6"
    today = inputs.build_segments(read(segments=text)["segments"]).today
    assert list(today["age"].items()) == [("A", 0), ("B", 20)]


def test_covariates_across_files_and_after_relaying(read):
    table = read(segments=[SEGMENT.format("class", 1), SEGMENT.format("class", "2b")])["segments"]
    assert list(table.rows["class"]) == ["1", "2b"]
    text = "asset,year,year_laid,traffic,rail\nA,2000,1970,1e6,BV50\nA,2005,2003,1e6,UIC60"
    table = read(segments=text)["segments"]
    inputs.build_segments(table)
    assert "UIC60" in table.account.warnings[-1]


def test_filters_and_mappings_that_half_apply_are_pointed_out(read):
    log = "asset,time,line\nA,2021-01-05,N\nB,2021-02-05,S"
    tables = read({"where": {"line": "N"}}, failures=log, assets="asset\nA\nB")
    inputs.build_log(tables["failures"], tables["assets"], "2021-01-01", "2021-03-01")
    assert "removed every event of 1 assets (B)" in tables["failures"].account.warnings[0]
    table = read({"columns": {"time": "Closed"}}, failures=[log.replace("time", "Closed"), log])[
        "failures"
    ]
    assert "Only some failures files have 'Closed'" in table.warnings[0]


def test_assumptions_in_another_unit_or_with_no_effect_are_refused():
    with pytest.raises(InputError, match="in km, not in m"):
        rams.assumptions(pd.DataFrame([{"name": "zone_length_km", "value": 500, "unit": "m"}]))
    change = {"alternative": "slab", "component": "rails", "name": "unit_cost", "value": 5}
    with pytest.raises(InputError, match="put components there"):
        rams.build(rams.assumptions(pd.DataFrame([change])), pd.DataFrame())


def test_a_shape_that_a_short_log_cannot_tell_is_refused(read):
    refused = 0
    for seed in range(25):
        rng = np.random.default_rng(seed)
        days = pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.integers(0, 730, 30), "D")
        tables = read(
            maintenance="asset,time,kind\n"
            + "".join(f"{rng.integers(10)},{day},pm\n" for day in days),
            assets="asset,installed\n" + "".join(f"{i},{2000 + i}\n" for i in range(10)),
        )
        log = inputs.build_log(tables["maintenance"], tables["assets"], "2020-01-01", "2022-01-01")
        try:
            assert crossing.fit_model(crossing.build_panel(log), "preventive")[0].shape > 0.2
        except InputError:
            refused += 1
    assert 0 < refused < 25
