"""From a forecast to what a dispatcher and a maintenance planner must decide."""

from collections.abc import Mapping, Sequence
from math import ceil

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from raillcc.errors import InputError, suggestion
from raillcc.models.nowcast.chance import chance, gamma_limits, hazard_for
from raillcc.models.nowcast.scores import Backtest
from raillcc.models.support import amounts_by_asset, require_horizon, require_range
from raillcc.records.event_log import Log
from raillcc.stats.arrays import Array
from raillcc.uncertainty import LIMITS, Study, between, gamma

_MOST_CHECKED = 2000  # windows; of more, an even sample
_RECENT = 5000  # past repairs behind each one's interval
_WINDOW_DRAWS = 500  # simulated totals behind it
_MOST_DRAWN = 1000  # repairs in one total


def route_risks(
    forecast: pd.DataFrame,
    routes: Mapping[str, Sequence[str]],
    draws: int,
    seed: int,
    shared: float = 0.0,
) -> pd.DataFrame:
    """Return each route's chance that a switch on it fails, safest first.

    With independent switches that is 1 - Π(1 - p), over their probabilities p.

    Parameters
    ----------
    forecast : DataFrame
        From `Nowcast.table`. Its `probability`, `spread` and any `common` are used.
    routes : dict
        The names of the switches on each route.
    draws, seed : int
        The number of quasi-random draws behind the limits, and their seed.
    shared : float
        The variance of a gamma factor that a bad day puts on all switches at once. It leaves each
        one's p alone.

    Returns
    -------
    DataFrame
        By route: its number of `switches`, its `probability` with 95 % limits `lower` and `upper`,
        and `safest`, the probability that its true risk is the lowest. A switch on several routes
        has the same draw in each.

    Examples
    --------
    >>> forecast = pd.DataFrame({"probability": [0.1, 0.2], "spread": 0.1}, ["a", "b"])
    >>> routes = {"main": ["a", "b"], "loop": ["a"]}
    >>> route_risks(forecast, routes, draws=64, seed=1)[["probability", "safest"]].round(2)
           probability  safest
    route
    loop          0.10     1.0
    main          0.28     0.0
    """
    _require_variance(shared)
    for route, switches in routes.items():
        for switch in (name for name in switches if name not in forecast.index):
            raise InputError(
                f"`routes`: {switch!r} on route {route!r} is not an asset in service. "
                f"{suggestion(switch, forecast.index)} An asset that never failed needs a row "
                "in `assets`."
            )
    used = forecast.loc[sorted({switch for switches in routes.values() for switch in switches})]
    on_route = np.array([used.index.isin(switches) for switches in routes.values()])
    day_variance = max(shared, 1e-12)

    def route_chances(switch_chances: Array) -> Array:
        route_rates = on_route @ hazard_for(switch_chances, day_variance)
        return chance(route_rates, day_variance)

    def risks(days: Array, **rates: Array) -> dict[str, Array]:
        switch_chances = -np.expm1(-days * np.array([*rates.values()]))
        return dict(zip(routes, route_chances(switch_chances), strict=True))

    # The uncertainty that is common to all switches is drawn once, and the rest for each.
    common = _common_dispersion(forecast)
    inputs = {}
    rows = used[["probability", "spread"]].itertuples()
    for i, (name, probability, dispersion) in enumerate(rows):
        individual = (1 + dispersion) / (1 + common) - 1
        inputs[f"switch_{i}"] = gamma(name, hazard_for(probability, dispersion), individual)
    inputs["days"] = gamma("Conditions", 1, common)
    study = Study(risks, inputs, draws, seed)

    probability = route_chances(used["probability"].to_numpy())
    intervals = study.intervals()
    table = {
        "switches": on_route.sum(axis=1),
        "probability": probability,
        "lower": np.minimum(intervals["lower"], probability),
        "upper": np.maximum(intervals["upper"], probability),
        "safest": study.lowest(),
    }
    return pd.DataFrame(table).rename_axis("route").sort_values("probability", kind="stable")


def with_limits(forecast: pd.DataFrame) -> pd.DataFrame:
    """Return the forecast with 95 % limits for each true probability, from its rate's `spread`."""
    probability = forecast["probability"]
    dispersion = forecast["spread"]
    lower, upper = gamma_limits(hazard_for(probability, dispersion), dispersion, probability)
    return forecast.assign(lower=lower, upper=upper)


def delay_minutes(repair_minutes: Array, longest_wait: float) -> Array:
    """Return the train-minutes lost to one closure, for one train an hour.

    A train that arrives u minutes before reopening waits min(u, longest_wait). Trains arrive
    evenly, so the loss is the integral of that wait over the closure, divided by 60.
    """
    waiting = np.minimum(repair_minutes, longest_wait)
    return waiting * (repair_minutes - waiting / 2) / 60


