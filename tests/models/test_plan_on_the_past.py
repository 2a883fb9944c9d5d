"""The plan's correction, its test on the past, and what it says would flip it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx

from raillcc import inputs
from raillcc.briefs.plan import on_the_past
from raillcc.briefs.words import Words
from raillcc.models import plan
from raillcc.models.plan.correction import Correction
from raillcc.records.event_log import YEAR
from raillcc.synthetic import switches

LOG, X = switches.ageing_fleet(1)


def planner(log=LOG, x=X, reset=0.5, renewal=2e6):
    return plan.Planner(log, x, 300_000, renewal * log.assets["size"], 0.04, reset)


def made(planner, years=10, budget=1e7):
    fleet = planner.fleet()
    prices = planner.prices(fleet)
    chosen = plan.choose(fleet.outlook.savings(prices, years), prices.renewal, budget, gap=1)
    return fleet, prices, chosen


def test_where_the_model_is_true_the_correction_costs_almost_nothing():
    earned = np.zeros(2)
    for seed in range(8):
        own = planner(*switches.ageing_fleet(seed), reset=0)
        fleet, prices, corrected = made(own)
        plain = plan.choose(
            own.uncorrected().outlook.savings(prices, 10), prices.renewal, 1e7, gap=1
        )
        rate = (fleet.assets["level"] * fleet.assets["frailty"]).to_numpy()
        truth = plan.Outlook(fleet.outlook.age, rate, rate, switches.AGEING).savings(prices, 10)
        earned += [each.each(truth).sum() for each in (corrected, plain)]
    assert earned[0] > 0.99 * earned[1]


@pytest.mark.slow
def test_where_the_worst_assets_get_quiet_care_it_mends_about_half():
    """After an asset's fifth failure, half of the later ones are prevented, and nobody logs why."""
    ratios = []
    for seed in range(3):
        log, x = switches.ageing_fleet(seed, 2000)
        so_far = log.events.groupby("asset").cumcount()
        kept = (so_far < 5) | (np.random.default_rng(seed).random(len(so_far)) < 0.5)
        past = planner(log.only(kept), x, renewal=1e6).past_plans(2e7, 10)
        ratios.append([past.corrected.ratio, past.uncorrected.ratio])
    corrected, uncorrected = np.mean(ratios, axis=0)
    assert uncorrected > 1.3 and abs(corrected - 1) < 0.6 * (uncorrected - 1)


def test_the_correction_against_statsmodels():
    rng = np.random.default_rng(1)
    rows = pd.DataFrame({"asset": rng.integers(0, 900, 3000), "expected": rng.gamma(2, 1, 3000)})
    rows["bend"] = rng.standard_normal(3000).clip(min=0)
    rows["actual"] = rng.poisson(rows["expected"] * np.exp(0.1 - 0.4 * rows["bend"]))
    terms = sm.add_constant(rows["bend"])
    theirs = sm.GLM(rows["actual"], terms, sm.families.Poisson(), exposure=rows["expected"]).fit(
        cov_type="cluster", cov_kwds={"groups": rows["asset"], "use_correction": False}
    )
    share = 1 - 2 / float(theirs.wald_test(np.eye(2), scalar=True).statistic)
    ours = Correction.learn(rows, 0)
    assert ours.coef == approx(share * theirs.params.to_numpy())
    assert ours.cov == approx(share * theirs.cov_params().to_numpy())


def test_a_past_plan_knows_nothing_later():
    origin = 10 * YEAR
    quieter = LOG.only((LOG.events["time"] <= origin) | (np.arange(len(LOG.events)) % 3 == 0))
    rows = [
        planner(log).past_plans(1e7, 10, origin).corrected.windows.loc[origin]
        for log in (LOG, quieter)
    ]
    assert (
        rows[0]["expected"] == approx(rows[1]["expected"])
        and rows[0]["actual"] > 2 * rows[1]["actual"]
    )

    # It is the plan that a user would have got on that day, and its failures are counted by hand.
    then = replace(
        LOG.only(LOG.events["time"] <= origin),
        span=origin,
        assets=LOG.assets.assign(observed_to=np.maximum(origin, LOG.assets["observed_from"] + 1)),
    )
    fleet = planner(then).fleet()
    prices = planner(then).prices(fleet)
    chosen = plan.choose(fleet.outlook.savings(prices, 10), prices.renewal, 1e7, gap=0.05).year > 0
    later = LOG.events["asset"][LOG.events["time"] > origin]
    assert rows[0]["actual"] == later.isin(fleet.assets.index[chosen]).sum()
    assert rows[0]["expected"] == approx(fleet.outlook.failures(6)[chosen].sum())


