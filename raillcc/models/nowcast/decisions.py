"""From a forecast to what a dispatcher and a maintenance planner must decide."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from raillcc.errors import InputError, suggestion
from raillcc.models.nowcast.scores import Backtest
from raillcc.records.event_log import Log
from raillcc.stats.arrays import Array
from raillcc.uncertainty import LIMITS, Study, between, gamma

_MOST_CHECKED = 2000  # windows; of more, an even sample
_RECENT, _WINDOW_DRAWS = 5000, 500  # the past repairs, and the totals, behind each one's interval
_MOST_DRAWN = 1000  # repairs in one total


def route_risks(
    forecast: pd.DataFrame,
    routes: Mapping[str, Sequence[str]],
    draws: int,
    seed: int,
    shared: float = 0.0,
) -> pd.DataFrame:
    """Each route's chance that a switch on it fails, safest first.

    `safest` is the probability that the route's true risk is the lowest; a switch on several routes
    has the same draw in each. `shared` is the variance of a gamma factor that a bad day puts on all
    switches at once. It leaves each one's probability p alone, and at 0 gives 1 - Π(1 - p).
    """
    for route, switches in routes.items():
        for switch in (name for name in switches if name not in forecast.index):
            raise InputError(
                f"`routes`: {switch!r} on route {route!r} is not an asset in service. "
                f"{suggestion(switch, forecast.index)} An asset that never failed needs a row "
                "in `assets`."
            )
    used = forecast.loc[sorted({switch for switches in routes.values() for switch in switches})]
    on_route = np.array([used.index.isin(switches) for switches in routes.values()])
    common = _common(forecast)
    rates = {
        f"switch_{i}": gamma(name, _rate(p, spread), (1 + spread) / (1 + common) - 1)
        for i, (name, p, spread) in enumerate(used[["probability", "spread"]].itertuples())
    }

    def together(chances: Array) -> Array:
        variance = max(shared, 1e-12)
        return -np.expm1(-np.log1p(variance * on_route @ _rate(chances, variance)) / variance)

    def risks(days: Array, **rate: Array) -> dict[str, Array]:
        return dict(
            zip(routes, together(-np.expm1(-days * np.array([*rate.values()]))), strict=True)
        )

    study = Study(risks, rates | {"days": gamma("Conditions", 1, common)}, draws, seed)
    probability = together(used["probability"].to_numpy())
    table = {
        "switches": on_route.sum(axis=1),
        "probability": probability,
        "lower": np.minimum(study.intervals()["lower"], probability),
        "upper": np.maximum(study.intervals()["upper"], probability),
        "safest": study.lowest(),
    }
    return pd.DataFrame(table).rename_axis("route").sort_values("probability", kind="stable")


def _rate(probability: Any, spread: float) -> Any:
    """The mean of a gamma-distributed rate that gives this chance of at least one failure."""
    return np.expm1(-spread * np.log1p(-np.minimum(probability, 1 - 1e-12))) / spread


def delay_minutes(repair_minutes: Array, longest_wait: float) -> Array:
    """Train-minutes lost to one closure, for one train an hour.

    A train that arrives u minutes before reopening waits min(u, longest_wait). Trains arrive
    evenly, so the loss is the integral of that wait over the closure, divided by 60.
    """
    waiting = np.minimum(repair_minutes, longest_wait)
    return waiting * (repair_minutes - waiting / 2) / 60


def priorities(
    forecast: pd.DataFrame, repair_minutes: Array, trains_per_hour: pd.Series, longest_wait: float
) -> pd.DataFrame:
    """Each asset's expected downtime and delay, with the most delay first.

    The downtime's limits join the doubt in the asset's rate to that in the mean restoration time.
    """
    mean, expected = repair_minutes.mean(), forecast["expected_failures"]
    spread = (1 + forecast["spread"]) * (1 + _doubt(repair_minutes)) - 1
    lower, upper = (mean * expected * spread * gammaincinv(1 / spread, q) for q in (0.025, 0.975))
    table = forecast[["probability", "expected_failures"]].assign(
        downtime_minutes=mean * expected,
        downtime_lower=lower,
        downtime_upper=upper,
        trains_per_hour=trains_per_hour,
        delay_minutes=expected
        * trains_per_hour
        * delay_minutes(repair_minutes, longest_wait).mean(),
    )
    table = table.sort_values("delay_minutes", ascending=False, kind="stable")
    return table.assign(rank=np.arange(1, len(table) + 1))


def downtime_outcomes(
    forecast: pd.DataFrame, repair_minutes: Array, seed: int, draws: int = 4000, shared: float = 0.0
) -> Array:
    """Simulated totals of the fleet's downtime over the forecast's horizon, in minutes.

    `shared` is the squared coefficient of variation of the whole fleet's rate, with its bad days.
    """
    expected, spread = forecast["expected_failures"].sum(), max(shared, _fleet_spread(forecast))
    return _downtimes(np.random.default_rng(seed), expected, spread, repair_minutes, draws)


def downtime_coverage(log: Log, test: Backtest, minutes: float, seed: int) -> pd.DataFrame:
    """Each backtest window's 95 % interval for downtime, from the repairs before it; and the truth.

    A failure with no repair time counts at the mean.
    """
    rng, rows = np.random.default_rng(seed), {}
    times, repairs = log.events.reindex(columns=["time", "repair_minutes"]).to_numpy(float).T
    every = -(-len(test.totals) // _MOST_CHECKED)
    for origin, expected, spread in test.totals[:: max(every, 1)].itertuples(index=False):
        first, after = np.searchsorted(times, [origin, origin + minutes], side="right")
        past = repairs[max(0, first - _RECENT) : first]
        if len(past := past[~np.isnan(past)]) and expected:
            limits = np.quantile(_downtimes(rng, expected, spread, past, _WINDOW_DRAWS), LIMITS)
            rows[origin] = *limits, np.nan_to_num(repairs[first:after], nan=past.mean()).sum()
    table = pd.DataFrame(rows.values(), pd.Index(rows, name="origin"), ["lower", "upper", "actual"])
    return table.assign(held=table["actual"].between(table["lower"], table["upper"]))


def _downtimes(
    rng: np.random.Generator, expected: float, spread: float, repair_minutes: Array, draws: int
) -> Array:
    counts = rng.poisson(rng.gamma(1 / spread, spread * expected, draws))
    # A total of many repairs is near normal, so some are drawn and their scatter is scaled up.
    drawn = np.minimum(counts, _MOST_DRAWN)
    sums = np.bincount(
        np.repeat(np.arange(draws), drawn), rng.choice(repair_minutes, drawn.sum()), draws
    )
    mean = repair_minutes.mean()
    return counts * mean + (sums - drawn * mean) * np.sqrt(counts / np.maximum(drawn, 1))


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
    """The fleet's expected `delay` in train-minutes. The two ranges are factors on our inputs."""
    waits = longest_wait * np.linspace(min(1, *wait_range), max(1, *wait_range), 41)
    losses = [delay_minutes(repair_minutes, wait).mean() for wait in waits]
    closures = priority["expected_failures"] @ priority["trains_per_hour"]

    def delay(rate: Array, repairs: Array, traffic: Array, wait: Array) -> dict[str, Array]:
        loss = np.interp(wait * longest_wait, waits, losses)
        return {"delay": closures * rate * traffic * repairs * loss}

    inputs = {
        "rate": gamma("Failure rates", 1, _fleet_spread(forecast)),
        "repairs": gamma(
            "Restoration times", 1, _doubt(delay_minutes(repair_minutes, longest_wait))
        ),
        "traffic": between("Trains an hour", *traffic_range),
        "wait": between("Longest wait", *wait_range),
    }
    return Study(delay, inputs, draws, seed)


def _doubt(sample: Array) -> float:
    """The squared coefficient of variation of a sample's mean."""
    return float(sample.var() / len(sample) / sample.mean() ** 2) if sample.any() else 0.0


def _fleet_spread(forecast: pd.DataFrame) -> float:
    """The assets' own doubts average out, but not the fleet's.

    Its rate now is its count times the shape, and n failures give each a squared CV of 1 / n.
    """
    expected = forecast["expected_failures"]
    averaged = expected**2 @ forecast["spread"] / expected.sum() ** 2
    return float(max(averaged, 2 / max(forecast["failures_so_far"].sum(), 1))) + _common(forecast)


def _common(forecast: pd.DataFrame) -> float:
    return float(forecast["common"].max()) if "common" in forecast else 0.0
