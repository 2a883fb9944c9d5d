"""A maintenance log as (start, stop] rows, and the two Weibull regressions of Table 5 on them."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from raillcc import limits
from raillcc.errors import InputError
from raillcc.models.crossing.lcc import PIVOT_YEARS, Hazards
from raillcc.records.event_log import DAY, Log
from raillcc.stats.arrays import Array
from raillcc.stats.histories import Spells
from raillcc.stats.likelihood import Likelihood
from raillcc.stats.weibull import WeibullFit, solve

TRAFFIC = ["ln traffic", "ln traffic squared", "no traffic"]
_HALF_A_YEAR = 180  # days
COUNTS = ["no preventive yet", "ln preventive count"]
_DAYS_A_YEAR = 365.25


@dataclass(frozen=True)
class Panel:
    """`rows` has `asset`, ages `start` and `stop` in years, the two kinds' counts, and the
    `cumulative` and `semi-cumulative` preventive counts from before the row began.

    `x` has the other covariates; `calendar` names those that are month and year dummies.
    """

    rows: pd.DataFrame
    x: pd.DataFrame
    calendar: list[str]

    @property
    def days(self) -> Array:
        return ((self.rows["stop"] - self.rows["start"]) * _DAYS_A_YEAR).to_numpy()


def build_panel(
    log: Log, traffic: pd.DataFrame | None = None, features: pd.DataFrame | None = None
) -> Panel:
    """Cut each asset's days wherever something changes, which gives the same fit as a row a day.

    `traffic` has `asset`, `time` and gross tonnes a year from then on; an asset's first value also
    holds before its time. `features` has constant covariates, one row for each asset.
    """
    assets, event_day = log.assets, _day(log, log.events["time"])
    owner, opens, closes = log.spells
    first, last = _day(log, pd.Series(opens)), _day(log, pd.Series(closes - 1e-3)) + 1
    days = Spells(owner, first, last)
    event_day = np.minimum(
        event_day, last[log.spells.holding(log.codes, log.events["time"].to_numpy())] - 1
    )
    born = np.minimum(_day(log, assets["installed"]), _day(log, assets["observed_from"]))
    width, each = int(last.max()) + 1, np.arange(len(assets))
    dates = (
        pd.date_range(log.clock.shown([0])[0].normalize(), periods=width)
        if log.clock.start
        else None
    )
    month_starts = np.flatnonzero(dates.day == 1) if dates is not None else np.zeros(0, int)
    if (
        len(assets) * len(month_starts) + (0 if traffic is None else len(traffic))
        > limits.PANEL_ROWS
    ):
        raise InputError(
            f"Assets × months, with the traffic rows, exceed the limit of {limits.PANEL_ROWS:,}."
        )

    # Asset and day as one sortable number.
    events = log.codes * width + event_day
    cuts = [
        owner * width + first,
        owner * width + last,
        events,
        events + 1,
        (each[:, None] * width + month_starts).ravel(),
    ]
    if traffic is not None:
        traffic = traffic.sort_values("time", kind="stable")
        changes = assets.index.get_indexer(traffic["asset"]) * width + np.clip(
            _day(log, traffic["time"]), 0, width - 1
        )
        order = np.argsort(changes, kind="stable")
        changes, tonnes = changes[order], traffic["traffic"].to_numpy()[order]
        cuts.append(changes)
    keys = np.sort(np.concatenate(cuts))
    keys = keys[np.diff(keys, prepend=-1) > 0]  # several times as fast as np.unique on integers
    asset, day = np.divmod(keys[:-1], width)
    own = days.holding(asset, day + 0.5)
    watched = (own >= 0) & (day < last[own])
    begin, end, asset, day = keys[:-1][watched], keys[1:][watched], asset[watched], day[watched]

    preventive, corrective = (
        np.sort(events[log.events["kind"] == k]) for k in ("preventive", "corrective")
    )
    # Counting up to, and not including, a row's first day keeps its own events out of its
    # covariates.
    before, mended = np.searchsorted(preventive, begin), np.searchsorted(corrective, begin)
    restart = np.maximum(np.r_[-1, corrective][mended] + 1, asset * width)
    rows = {
        "asset": asset,
        "start": (day - born[asset]) / _DAYS_A_YEAR,
        "stop": (day + end - begin - born[asset]) / _DAYS_A_YEAR,
        "preventive": np.searchsorted(preventive, end) - before,
        "corrective": np.searchsorted(corrective, end) - mended,
        "cumulative": before - np.searchsorted(preventive, asset * width),
        "semi-cumulative": before - np.searchsorted(preventive, restart),
    }
    x: dict[str, Array] = {}
    if traffic is not None:
        latest = np.maximum(
            np.searchsorted(changes, begin, "right") - 1, np.searchsorted(changes, asset * width)
        )
        x |= traffic_terms(tonnes[latest] / 365e6)
    if features is not None:
        x |= {name: values.to_numpy(float)[asset] for name, values in features.items()}
    calendar: dict[str, Array] = {}
    if dates is not None:
        # With one installation date for all, the year is the age, and its dummies would hide the
        # shape.
        for unit in ["month", "year"] if np.ptp(born) > _HALF_A_YEAR else ["month"]:
            values = getattr(dates, unit).to_numpy()[day]
            calendar |= {f"{unit} {value}": values == value for value in np.unique(values)[1:]}
    return Panel(pd.DataFrame(rows), pd.DataFrame(x | calendar, range(len(day))), list(calendar))


def traffic_terms(mgt_a_day: Array) -> dict[str, Array]:
    """The logarithm is set to 0 where there is no traffic, and a dummy takes up the difference."""
    log = np.log(np.where(mgt_a_day > 0, mgt_a_day, 1))
    return dict(zip(TRAFFIC, (log, log**2, mgt_a_day == 0), strict=True))


def fit_model(
    panel: Panel, kind: str, counting: str = "cumulative"
) -> tuple[WeibullFit, list[str]]:
    """Model 1 (`preventive`) or Model 2 (`corrective`), with errors clustered by asset.

    Also returns the terms that were left out because these data cannot identify them.
    """
    rows, x = panel.rows, panel.x
    if kind == "corrective":
        done = rows[counting].to_numpy()
        x = x.assign(**dict(zip(COUNTS, (done == 0, np.log(np.maximum(done, 1))), strict=True)))
    count = rows[kind].to_numpy(float)
    start, stop, asset = (rows[name].to_numpy() for name in ("start", "stop", "asset"))
    if count.sum() < 10 or asset.max() < 4:
        raise InputError(
            f"The log has {count.sum():.0f} {kind} activities on {asset.max() + 1} assets. "
            "Each model needs at least 10 activities, and the clustered errors at least 5 assets."
        )
    # A term that is the same at every event is constant, or would have an infinite effect.
    usable = [name for name, values in x[count > 0].items() if values.nunique() > 1]
    plain = [name for name in usable if name not in panel.calendar]
    fallbacks = [
        usable,
        plain,
        [n for n in plain if n != TRAFFIC[1]],
        [n for n in plain if n in COUNTS],
    ]
    for names in dict.fromkeys(map(tuple, fallbacks)):
        # Without their dummy, idle days would pass for days of one MGT, as ln traffic is 0 there.
        # If none has an event, the dummy's estimate is minus infinity, which is to leave them out.
        idle = TRAFFIC[2] not in names and not set(names).isdisjoint(TRAFFIC)
        kept = ~x[TRAFFIC[2]].to_numpy(bool) if idle else slice(None)
        with suppress(InputError):
            model = Likelihood(
                start[kept], stop[kept], count[kept], (count * np.log(stop))[kept], x[kept], names
            )
            if (fit := solve(model, asset[kept], small_sample=True)).shape_se < fit.shape:
                return fit, [name for name in x if name not in names]
    raise InputError(
        f"These data cannot identify how {kind} work changes with age. That takes more activities, "
        "or a wider range of ages."
    )


def fitted_hazards(
    panel: Panel, fits: dict[str, WeibullFit], mgt_a_year: float, fixed: dict[str, float]
) -> Hazards:
    """The fits for one crossing with this traffic and these `fixed` covariates.

    The hazard is averaged over the panel's own mix of all the other covariates.
    """
    vectors, covariances = [], []
    setting = {
        n: float(v[0]) for n, v in traffic_terms(np.array([mgt_a_year / 365])).items()
    } | fixed
    for kind, fit in fits.items():
        free = [name for name in fit.coef.index[1:] if name not in setting and name not in COUNTS]
        weight = panel.days * np.exp(
            sum(fit.coef[name] * panel.x[name].to_numpy() for name in free)
        )
        held = {name: value for name, value in setting.items() if name in fit.coef} | {
            "intercept": 1.0
        }
        ageing = fit.shape * np.log(PIVOT_YEARS)
        level = sum(fit.coef[n] * v for n, v in held.items()) + np.log(
            weight.sum() / panel.days.sum()
        )
        slopes = held | {name: np.average(panel.x[name], weights=weight) for name in free}
        counts = COUNTS if kind == "corrective" else []
        rows = [slopes | {"ln_shape": ageing}, {"ln_shape": fit.shape}, *({n: 1.0} for n in counts)]
        jacobian = pd.DataFrame(rows).reindex(columns=fit.params.index).fillna(0).to_numpy()
        vectors.append(np.r_[level + ageing, fit.shape, fit.coef.reindex(counts, fill_value=0)])
        covariances.append(jacobian @ fit.cov.to_numpy() @ jacobian.T)
    return Hazards(*vectors, *covariances)


def _day(log: Log, minutes: pd.Series) -> Array:
    """Local calendar days since the log's first."""
    if log.clock.start is None or log.clock.timezone is None:
        offset = (
            (log.clock.start - log.clock.start.normalize()).seconds / 60 if log.clock.start else 0
        )
        return ((minutes.to_numpy() + offset) // DAY).astype(np.int64)
    dates = log.clock.shown(np.r_[0, np.floor(minutes)]).dt.normalize()
    return (dates - dates[0]).dt.days.to_numpy()[1:]