def priorities(
    forecast: pd.DataFrame, repair_minutes: Array, trains_per_hour: pd.Series, longest_wait: float
) -> pd.DataFrame:
    """Return each asset's expected downtime and delay, with the most delay first.

        downtime = expected failures × the mean restoration time
        delay = expected failures × trains an hour × the mean train-minutes lost to a closure

    Parameters
    ----------
    forecast : DataFrame
        From `Nowcast.table`.
    repair_minutes : array
        A sample of restoration times, with no blanks.
    trains_per_hour : Series or float
        Each asset's traffic, indexed by its name, or one number for all.
    longest_wait : float
        The minutes after which a waiting train is diverted or cancelled.

    Returns
    -------
    DataFrame
        By asset: `probability`, `expected_failures`, `downtime_minutes` with 95 % limits
        `downtime_lower` and `downtime_upper`, `trains_per_hour`, `delay_minutes` and `rank`. The
        limits join the uncertainty in the asset's rate to that in the mean restoration time.
    """
    repair_minutes = _repair_sample(repair_minutes)
    if np.ndim(trains_per_hour) and not isinstance(trains_per_hour, pd.Series):
        # A forecast is sorted by risk, so a bare array would seldom be in its order.
        raise InputError("`trains_per_hour` must be a Series indexed by asset, or one number.")
    trains = amounts_by_asset(trains_per_hour, forecast.index, "trains_per_hour")
    expected = forecast["expected_failures"]
    downtime = repair_minutes.mean() * expected
    dispersion = (1 + forecast["spread"]) * (1 + _dispersion_of_mean(repair_minutes)) - 1
    lower, upper = (downtime * dispersion * gammaincinv(1 / dispersion, q) for q in LIMITS)
    delay_per_train = delay_minutes(repair_minutes, longest_wait).mean()
    table = forecast[["probability", "expected_failures"]].assign(
        downtime_minutes=downtime,
        downtime_lower=lower,
        downtime_upper=upper,
        trains_per_hour=trains,
        delay_minutes=expected * trains * delay_per_train,
    )
    table = table.sort_values("delay_minutes", ascending=False, kind="stable")
    return table.assign(rank=np.arange(1, len(table) + 1))


def downtime_outcomes(
    forecast: pd.DataFrame, repair_minutes: Array, seed: int, draws: int = 4000, shared: float = 0.0
) -> Array:
    """Simulate the fleet's total downtime over the forecast's horizon.

    The number of failures is negative binomial, and each takes a restoration time from the sample.

    Parameters
    ----------
    forecast : DataFrame
        From `Nowcast.table`.
    repair_minutes : array
        A sample of restoration times, with no blanks.
    seed, draws : int
        The random seed, and the number of totals.
    shared : float
        The squared coefficient of variation of the whole fleet's rate, with its bad days. The
        forecast's own is used if that is larger.

    Returns
    -------
    array
        A total for each draw, in minutes.
    """
    _require_variance(shared)
    expected = forecast["expected_failures"].sum()
    dispersion = max(shared, _fleet_dispersion(forecast))
    rng = np.random.default_rng(seed)
    return _downtimes(rng, expected, dispersion, _repair_sample(repair_minutes), draws)


def downtime_coverage(log: Log, test: Backtest, minutes: float, seed: int) -> pd.DataFrame:
    """Return each backtest window's 95 % interval for downtime, beside the actual downtime.

    Each interval uses only the repairs before its window. A failure with no repair time counts at
    their mean. Of more than 2,000 windows, an even sample is checked.

    Parameters
    ----------
    log : Log
        Its events' `repair_minutes` are used.
    test : Backtest
        Of that log.
    minutes : float
        The horizon that `test` was made with.
    seed : int

    Returns
    -------
    DataFrame
        By origin: `lower`, `upper` and `actual`, in minutes, and whether the interval `held`. A
        window with no timed repair before it is left out.
    """
    require_horizon(minutes)
    rng = np.random.default_rng(seed)
    times, repairs = log.events.reindex(columns=["time", "repair_minutes"]).to_numpy(float).T
    stride = max(ceil(len(test.totals) / _MOST_CHECKED), 1)
    windows = test.totals.reindex(columns=["origin", "expected", "spread"])[::stride]
    rows = {}
    for origin, expected, dispersion in windows.itertuples(index=False):
        first, after = np.searchsorted(times, [origin, origin + minutes], side="right")
        past = repairs[max(0, first - _RECENT) : first]
        past = past[~np.isnan(past)]
        if len(past) and expected:
            totals = _downtimes(rng, expected, dispersion, past, _WINDOW_DRAWS)
            lower, upper = np.quantile(totals, LIMITS)
            actual = np.nan_to_num(repairs[first:after], nan=past.mean()).sum()
            rows[origin] = lower, upper, actual
    table = pd.DataFrame(rows.values(), pd.Index(rows, name="origin"), ["lower", "upper", "actual"])
    return table.assign(held=table["actual"].between(table["lower"], table["upper"]))


