"""How sure the life-cycle costs are, from draws of the hazards and the prices."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from raillcc.models.crossing.hazards import Hazards
from raillcc.models.crossing.lcc import Prices, by_life, yearly_costs
from raillcc.models.discounting import factors
from raillcc.stats.arrays import Array
from raillcc.uncertainty import Input, Study, between, normal


def breakeven_cuts(
    hazards: Hazards, prices: Prices, rate: float, years: int, factor: float, draws: int, seed: int
) -> pd.Series:
    """Return `breakeven_cut` with 95 % limits, from draws of both hazards.

    Parameters
    ----------
    hazards : Hazards
        Both models, with their covariances.
    prices : Prices
        What each activity costs. These are not drawn.
    rate : float
        The discount rate, as a fraction for each year.
    years : int
        The length of the life.
    factor : float
        What the standard mix's preventive work is multiplied by.
    draws, seed : int
        The number of draws, and their seed.

    Returns
    -------
    Series
        `estimate`, `lower` and `upper`.
    """

    def cut(drawn: Hazards, drawn_prices: Prices) -> dict[str, Array]:
        preventive, corrective = drawn.activities(years, factor) @ factors(rate, years)
        preventive_cost = preventive * drawn_prices.preventive[:, 0]
        corrective_cost = corrective * drawn_prices.corrective[:, 0]
        return {"cut": preventive_cost / np.maximum(preventive_cost + corrective_cost, 1e-300)}

    return _study(cut, hazards, prices, [1, 1], [1, 1], draws, seed).intervals().loc["cut"]


def mix_study(
    hazards: Hazards,
    prices: Prices,
    rate: float,
    years: int,
    mixes: Mapping[str, tuple[float, Array | None]],
    direct_range: Sequence[float],
    traffic_range: Sequence[float],
    draws: int,
    seed: int,
) -> Study:
    """Compare the annuities of several mixes of work, with the hazards and the prices drawn.

    Parameters
    ----------
    hazards : Hazards
        Both models, with their covariances.
    prices : Prices
        The central prices.
    rate : float
        The discount rate, as a fraction for each year.
    years : int
        The length of the life.
    mixes : dict
        By name, the `factor` and the `history` that `Hazards.activities` takes.
    direct_range : (float, float)
        The lowest and highest factor on the costs of work and of renewal.
    traffic_range : (float, float)
        The same for the costs of closures and of delays.
    draws, seed : int
        The number of draws, and their seed.

    Returns
    -------
    Study
        Its outcomes are the annuities, named as the mixes are.
    """

    def annuities(drawn: Hazards, drawn_prices: Prices) -> dict[str, Array]:
        outcomes = {}
        for name, mix in mixes.items():
            costs = yearly_costs(drawn.activities(years, *mix), drawn_prices).sum(axis=0)
            annuity, _ = by_life(costs, rate)
            outcomes[name] = annuity[:, -1]
        return outcomes

    return _study(annuities, hazards, prices, direct_range, traffic_range, draws, seed)


def life_study(
    hazards: Hazards,
    prices: Prices,
    rate: float,
    longest: int,
    factor: float,
    direct_range: Sequence[float],
    traffic_range: Sequence[float],
    draws: int,
    seed: int,
) -> Study:
    """Find the life with the lowest equivalent annual cost, with the hazards and prices drawn.

    Parameters
    ----------
    hazards, prices, rate
        As for `mix_study`.
    longest : int
        The longest life to try, in years.
    factor : float
        What the standard mix's preventive work is multiplied by.
    direct_range, traffic_range, draws, seed
        As for `mix_study`.

    Returns
    -------
    Study
        Its one outcome is the economic `life`, in years.
    """

    def life(drawn: Hazards, drawn_prices: Prices) -> dict[str, Array]:
        costs = yearly_costs(drawn.activities(longest, factor), drawn_prices).sum(axis=0)
        _, equivalent = by_life(costs, rate)
        return {"life": equivalent.argmin(axis=-1) + 1}

    return _study(life, hazards, prices, direct_range, traffic_range, draws, seed)


def _study(
    outcomes: Callable[[Hazards, Prices], dict[str, Array]],
    hazards: Hazards,
    prices: Prices,
    direct_range: Sequence[float],
    traffic_range: Sequence[float],
    draws: int,
    seed: int,
) -> Study:
    """Run `outcomes` on draws of both hazards, and of four factors on the prices."""

    def model(
        preventive: Array,
        corrective: Array,
        work: Array,
        renewal: Array,
        closure: Array,
        delay: Array,
    ) -> dict[str, Array]:
        drawn = replace(hazards, preventive=preventive, corrective=corrective)
        drawn_prices = Prices(
            activity=prices.activity * work[:, None],
            inspection=prices.inspection * work[:, None],
            renewal=prices.renewal * renewal[:, None],
            preventive_closure=prices.preventive_closure * closure[:, None],
            corrective_closure=prices.corrective_closure * closure[:, None],
            delay=prices.delay * delay[:, None],
        )
        return outcomes(drawn, drawn_prices)

    inputs: dict[str, Input] = {
        "preventive": normal("Preventive model", hazards.preventive, hazards.preventive_cov),
        "corrective": normal("Corrective model", hazards.corrective, hazards.corrective_cov),
        "work": between("Cost of work", *direct_range),
        "renewal": between("Cost of renewal", *direct_range),
        "closure": between("Cost of closures", *traffic_range),
        "delay": between("Cost of delays", *traffic_range),
    }
    return Study(model, inputs, draws, seed)
