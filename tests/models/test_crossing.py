from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.stats import poisson

from raillcc import InputError, stats
from raillcc.ledgers.crossing_maintenance import claims
from raillcc.models import crossing
from raillcc.models.crossing import paper
from raillcc.records.event_log import DAY, Clock, Log
from raillcc.synthetic import crossings

HAZARDS, PRICES = paper.hazards(), paper.prices()


def small_log(events, assets=("a", "b"), days=70):
    window = {"installed": 0.0, "observed_from": 0.0, "observed_to": days * DAY}
    table = pd.DataFrame(events, columns=["asset", "time", "kind"]).sort_values(
        "time", kind="stable"
    )
    fleet = pd.DataFrame(window, pd.Index(assets, name="asset"))
    return Log(
        table.assign(time=table["time"] * DAY),
        fleet,
        days * DAY,
        Clock(pd.Timestamp("2020-01-01")),
        True,
    )


def test_the_independently_recomputed_figures():
    assert list(crossing.path_costs(paper.TRAINS)) == approx([90_494, 319_072, 92_271], abs=0.5)
    assert (crossing.closure_per_hour(paper.TRAINS), PRICES.delay) == approx(
        (437_873, 264_194), abs=0.5
    )
    assert paper.prices(paper.SPREADSHEET_TRAINS).delay == approx(116_198, abs=1)
    parts = crossing.annuity_parts(HAZARDS.activities(11), PRICES, 0.04)
    assert list(parts[:6]) == approx([14_394, 15_507, 9_277, 4_478, 29_084, 72_740], abs=3)
    ledger = {claim.id: claim for claim in claims()}
    assert ledger["table-7-annuity"].computed == approx(63_869, abs=1)
    assert ledger["first-reset"].verdict == "calibrated"
    differs = [claim.id for claim in ledger.values() if claim.verdict == "differs"]
    assert differs == ["same-life", "standard-cheaper"]
    assert list(paper.equal_lives().iloc[1]) == approx([84_928, 86_178], abs=1)


def test_holding_the_multiplier_where_the_data_end():
    held = replace(HAZARDS, held_after=5)
    lives = [
        crossing.cost_surface(h, PRICES, 0.04, np.ones(1), 60).iloc[0] for h in (HAZARDS, held)
    ]
    assert [costs.idxmin() for costs in lives] == [33, 14]
    annuity = crossing.annuity_parts(held.activities(11), PRICES, 0.04)["annuity"]
    assert annuity == approx(72_863, abs=1)
    assert list(HAZARDS.activities(33)[1, [9, 32]]) == approx([0.030, 0.011], abs=5e-4)
    assert (np.diff(held.activities(60)[1]) > 0).all()
    assert held.activities(5) == approx(HAZARDS.activities(5))


def test_the_papers_rule_by_hand():
    costs = np.zeros((5, 4))
    costs[0], costs[4, 0] = [10, 40, 160, 0], 50
    table, life = crossing.paper_rule(costs, 1.0)
    assert (list(table["upkeep"]), life) == (approx([10, 15, 70 / 3, 17.5]), 3)
    assert crossing.paper_rule(costs[:, :2], 1.0)[1] is None


@given(st.floats(0, 3000), st.integers(0, 3))
def test_the_multiplier_is_averaged_over_whole_counts(expected, done):
    n = np.arange(4000)
    each = np.where(n + done == 0, np.exp(-1.165), np.maximum(n + done, 1) ** -0.951)
    assert HAZARDS.multiplier(np.array([expected]), done)[0] == approx(
        poisson.pmf(n, expected) @ each, 1e-4
    )


def test_expected_activities_match_a_simulation():
    rng, edges = np.random.default_rng(1), np.linspace(0, 11, 133)
    steps = rng.poisson(np.diff(0.0776 * edges**1.425) * 1.5, (40_000, 132))
    done = steps.cumsum(axis=1) - steps
    factor = np.where(done == 0, np.exp(-1.165), np.maximum(done, 1) ** -0.951).mean(axis=0)
    want = [steps.sum(axis=1).mean(), factor @ np.diff(0.01252 * edges**1.476)]
    assert list(HAZARDS.activities(11, 1.5).sum(axis=1)) == approx(want, rel=0.01)
    adopted = HAZARDS.activities(6, history=paper.KIMSTAD)
    assert (adopted[:, :5] == paper.KIMSTAD).all()
    assert adopted[1, 5] < 0.01252 * (6**1.476 - 5**1.476) * 2**-0.951


def test_with_no_wear_out_the_best_life_is_the_longest():
    steady = replace(HAZARDS, preventive=np.array([-2, 1.0]), corrective=np.array([-3, 1.0, 0, 0]))
    costs = crossing.cost_surface(steady, PRICES, 0.04, np.ones(1), 50).iloc[0]
    running = (
        PRICES.inspection + (np.exp(-2) * PRICES.preventive + np.exp(-3) * PRICES.corrective) / 2.4
    )
    assert costs.idxmin() == 50
    assert costs[50] == approx(running + PRICES.renewal * (1 - 1 / 1.04) / (1 - 1.04**-50))