def _downtimes(
    rng: np.random.Generator, expected: float, dispersion: float, repair_minutes: Array, draws: int
) -> Array:
    """Draw totals of downtime, for a gamma rate with this mean and squared CV."""
    counts = rng.poisson(rng.gamma(1 / dispersion, dispersion * expected, draws))
    # A total of many repairs is near normal, so some are drawn and their scatter is scaled up.
    n_drawn = np.minimum(counts, _MOST_DRAWN)
    repairs = rng.choice(repair_minutes, n_drawn.sum())
    sums = np.bincount(np.repeat(np.arange(draws), n_drawn), repairs, draws)
    mean = repair_minutes.mean()
    departure = (sums - n_drawn * mean) * np.sqrt(counts / np.maximum(n_drawn, 1))
    return counts * mean + departure


def delay_study(
    priority: pd.DataFrame,
    forecast: pd.DataFrame,
    repair_minutes: Array,
    longest_wait: float,
    traffic_range: Sequence[float],
    wait_range: Sequence[float],
    draws: int,
    seed: int,
) -> Study:
    """Return a study of how uncertain the fleet's expected delay is, and why.

    Parameters
    ----------
    priority : DataFrame
        From `priorities`.
    forecast, repair_minutes, longest_wait
        As they were given to `priorities`.
    traffic_range, wait_range : pair of float
        The lowest and highest factors on the trains an hour, and on the longest wait.
    draws, seed : int
        The number of quasi-random draws, and their seed.

    Returns
    -------
    Study
        Its one outcome is `delay`, in train-minutes. Its inputs are the failure rates, the
        restoration times, the traffic and the longest wait.
    """
    require_range(traffic_range, "traffic_range")
    require_range(wait_range, "wait_range")
    repair_minutes = _repair_sample(repair_minutes)
    waits = longest_wait * np.linspace(min(1, *wait_range), max(1, *wait_range), 41)
    losses = [delay_minutes(repair_minutes, wait).mean() for wait in waits]
    closures = priority["expected_failures"] @ priority["trains_per_hour"]

    def delay(rate: Array, repairs: Array, traffic: Array, wait: Array) -> dict[str, Array]:
        loss = np.interp(wait * longest_wait, waits, losses)
        return {"delay": closures * rate * traffic * repairs * loss}

    delays = delay_minutes(repair_minutes, longest_wait)
    inputs = {
        "rate": gamma("Failure rates", 1, _fleet_dispersion(forecast)),
        "repairs": gamma("Restoration times", 1, _dispersion_of_mean(delays)),
        "traffic": between("Trains an hour", *traffic_range),
        "wait": between("Longest wait", *wait_range),
    }
    return Study(delay, inputs, draws, seed)


def _dispersion_of_mean(sample: Array) -> float:
    """Return the squared coefficient of variation of a sample's mean."""
    return float(sample.var() / len(sample) / sample.mean() ** 2) if sample.any() else 0.0


def _fleet_dispersion(forecast: pd.DataFrame) -> float:
    """Return the squared CV of the fleet's expected failures.

    The assets' own errors average out, but not that of the fleet's fit. Its rate now is its count
    times the shape, and n failures give each a squared CV of 1 / n.
    """
    expected = forecast["expected_failures"]
    from_assets = expected**2 @ forecast["spread"] / expected.sum() ** 2
    from_fit = 2 / max(forecast["failures_so_far"].sum(), 1)
    return float(max(from_assets, from_fit)) + _common_dispersion(forecast)


def _common_dispersion(forecast: pd.DataFrame) -> float:
    return float(forecast["common"].max()) if "common" in forecast else 0.0


def _repair_sample(repair_minutes: Array) -> Array:
    sample = np.asarray(repair_minutes, float)
    if not sample.size or not (np.isfinite(sample) & (sample >= 0)).all():
        raise InputError("`repair_minutes` needs at least one time, and none blank or below 0.")
    return sample


def _require_variance(shared: float) -> None:
    if not shared >= 0:
        raise InputError(f"`shared` is a variance, and must be 0 or more, not {shared}.")


def restoration_by_cause(events: pd.DataFrame) -> pd.DataFrame:
    """Return how long failures of each cause took to mend.

    Parameters
    ----------
    events : DataFrame
        A log's, with `cause` and `repair_minutes`. Without either, the result has no rows.

    Returns
    -------
    DataFrame
        By cause, commonest first: the timed `failures`, their `median_minutes` and `mean_minutes`,
        the `longest_tenth_minutes` that one in ten exceeded, and the share `within_two_hours`.
    """
    recorded = events if "cause" in events else events[:0]
    timed = recorded.reindex(columns=["cause", "repair_minutes"]).dropna(subset="repair_minutes")
    if timed["cause"].isna().all():
        timed = timed[:0]
    causes = timed["cause"].astype(object).where(timed["cause"].notna(), "not recorded")
    minutes = timed["repair_minutes"].groupby(causes)
    table = {
        "failures": minutes.size(),
        "median_minutes": minutes.median(),
        "mean_minutes": minutes.mean(),
        "longest_tenth_minutes": minutes.quantile(0.9),
        "within_two_hours": (timed["repair_minutes"] <= 120).groupby(causes).mean(),
    }
    return pd.DataFrame(table).sort_values("failures", ascending=False, kind="stable")
