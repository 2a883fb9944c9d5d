"""The README's findings must survive other choices of every input and extrapolation of ours."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from raillcc import inputs
from raillcc.models import climate, crossing, nowcast, rams, renewal
from raillcc.models.climate import paper as climate_paper
from raillcc.models.crossing import paper as crossing_paper
from raillcc.models.renewal import paper as renewal_paper


@pytest.mark.parametrize("rate", [0, 0.02, 0.04, 0.07, 0.1])
def test_the_climate_uplift_is_11_to_12_percent(rate):
    for rates in (climate.Rates(), climate.Rates(snow_words=[], parts_per_failure=5000)):
        uplifts = climate_paper.budget(rates, rate).scenarios()["uplift_projection_years"]
        assert uplifts.between(0.105, 0.125).all()


def test_the_marginal_cost_rounds_to_the_papers():
    for life, rate in product(["scale", "mean", "random"], [0, 0.04, 0.08]):
        assert round(renewal_paper.cost_at_means(life, rate), 3) == 0.002
    # The paper's own figure is a mean over segments, whose traffic spreads about ours.
    for traffic in (5.5e6, 9e6):
        scale = renewal_paper.SCALE * (traffic / renewal_paper.MEANS["traffic"]) ** -0.302
        assert (
            round(float(renewal.marginal_cost(-0.302, 3.976, scale, traffic, 2.6e6, 0.04)), 3)
            == 0.002
        )


def test_ten_years_is_inside_the_interval_of_the_economic_life():
    for age, paths, level in product(
        [5, np.inf], [1, crossing_paper.SPREADSHEET_PATHS], [0.7, 1.5]
    ):
        hazards = crossing_paper.hazards()
        corrective = hazards.corrective + np.array([np.log(level), 0, 0, 0])
        hazards = replace(hazards, held_after=age, corrective=corrective)
        prices = crossing_paper.prices(preventive_paths=paths)
        study = crossing.life_study(hazards, prices, 0.04, 40, 1, [1, 1], [1, 1], 512, 1)
        assert study.intervals().eval("lower <= 10 <= upper").all()


RAMS_ALTERNATIVES = [
    {},
    {"ballasted maintenance_cost": 16_500, "slab maintenance_cost": 8_250},
    {"ballasted maintenance_cost": 53_600, "slab maintenance_cost": 26_800},
    {"slab maintenance_cost": 22_020},
    {"slab maintenance_cost": 14_680},
    {"slab maintenance_hours": 12.5},
    {" delay_cost_per_minute": 0},
    {" delay_cost_per_minute": 120},
    {" maintenance_traffic_exponent": 0.3},
    {" maintenance_traffic_exponent": 1},
    {" life_traffic_exponent": -0.3},
]


@pytest.mark.parametrize("values", RAMS_ALTERNATIVES)
def test_either_design_can_win_and_v_is_several_times_a_real_carbon_price(values):
    rows = [(*key.split(" "), value) for key, value in values.items()]
    changes = pd.DataFrame(rows, columns=["alternative", "name", "value"]) if rows else None
    designs = rams.build(rams.assumptions(changes, sourced=True))
    for rate, years in product([0.03, 0.05, 0.08], [60, 120]):
        case = rams.Case(interest_rate=rate, years=years)
        table = rams.summary(designs, case)
        assert (table["carbon_cost"] / table["carbon"]).iloc[0] > 4 * 205
    for price in (None, 205):
        cases = product([6, 10, 20], [0.03, 0.05, 0.08])
        costs = [rams.totals(designs, rams.Case(m, 200, r, carbon_price=price)) for m, r in cases]
        assert {min(each, key=each.get) for each in costs} == {"ballasted", "slab"}


@pytest.mark.parametrize(("days", "share"), [(1, 0.6), (8.3, 0.3), (8.3, 0.8), (30, 0.6)])
def test_the_papers_quantity_ranks_dutch_lines_worse_than_chance(dutch, days, share):
    table = inputs.read_tables(failures=dutch["failures"])["failures"]
    log = inputs.build_log(table, None, dutch["start"], dutch["end"])
    test = nowcast.backtest(log, share * log.span, log.span, days * 1440)
    scores = test.scores()["auc"]
    assert scores[nowcast.PAPER] < 0.45 < 0.62 < scores["plain frailty"]
    assert test.count_auc == approx(scores["plain frailty"], abs=0.03)
