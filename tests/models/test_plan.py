"""The renewal plan, against enumeration, a year-by-year recursion and a known truth."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import linprog

from raillcc import InputError
from raillcc.models import nowcast, plan
from raillcc.records.event_log import YEAR, Gap
from raillcc.synthetic import switches

LOG, X = switches.ageing_fleet(3)
FLEET = plan.Fleet(LOG, X)
PRICES = plan.Prices(300_000, 2e6 * LOG.assets["size"].to_numpy(), 0.04)


@given(st.integers(0, 2**32 - 1), st.booleans())
def test_small_cases_against_enumeration(seed, whole):
    rng = np.random.default_rng(seed)
    savings, costs, budgets = rng.normal(1, 2, (6, 3)), rng.uniform(1, 5, 6), rng.uniform(0, 9, 3)
    costs = costs.round() if whole else costs
    years = np.array(list(product(range(4), repeat=6)))
    fits = np.all([(years == t + 1) @ costs <= budgets[t] for t in range(3)], axis=0)
    best = np.c_[np.zeros(6), savings][range(6), years[fits]].sum(axis=1).max()
    found = plan.choose(savings, costs, budgets)
    assert [found.saving, found.bound] == approx([best, best], abs=1e-5)
    assert (found.spending(costs, 3) <= budgets + 1e-9).all()


@pytest.mark.parametrize(("n", "budget"), [(300, 20), (3000, 400), (3000, 1e6)])
def test_large_cases_against_the_whole_relaxation(n, budget):
    rng = np.random.default_rng(1)
    costs = rng.lognormal(0, 1, n)
    savings = (costs * rng.normal(1, 1, n))[:, None] * [1, 0.6, 0.3]
    found = plan.choose(savings, costs, budget)
    rows = np.vstack([np.kron(costs, np.eye(3)), np.kron(np.eye(n, dtype=np.int8), np.ones(3))])
    relaxed = linprog(-savings.ravel(), rows, np.r_[[budget] * 3, np.ones(n)])
    assert 0.99 * -relaxed.fun < found.saving <= found.bound * (1 + 1e-9)
    assert found.gap < 0.01
    assert found.worth == approx(-relaxed.ineqlin.marginals[:3], rel=0.1, abs=1e-6)
    assert found.spending(costs, 3).max() <= budget * (1 + 1e-9)


@pytest.mark.parametrize("age", [0, 12, 40])
def test_savings_against_a_year_by_year_recursion(age):
    d, ages = 1 / 1.05, np.arange(400)
    old, new = (rate * ((a + 1) ** 2.0 - a**2.0) for rate, a in [(3, ages + age), (2, ages)])
    value = np.zeros(401)  # of a successor by its age, under the best decisions from then on
    for _ in range(1500):
        keep = d * (new + value[1:])
        value[:-1] = np.minimum(keep, 900 + keep[0])
        value[-1] = 900 + keep[0]
    total = np.r_[0, np.cumsum(old * d ** (ages + 1))][:400] + d**ages * (900 + value[0])
    outlook = plan.Outlook(np.array([float(age)]), np.array([3.0]), np.array([2.0]), 2.0)
    found = outlook.savings(plan.Prices(1, 900, 0.05), 8)[0]
    assert found == approx(total[8:].min() - total[:8], rel=1e-3)


def test_with_money_enough_the_horizon_does_not_move_a_renewal():
    short, long = (
        plan.choose(FLEET.outlook.savings(PRICES, years), PRICES.renewal, 1e12).year
        for years in (5, 25)
    )
    assert np.count_nonzero(short) > 50
    assert list(short) == list(np.where(long <= 5, long, 0))


def test_the_rates_are_the_nowcasts_and_near_the_truth():
    table = nowcast.Forecaster(LOG, x=X).table(YEAR, nowcast.Variant(covariates=True))
    assert FLEET.outlook.failures() == approx(table["expected_failures"].sort_index().to_numpy())
    rate = (LOG.assets["level"] * LOG.assets["frailty"]).to_numpy()
    true = plan.Outlook(FLEET.outlook.age, rate, rate, switches.AGEING)
    assert FLEET.outlook.failures().sum() == approx(true.failures().sum(), rel=0.08)


def test_what_a_renewal_resets():
    kept = plan.Fleet(LOG, X, reset=0).outlook
    assert kept.new_rate == approx(kept.rate)
    alike = plan.Fleet(LOG, X, reset=1, renewed_as={"traffic": "8e6"}).outlook
    assert np.ptp(alike.new_rate) < 1e-12
    assert alike.new_rate[0] * 20**alike.shape == approx(0.012 * 20**switches.AGEING, rel=0.15)
    for wrong, message in [({"trafic": "1"}, "Did you mean"), ({"traffic": "0"}, "a number")]:
        with pytest.raises(InputError, match=message):
            plan.Fleet(LOG, X, renewed_as=wrong)


def test_the_draws_average_to_the_plans_saving():
    chosen = plan.choose(FLEET.outlook.savings(PRICES, 10), PRICES.renewal, 1e7, gap=1)
    drawn = plan.drawn_savings(FLEET, PRICES, chosen.year, 10, 0, [1, 1], 400, 1)
    assert drawn.sum(axis=1).mean() == approx(chosen.saving, rel=0.03)


def test_a_rule_goes_down_its_list_and_carries_money_over():
    found = plan.by_rule([4, 3, 2, 1], np.ones((4, 3)), np.array([3.0, 3, 9, 1]), [4, 2, 1])
    assert (list(found.year), found.saving) == ([1, 2, 0, 3], 3)


def test_the_past_choice_knows_nothing_later():
    origin, sizes = LOG.span / 2, LOG.assets["size"]
    past = LOG.events.query("time <= @origin")
    quiet = LOG.assets.index.difference(past["asset"])[0]
    storm = pd.DataFrame({"asset": quiet, "time": np.linspace(origin + 1, LOG.span, 300)})
    table = plan.backtest(replace(LOG, events=pd.concat([past, storm])), X, sizes, origin, 0.05)[0]
    assert table.loc["the model", "caught"] == table.loc["most failures first", "caught"] == 0


def test_a_new_kind_with_no_record_is_not_taken_for_another():
    quiet = ~LOG.assets.index.isin(LOG.events["asset"])
    log = replace(LOG, assets=LOG.assets.assign(kind=np.where(quiet, "new", "old")))
    x = X.assign(**{"kind: new": 1.0 * quiet})
    plan.Fleet(log, x, renewed_as={"kind": "old"})
    with pytest.raises(InputError, match="too few assets of kind 'new' have failed"):
        plan.Fleet(log, x, renewed_as={"kind": "new"})


def test_an_asset_that_was_never_watched_is_average():
    name = LOG.assets.index.difference(LOG.events["asset"])[0]
    fleet = plan.Fleet(replace(LOG, gaps=(Gap(-1, 2 * LOG.span, (name,)),)), X, reset=1)
    own = fleet.assets.index.get_loc(name)
    assert fleet.outlook.rate[own] == approx(fleet.outlook.new_rate[own])


def test_assets_retired_after_the_choice_do_not_count_against_it():
    origin = LOG.span / 2
    worst = LOG.events.query("time <= @origin")["asset"].value_counts().index[:60]
    ends = LOG.assets["observed_to"].mask(LOG.assets.index.isin(worst), origin + 1)
    events = LOG.events.query("time <= @origin or asset not in @worst")
    log = replace(LOG, events=events, assets=LOG.assets.assign(observed_to=ends))
    ours = plan.backtest(log, X, LOG.assets["size"], origin, 0.05)[0].loc["the model"]
    assert ours["left_out"] == 60 and ours["caught"] > 0.09


@pytest.mark.slow
def test_kitchener_against_an_independent_prototype(kitchener):
    log, x, begin = kitchener
    caught = plan.backtest(log, x, log.assets["Shape__Length"], begin, 0.05)[0]["caught"]
    assert list(caught[:3]) == approx([0.283, 0.098, 0.270], abs=0.012)
    assert caught.idxmax() == "the model"
