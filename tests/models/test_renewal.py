import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate
from scipy.special import gamma
from support import ROOT

from raillcc.ledgers.renewal_survival import claims
from raillcc.models import renewal
from raillcc.models.renewal import TRAFFIC, paper
from raillcc.models.renewal.cost import discounted_survival
from raillcc.synthetic import track

LIVES = track.segments(2)
X = renewal.design(LIVES, paper.COVARIATES)


def network(shape, scale, ages, elasticity=-0.3):
    """Identical segments of 1 km, and a model with no errors."""
    segments = pd.DataFrame({"age": ages, "traffic": 1e6, "length_km": 1.0, "cost_per_km": 2.0})
    x = renewal.design(segments, [])
    model = renewal.LifeModel(
        np.log(scale), pd.Series({TRAFFIC: elasticity}), x.mean(), shape, np.zeros((3, 3))
    )
    return renewal.Network(segments, x, model, 0.04, "scale")


def test_the_independently_recomputed_figures():
    assert (paper.MEANS["traffic"], paper.SCALE) == approx((7.03e6, 53.8), rel=1e-3)
    assert [paper.cost_at_means(m) for m in ("scale", "mean")] == approx(
        [0.00196, 0.00223], abs=5e-6
    )
    assert [claim.id for claim in claims() if claim.verdict == "differs"] == ["expected-life"]


@given(st.floats(0.5, 8), st.floats(2, 500), st.floats(0, 0.5))
def test_the_quadrature(shape, scale, rate):
    want = scale * integrate.quad(lambda u: np.exp(-rate * scale * u - u**shape), 0, np.inf)[0]
    assert discounted_survival(*np.array([shape, scale, rate])) == approx(want, rel=1e-5)


@given(st.floats(-1, -0.05), st.floats(1, 6), st.floats(20, 90), st.floats(0.01, 0.1))
def test_equation_17_matches_a_direct_perturbation_of_traffic(elasticity, shape, scale, rate):
    terms = (elasticity, shape, scale, 7e6, 2.6e6, rate)
    assert renewal.marginal_cost(*terms, "mean") == approx(renewal.perturbed_cost(*terms), rel=1e-4)


def test_random_later_lives_match_a_simulated_chain():
    rng, n, rate = np.random.default_rng(1), 200_000, 0.04
    lives = 50 * rng.weibull(2, (n, 12))
    # A random moment falls in a life with a chance that is proportional to its length.
    remaining = rng.choice(lives[:, 0], n, p=lives[:, 0] / lives[:, 0].sum()) * rng.random(n)
    chain = np.exp(-rate * remaining) * (
        1 + np.exp(-rate * lives[:, 1:].cumsum(axis=1)).sum(axis=1)
    )
    want = rate * chain.mean() * 0.3
    assert renewal.marginal_cost(-0.3, 2, 50, 1, 1, rate, "random") == approx(want, rel=0.01)


def test_the_synthetic_sample_resembles_the_papers_and_gives_up_its_truth():
    assert (len(LIVES), 1 - LIVES["event"].mean()) == (1272, approx(0.87, abs=0.025))
    lives = track.segments(1, 30_000)
    x = renewal.design(lives, paper.COVARIATES)
    fit = renewal.fit_life(lives, x)
    assert (abs(fit.aft - paper.TABLE_3["model_1"]) / fit.aft_se).max() < 3.5
    assert abs(fit.shape - paper.SHAPE) < 3 * fit.shape_se
    assert renewal.fit_life(lives, x, delayed_entry=False).shape > paper.SHAPE + 0.4


@pytest.mark.parametrize("delayed_entry", [True, False])
def test_lifelines_agrees(delayed_entry):
    table = renewal.rivals(renewal.rows_of(LIVES, X, delayed_entry), 1)
    assert list(table.loc["Weibull"]) == approx(list(table.loc["Weibull, ours"]), rel=1e-3)
    assert table.notna().all(axis=None)


def test_kaplan_meier_matches_r_with_tied_entries():
    want = json.loads((ROOT / "tests" / "r" / "expected.json").read_text())["kaplan_meier"]
    curve = renewal.kaplan_meier(pd.read_csv(ROOT / "tests" / "r" / "rows.csv"))
    assert list(curve["survival"][want["time"]]) == approx(want["survival"])


@pytest.mark.parametrize("region", ["Central", "East"])
def test_a_region_without_renewals_is_shrunk(region):
    inside = LIVES["region"] == region
    lives = LIVES.assign(event=LIVES["event"] * ~inside)
    fit = renewal.fit_life(lives, X)
    rate = np.exp(fit.coef["intercept"] + X @ fit.coef[X.columns])
    expected = rate * (lives["age"] ** fit.shape - lives["entry_age"] ** fit.shape)
    # By the score equation, the region expects the prior's third of an event, less its own share.
    assert 0.25 < expected[inside].sum() < 1 / 3
    assert expected[~inside].sum() == approx(lives["event"].sum(), abs=0.1)
    assert len(renewal.without_renewals(lives, X)) == 1


def test_the_forecast_against_renewal_theory():
    memoryless = renewal.renewal_forecast(network(1, 20, np.arange(500)), 10, 0, 400, 1)
    assert list(memoryless["km"][:-1]) == approx([25] * 10, rel=0.04)
    assert list(memoryless.loc["all", ["cost", "km_upper"]]) == approx(
        [500, 250 + 1.96 * 250**0.5], rel=0.02
    )
    settled = renewal.renewal_forecast(network(3, 10, np.zeros(200)), 80, 0, 200, 1)["km"][60:80]
    assert settled.mean() == approx(200 / (10 * gamma(4 / 3)), rel=0.02)


def test_growth_speeds_up_wear():
    segments = network(3, 50, np.full(2000, 40.0), elasticity=-1)
    wear = (1.1**5 - 1) / np.log(1.1)
    want = 1 - np.exp(0.8**3 - ((40 + wear) / 50) ** 3)
    assert renewal.due_within(segments, 5, 0.1)["probability"].iloc[0] == approx(want)
    assert renewal.renewal_forecast(segments, 5, 0.1, 200, 1).loc["all", "km"] == approx(
        2000 * want, 0.02
    )


def test_the_weighted_charge_is_revenue_neutral_and_its_draws_are_sane():
    like = renewal.LifeModel.of(renewal.fit_life(LIVES, X), renewal.sample_means(LIVES, X))
    own = renewal.Network(LIVES.assign(cost_per_km=2.6e6), X, paper.model(like), 0.04, "scale")
    total = own.revenue().loc["all"]
    assert total["flat_weighted"] == approx(total["specific"])
    study = own.study([1, 1], [1, 1], 512, 1)
    assert list(study.central) == approx(list(own.averages()))
    assert study.outcomes["weighted mean"].std() == approx(0.0003, rel=0.2)  # the paper's own error