def test_welding_costs_by_hand():
    costs = crossing.welding_cost(np.array([20.0, 30, 40]), [30, 35], 100, 1000, 10, 0)
    assert list(costs) == approx([50, 100 / 3, 2100 / 4])
    discounted = crossing.welding_cost(np.array([20.0]), [], 100, 0, 10, 0.1)
    assert discounted[0] == approx(sum(100 / 1.1 ** (2 * k) for k in range(1, 400)) * np.log(1.1))


def test_a_days_own_events_stay_out_of_its_covariates():
    p, c = paper.KINDS
    log = small_log(
        [("a", 3.2, p), ("a", 3.9, p), ("a", 10.1, p), ("a", 10.5, c), ("a", 11, p), ("b", 5, c)]
    )
    rows = crossing.build_panel(log).rows.assign(day=lambda r: (r["start"] * 365.25).round())
    columns = ["preventive", "corrective", "cumulative", "semi-cumulative"]
    a = rows.query("asset == 0").set_index("day")[columns]
    assert a.loc[[3, 4, 10, 11, 12]].to_numpy().tolist() == [
        [2, 0, 0, 0],
        [0, 0, 2, 2],
        [1, 1, 2, 2],
        [1, 0, 3, 0],
        [0, 0, 4, 1],
    ]
    assert not rows.query("asset == 1")[["cumulative", "semi-cumulative"]].any(axis=None)


@pytest.mark.parametrize("closed_from", [70, 62])
def test_merged_rows_give_the_same_fit_as_a_row_a_day(closed_from):
    """Days with no traffic and no events say nothing of the other terms."""
    rng, names = np.random.default_rng(1), list("abcdefgh")
    asset, day = np.divmod(np.arange(8 * 70), 70)
    is_open = (day < closed_from) | (asset > 3)
    chosen = rng.choice(np.flatnonzero(is_open), 60, replace=False)
    log = small_log([(names[i // 70], i % 70 + 0.5, "preventive") for i in chosen], names)
    tonnes = rng.uniform(1e6, 9e6, (8, 2))
    changes = pd.DataFrame(
        {"asset": np.repeat(names, 2), "time": [5 * DAY, 40 * DAY] * 8, "traffic": tonnes.ravel()}
    )
    closures = pd.DataFrame({"asset": names[:4], "time": closed_from * DAY, "traffic": 0.0})
    panel = crossing.build_panel(log, pd.concat([changes, closures]))
    fit, left_out = crossing.fit_model(panel, "preventive")

    x = np.log(tonnes[asset, 1 * (day >= 40)] / 365e6)
    daily = pd.DataFrame(
        {"x": x, "xx": x**2, "february": (day >= 31) & (day < 60), "march": day >= 60}
    )
    rows = daily.assign(
        asset=asset, start=day / 365.25, stop=(day + 1) / 365.25, event=daily.index.isin(chosen)
    )
    want = stats.fit_weibull(rows[is_open], list(daily), "asset", small_sample=True)
    assert [*fit.coef, *fit.se] == approx([*want.coef, *want.se], rel=1e-5)
    assert left_out == ["no traffic"]


def test_known_coefficients_are_recovered_and_feed_the_costs():
    log, traffic = crossings.maintenance_log(1, busier=20)
    panel = crossing.build_panel(log, traffic, log.assets[["type: EV-60E", "often_inspected"]])
    assert (len(log.assets), len(panel.rows)) == (392, approx(461_971, abs=100))
    fits = {kind: crossing.fit_model(panel, kind)[0] for kind in paper.KINDS}
    for kind, fit in fits.items():
        errors = ((fit.coef - paper.TABLE_5[kind]) / fit.se).drop("intercept").dropna()
        assert len(errors) >= 4 and errors.abs().max() < 3
        assert abs(fit.shape - paper.TABLE_5.loc["shape", kind]) < 3 * fit.shape_se
    newer, older = (crossing.fitted_hazards(panel, fits, 9, {"type: EV-60E": t}) for t in (1, 0))
    assert newer.corrective[0] - older.corrective[0] == approx(
        fits["corrective"].coef["type: EV-60E"]
    )
    # The average crossing is at 9 MGT a year, so it should get about the average amount of work.
    ages = (log.assets["observed_to"] - log.assets["installed"]) / DAY / 365.25
    average = crossing.fitted_hazards(panel, fits, 9, {})
    assert average.cumulative("preventive", ages).sum() == approx(20 * 336, rel=0.2)


def test_too_few_activities_are_refused():
    with pytest.raises(InputError, match="1 corrective activities"):
        crossing.fit_model(crossing.build_panel(small_log([("a", 1, "corrective")])), "corrective")
