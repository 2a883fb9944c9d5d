"""What a fitted forecaster has learnt: each term's effect, and each asset's record."""

import numpy as np
import pandas as pd

from raillcc.errors import InputError
from raillcc.models.nowcast.days import NETWORK
from raillcc.models.nowcast.forecast import Forecaster
from raillcc.models.nowcast.variant import PLAIN, Variant
from raillcc.records.event_log import DAY, Log
from raillcc.stats.design import structure_of


def effects(model: Forecaster, variant: Variant) -> pd.DataFrame:
    """Return the ratio by which each term that is switched on multiplies the rate.

    Age, the network's failures and a covariate's logarithm are given for a doubling. Any other
    covariate or weather term is given for one unit more.

    Parameters
    ----------
    model : Forecaster
    variant : Variant

    Returns
    -------
    DataFrame
        One column, `ratio`, indexed by `factor` and `term`. The factors are age, covariates,
        conditions and recent failures.
    """
    lasting = model.lasting(variant)
    days = model.days(variant)
    rows = {("age", "twice as old"): 2 ** (lasting.shape - 1)}
    for label, term in structure_of(lasting.x).items():
        slope = lasting.fit.coef[label]
        if term.is_logarithm and term.level is None:
            rows["covariates", f"twice the {term.covariate}"] = 2**slope
        else:
            rows["covariates", label] = np.exp(slope)
    if variant.weekday:
        first_weekday = model.log.clock.shown([0])[0].dayofweek
        weekend = (first_weekday + np.arange(7)) % 7 >= 5
        rows["conditions", "weekend"] = days.week[weekend].mean() / days.week[~weekend].mean()
    for name, slope in days.coef.items():
        if name != NETWORK:
            rows["conditions", name] = np.exp(slope)
    if variant.season:
        rows["conditions", "the worst month against the best"] = max(days.months) / min(days.months)
    if NETWORK in days.coef:
        rows["recent failures", "twice as many on the network"] = 2 ** days.coef[NETWORK]
    if variant.bursts:
        bursts = model.bursts(variant)
        for label, since in {"the day": 0, "the second day": DAY, "the fifth day": 4 * DAY}.items():
            ratio = bursts.ahead(np.array(since), DAY) / bursts.quiet
            rows["recent failures", f"{label} after its own"] = float(ratio)
    return pd.Series(rows, name="ratio").rename_axis(["factor", "term"]).to_frame()


def frailty_evidence(log: Log, minutes: float) -> tuple[pd.DataFrame, float]:
    """Fit a power law with a gamma frailty, and return what it knows of each asset.

    Parameters
    ----------
    log : Log
    minutes : float
        The horizon.

    Returns
    -------
    evidence : DataFrame
        For each asset in service: its failures `n`, the `M` that an average asset would have had,
        the `delta_M` that one expects within the horizon, and its `probability` of a failure.
    k : float
        One over the frailty's variance. It is a billion if the assets do not differ.
    """
    model = Forecaster(log)
    if not model.in_service.any():
        raise InputError("No asset is still observed at `end`, so there is nothing to forecast.")
    lasting, now = model.lasting(PLAIN), np.array(log.span)
    asset = log.assets.index.get_indexer(model.fleet.names)
    columns = {
        "n": model.fleet.counts,
        "M": lasting.so_far(asset, now),
        "delta_M": lasting.between(asset, now, now + minutes),
        "probability": model.probability(minutes),
    }
    evidence = pd.DataFrame(columns, model.fleet.names)[model.in_service]
    return evidence, 1 / max(lasting.fit.theta, 1e-9)
