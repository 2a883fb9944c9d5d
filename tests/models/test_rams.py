from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx

from raillcc import InputError
from raillcc.ledgers.rams_lcca import claims
from raillcc.models import rams
from raillcc.models.rams import costs
from raillcc.models.rams.curves import CURVES

DESIGNS = BALLASTED, SLAB = rams.build(rams.assumptions())
taus = st.floats(1e-3, 1e4)


def changed(**values):
    return rams.assumptions(pd.DataFrame({"name": list(values), "value": list(values.values())}))


@st.composite
def curves(draw):
    d, tau_n, tau_d = draw(st.floats(-1e3, 0.999999)), draw(taus), draw(taus)
    return rams.Curve(d, tau_n, min(tau_d, tau_n) if d > 0 else tau_d)


@settings(max_examples=150)
@given(st.floats(-20, 0.99), st.floats(1, 50), st.floats(1, 50))
def test_a_curve_is_accepted_exactly_when_the_papers_formula_stays_in_range(d, tau_n, tau_d):
    assume(abs(d) > 1e-3 and abs(tau_d / tau_n - 1) > 0.05)
    x = np.linspace(0, 500 * min(tau_n, tau_d), 2000)
    if d > 0 and tau_d > tau_n:
        assert (np.exp(-x / tau_n) < d * np.exp(-x / tau_d)).any()
        with pytest.raises(InputError, match="below 0"):
            rams.Curve(d, tau_n, tau_d)
    else:
        printed = 1 - (7 - 7 * np.exp(-x / tau_n)) / (7 - 7 * d * np.exp(-x / tau_d))
        assert rams.Curve(d, tau_n, tau_d)(x) == approx(printed, abs=1e-9)


@given(
    st.fixed_dictionaries(dict.fromkeys(CURVES, curves())),
    st.fixed_dictionaries(
        {
            "resources": st.floats(0, 1e6),
            "track_condition": st.floats(0, 100),
            "restored_share": st.floats(0, 1),
        }
    ),
    st.floats(0.001, 1000),
    st.floats(1, 600),
    st.sampled_from(["printed", "traffic"]),
)
def test_every_indicator_stays_between_0_and_1(own, values, traffic, speed, safety):
    design = replace(SLAB, curves=own, values=SLAB.values | values)
    table = rams.over_life(design, traffic, speed, 30, safety)
    assert ((table >= 0) & (table <= 1)).all(axis=None)


def test_the_indicators_by_hand():
    half = {name: rams.Curve(0, 1 / np.log(2), 1) for name in CURVES}  # 2^-x
    design = replace(
        SLAB, curves=half, values=SLAB.values | {"resources": 2, "track_condition": 80}
    )
    m = (0.5 * 0.75) ** 0.5
    for safety, first in (("printed", 1 / 8), ("traffic", 1 / 2)):
        s = (first * m * 0.8 / 8) ** 0.25
        row = rams.indicators(design, np.array([1.0]), 3, safety).iloc[0]
        assert list(row) == approx([0.5, 2 / 3, m, s, (0.5 * 2 / 3 * m * s) ** 0.25])


def test_maintenance_restores_part_and_renewal_all():
    ori = rams.over_life(BALLASTED, 20, 200, 30)["ori"]
    fresh = [ori.loc[year:].iloc[0] for year in (0, 26, 28)]
    assert ori.loc[:26].iloc[-1] < fresh[1] < fresh[2] == approx(fresh[0])


@pytest.mark.parametrize("truth", [(-8, 15, 25), (-0.5, 40, 10), (0.6, 50, 20), (-30, 0.2, 0.2)])
def test_calibration_recovers_known_coefficients(truth):
    x = np.linspace(0, 6 * max(truth[1:]), 25)
    y = 1 - (1 - np.exp(-x / truth[1])) / (1 - truth[0] * np.exp(-x / truth[2]))
    assert list(vars(rams.calibrate(x, y)).values()) == approx(truth, rel=1e-3)


def test_a_small_cash_flow_worked_out_by_hand():
    inventory = pd.DataFrame(
        [
            ("slab", "a", 2, 50, 1000, 2, 10),
            ("slab", "b", 1, 40, 0, None, 0),
            ("ballasted", "a", 1, 60, 4000, 5, 0),
        ],
        columns=["alternative", "component", *rams.alternatives.INVENTORY],
    )
    table = changed(
        maintenance_cost=5,
        maintenance_co2e_kg=0,
        maintenance_hours=1,
        maintenance_traffic_exponent=1,
        maintenance_speed_exponent=1,
        disposal_share=0.1,
        train_tonnes=1e6 / 876,
        tracks=1,
        zone_length_km=1,
        zone_speed_kmh=36,
        acceleration=0.5,
        delay_cost_per_minute=0.6,
    )
    designs = rams.build(table, inventory)
    # R is 1/2. Two trains an hour each lose 50 s crawling and 10 s braking, at 0.6 a minute: 1.2 an
    # hour.
    # Maintenance is at 2 × 0.36 of its reference. The renewal at year 2 is made; the one at 4 is
    # not.
    case = rams.Case(20, 72, interest_rate=1.2, inflation_rate=0.1, years=4)
    years, row = 1 / 2 + 1 / 4 + 1 / 8 + 1 / 16, rams.summary(designs, case).loc["slab"]
    want = [140, 5 * 0.72 * years, 110 / 4, 1.2 * (0.72 * years + 10 / 4)]
    assert list(row[[*rams.TANGIBLE, "carbon", "residual"]]) == approx([*want, 2.5, 0])
    other = 60 + (5 + 1.2) * 0.72 * years
    assert row["total"] == approx(sum(want) + other / 4 * 2.5)
    assert row["equivalent_annual_cost"] == approx(row["total"] / years)
    assert rams.over_time(designs, case)["slab"][1] == approx(140 + 6.2 * 0.36 + other / 4 * 2)
    priced = rams.totals(designs, replace(case, carbon_price=10, residual=True))
    assert priced["ballasted"] == approx(other + 40 - 60 / 5 / 16)