def test_an_asset_is_expected_to_fail_only_while_it_is_watched():
    origin = 10 * YEAR
    gone = replace(
        LOG.only(LOG.events["time"] <= 12 * YEAR), assets=LOG.assets.assign(observed_to=12 * YEAR)
    )
    gone = replace(gone, assets=gone.assets[gone.assets["observed_from"] < 12 * YEAR])
    record = planner(gone, X.loc[gone.assets.index]).past_plans(1e7, 10, origin).corrected
    assert record.held[origin] and record.windows["expected"][origin] < 80


def test_a_short_log_leaves_the_saving_untested():
    own = planner(*switches.ageing_fleet(1, 40, years=4))
    assert "untested" in on_the_past(own.past_plans(2e6, 1), own.fleet(), Words())[0]


def test_the_factor_at_which_the_saving_is_gone():
    """With no ageing, one failure a year of 100,000 is avoided, for interest on 2 million."""
    steady = plan.Outlook(np.array([20.0]), np.array([2.0]), np.array([1.0]), shape=1)
    prices, year = plan.Prices(100_000, 2e6, 0.04), np.array([1])
    assert plan.breakeven_rate_factor(steady, prices, year, 10) == approx(0.8, rel=1e-4)
    assert plan.first_year_gain(steady, prices, year) == approx(20_000 / 1.04, rel=1e-4)


def test_the_headline_does_not_grow_with_the_plans_length():
    gains, savings = [], []
    for years in (5, 10, 20):
        fleet, prices, chosen = made(planner(), years)
        gains.append(plan.first_year_gain(fleet.outlook, prices, chosen.year))
        savings.append(chosen.saving)
    assert max(gains) < 1.05 * min(gains) and savings[2] > 5 * savings[0]


def test_a_plan_that_one_assumption_carries():
    """Switches that do not age gain nothing from a renewal, unless it removes their frailty."""
    log = switches.switch_log(1, 200, theta=1)
    own = plan.Planner(log, log.assets[[]], 300_000, 2e6, 0.04)
    fleet, prices, chosen = made(own)
    stress = plan.stress(fleet, prices, chosen.year, 10, 0, [1, 1], [1, 1])
    assert stress.carried.all() and stress.table["still_paying"].iloc[0] == 0
    (condition,) = stress.plan_needs
    tipping = float(condition.split("over ")[1].split()[0]) / 100
    for reset, sign in ((1.1 * tipping, 1), (0.9 * tipping, -1)):
        assert sign * chosen.each(fleet.assuming(reset, {}).outlook.savings(prices, 10)).sum() > 0


def test_the_price_of_a_renewal_is_in_the_doubt():
    fleet, prices, chosen = made(planner())
    sure, doubtful = (
        plan.draw(fleet, prices, chosen.year, 10, 0, [1, 1], 200, 1, own).savings.sum(axis=1)
        for own in ([1, 1], [0.5, 2])
    )
    assert doubtful.std() > 1.5 * sure.std()


@pytest.mark.parametrize("year", [2005, 2009, 2011, 2015, 2019])
@pytest.mark.slow
def test_kitcheners_corrected_plans(kitchener, year):
    log, x, _ = kitchener
    renewal = 10_000 + 1000 * log.assets["Shape__Length"]
    own = plan.Planner(log, x, 50_000, renewal, 0.04, renewed_as={"MATERIAL": "PVC"})
    origin = inputs.moment_minutes(f"{year}-01-01", "", log.clock)
    past = own.past_plans(1e6, 10, origin)
    assert past.corrected.held.all() and past.uncorrected.ratio > 1.4
    if year == 2015:  # as an independent prototype found
        assert list(past.uncorrected.windows.loc[origin, ["expected", "actual"]]) == approx(
            [90, 53], abs=1
        )