@given(st.floats(-0.1, 0.2), st.floats(0.6, 90), st.integers(1, 150))
def test_renewals_match_a_loop(rate, life, years):
    design = replace(SLAB, inventory=SLAB.inventory[:1].assign(service_life_years=life))
    ratio = 1.02 / (1 + rate)
    want = sum(
        312_000 * 1.15 * ratio ** (k * life) for k in range(1, 300) if k * life < years - 1e-9
    )
    assert costs.present_values(design, rams.Case(interest_rate=rate, years=years))[
        "renewal"
    ] == approx(want)


@pytest.mark.parametrize(
    ("challenger", "crossings", "year"),
    [
        ([2, 2, 2, 2], [], None),
        ([0, 0, 0, 0], [], None),
        ([1, 1, 1, 1], [], None),
        ([2, 1, 0, 0], [2], 2),
        ([2, 0, 2, 0], [1, 2, 3], 3),
        ([2, 0, 0, 2], [1, 3], None),
    ],
)
def test_curves_that_cross_never_once_or_often(challenger, crossings, year):
    result = rams.breakeven(pd.Series([1.0] * 4), pd.Series(challenger))
    assert (result.crossings, result.year) == (crossings, year)


@given(st.floats(2, 30), st.integers(1, 150), st.booleans())
def test_the_curves_end_at_the_totals(traffic, years, residual):
    case = rams.Case(traffic, years=years, residual=residual)
    assert rams.over_time(DESIGNS, case).iloc[-1].to_dict() == approx(rams.totals(DESIGNS, case))


def test_the_designs_tie_at_each_threshold():
    case = rams.Case(traffic_mgt=14)
    flip = rams.flips(DESIGNS, BALLASTED, case).loc["slab"]
    factor = (1 + flip["flip_premium"]) / (1 + flip["premium"])
    dearer = replace(
        SLAB, inventory=SLAB.inventory.assign(unit_cost=SLAB.inventory["unit_cost"] * factor)
    )
    for costs_ in (
        rams.totals([BALLASTED, dearer], case),
        rams.totals(DESIGNS, replace(case, traffic_mgt=flip["flip_traffic_mgt"])),
        rams.totals(DESIGNS, replace(case, carbon_price=flip["flip_carbon_price"])),
    ):
        assert costs_["slab"] == approx(costs_["ballasted"])
    grid = rams.winners(DESIGNS, case, np.array([2.0, 30]), np.array([0.03, 0.09]))
    for (rate, traffic), position in grid.stack().items():
        assert (
            np.argmin(list(rams.totals(DESIGNS, rams.Case(traffic, 200, rate)).values()))
            == position
        )


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"mtbf_d_over_c": 1}, "mtbf of 'ballasted': d_over_c must be below 1"),
        ({"track_condition": 101}, "from 0 to 100"),
        ({"train_tonnes": 0}, "above 0"),
        ({"maintenance_cots": 1}, "Did you mean 'maintenance_cost'"),
    ],
)
def test_bad_assumptions(values, message):
    with pytest.raises(InputError, match=message):
        rams.build(changed(**values))


def test_every_input_has_a_unit_and_a_basis_and_nothing_is_called_reproduced():
    assert (rams.assumptions()[["unit", "basis"]] != "").all(axis=None)
    assert {claim.verdict for claim in claims()} == {"calibrated", "needs-data"}


def test_the_sourced_inputs_give_their_sources_figures_back():
    ballasted, slab = rams.build(rams.assumptions(sourced=True))
    track = ballasted.inventory.loc[["rails", "sleepers", "fastenings", "ballast"]]
    assert 1.15 * track["quantity"] @ track["unit_cost"] / 2000 * 10.8043 == approx(7031, rel=1e-3)
    # Klimatkalkyl's total for a track-kilometre was not used, so it checks the parts that were.
    assert track["quantity"] @ track["co2e_kg_per_unit"] / 2 == approx(467_395, rel=0.15)
    assert slab.values["maintenance_cost"] / ballasted.values["maintenance_cost"] == 0.5
