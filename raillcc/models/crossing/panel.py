"""A maintenance log as (start, stop] rows, and the two Weibull regressions of Table 5 on them."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from raillcc import limits
from raillcc.errors import InputError, listing
from raillcc.models.crossing.checks import KINDS, by_asset, require_kinds, require_known
from raillcc.models.crossing.hazards import PIVOT_YEARS, Hazards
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
    """A maintenance log, cut into rows over which no covariate changes.

    Parameters
    ----------
    rows : DataFrame
        `asset`, as a position in the log's assets; the ages `start` and `stop`, in years; and the
        counts `preventive` and `corrective`. `cumulative` counts the preventive work before the
        row began, and `semi-cumulative` only that since the last corrective activity.
    x : DataFrame
        The other covariates of each row.
    calendar : list of str
        The columns of `x` that are month and year dummies.
    """

    rows: pd.DataFrame
    x: pd.DataFrame
    calendar: list[str]

    @property
    def days(self) -> Array:
        """The length of each row, in days."""
        return ((self.rows["stop"] - self.rows["start"]) * _DAYS_A_YEAR).to_numpy()


def build_panel(
    log: Log, traffic: pd.DataFrame | None = None, features: pd.DataFrame | None = None
) -> Panel:
    """Cut each asset's days wherever something changes, which gives the same fit as a row a day.

    Parameters
    ----------
    log : Log
        With each event's `kind`.
    traffic : DataFrame, optional
        Rows of `asset`, `time` in the log's minutes, and `traffic` in gross tonnes a year from
        then on. Every asset needs one, and its first value also holds before its time.
    features : DataFrame, optional
        Each asset's constant covariates, indexed by its name.

    Returns
    -------
    Panel
    """
    require_kinds(log)
    assets = log.assets
    first_day = _day(log, pd.Series(log.spells.start))
    end_day = _day(log, pd.Series(log.spells.end - 1e-3)) + 1
    spells = Spells(log.spells.asset, first_day, end_day)
    event_spell = log.spells.holding(log.codes, log.events["time"].to_numpy())
    event_day = np.minimum(_day(log, log.events["time"]), end_day[event_spell] - 1)
    installed = np.minimum(_day(log, assets["installed"]), _day(log, assets["observed_from"]))

    width = int(end_day.max()) + 1
    dates = None
    month_starts = np.zeros(0, int)
    if log.clock.start:
        dates = pd.date_range(log.clock.shown([0])[0].normalize(), periods=width)
        month_starts = np.flatnonzero(dates.day == 1)
    traffic_rows = 0 if traffic is None else len(traffic)
    if len(assets) * len(month_starts) + traffic_rows > limits.PANEL_ROWS:
        raise InputError(
            f"Assets × months, with the traffic rows, exceed the limit of {limits.PANEL_ROWS:,}."
        )

    # The key asset × width + day makes the two one sortable number.
    events = log.codes * width + event_day
    cuts = [
        spells.asset * width + first_day,
        spells.asset * width + end_day,
        events,
        events + 1,
        (np.arange(len(assets))[:, None] * width + month_starts).ravel(),
    ]
    if traffic is not None:
        changes, tonnes = _traffic_changes(log, traffic, width)
        cuts.append(changes)
    keys = np.sort(np.concatenate(cuts))
    keys = keys[np.diff(keys, prepend=-1) > 0]  # several times as fast as np.unique on integers
    asset, day = np.divmod(keys[:-1], width)
    spell = spells.holding(asset, day + 0.5)
    is_observed = (spell >= 0) & (day < end_day[spell])
    begin = keys[:-1][is_observed]
    end = keys[1:][is_observed]
    asset = asset[is_observed]
    day = day[is_observed]

    work = np.sort(events[log.events["kind"] == "preventive"])
    faults = np.sort(events[log.events["kind"] == "corrective"])
    # Counting up to, and not including, a row's first day keeps its own events out of its
    # covariates.
    work_before = np.searchsorted(work, begin)
    faults_before = np.searchsorted(faults, begin)
    after_last_fault = np.maximum(np.r_[-1, faults][faults_before] + 1, asset * width)
    rows = {
        "asset": asset,
        "start": (day - installed[asset]) / _DAYS_A_YEAR,
        "stop": (day + end - begin - installed[asset]) / _DAYS_A_YEAR,
        "preventive": np.searchsorted(work, end) - work_before,
        "corrective": np.searchsorted(faults, end) - faults_before,
        "cumulative": work_before - np.searchsorted(work, asset * width),
        "semi-cumulative": work_before - np.searchsorted(work, after_last_fault),
    }

    x: dict[str, Array] = {}
    if traffic is not None:
        latest_change = np.searchsorted(changes, begin, "right") - 1
        first_change = np.searchsorted(changes, asset * width)
        x |= traffic_terms(tonnes[np.maximum(latest_change, first_change)] / 365e6)
    for name, values in by_asset(log, features, "features").items():
        x[name] = values.to_numpy(float)[asset]
    calendar: dict[str, Array] = {}
    if dates is not None:
        # With one installation date for all, the year is the age, and its dummies would hide the
        # shape.
        for unit in ["month", "year"] if np.ptp(installed) > _HALF_A_YEAR else ["month"]:
            values = getattr(dates, unit).to_numpy()[day]
            calendar |= {f"{unit} {value}": values == value for value in np.unique(values)[1:]}
    return Panel(pd.DataFrame(rows), pd.DataFrame(x | calendar, range(len(day))), list(calendar))


def _traffic_changes(log: Log, traffic: pd.DataFrame, width: int) -> tuple[Array, Array]:
    """Return the sorted keys, asset × width + day, at which traffic changes, and its tonnes."""
    missing = log.assets.index.difference(list(traffic["asset"].unique()))
    if len(missing):
        raise InputError(f"`traffic` needs every asset, but has no row for {listing(missing, 5)}.")
    traffic = traffic.sort_values("time", kind="stable")
    asset = log.assets.index.get_indexer(traffic["asset"])
    day = np.clip(_day(log, traffic["time"]), 0, width - 1)
    keys = asset * width + day
    order = np.argsort(keys, kind="stable")
    return keys[order], traffic["traffic"].to_numpy()[order]


def traffic_terms(mgt_a_day: Array) -> dict[str, Array]:
    """Return ln(traffic), its square, and a dummy for idle days, whose logarithm is set to 0."""
    log = np.log(np.where(mgt_a_day > 0, mgt_a_day, 1))
    return dict(zip(TRAFFIC, (log, log**2, mgt_a_day == 0), strict=True))


def fit_model(
    panel: Panel, kind: str, counting: str = "cumulative"
) -> tuple[WeibullFit, list[str]]:
    """Fit one of Table 5's Weibull regressions, with errors clustered by asset.

    If the whole model cannot be fitted, the calendar's terms go first, then the square of
    ln(traffic), and then all but the preventive counts.

    Parameters
    ----------
    panel : Panel
        From `build_panel`.
    kind : {"preventive", "corrective"}
        Model 1 or Model 2.
    counting : {"cumulative", "semi-cumulative"}
        Model 2 counts all earlier preventive work, or only that since the last corrective activity.

    Returns
    -------
    WeibullFit
        With age in years.
    list of str
        The terms that were left out because these data cannot identify them.
    """
    require_known("kind", [kind], KINDS)
    require_known("counting", [counting], ["cumulative", "semi-cumulative"])
    rows, x = panel.rows, panel.x
    if kind == "corrective":
        done = rows[counting].to_numpy()
        x = x.assign(**{COUNTS[0]: done == 0, COUNTS[1]: np.log(np.maximum(done, 1))})
    count = rows[kind].to_numpy(float)
    start, stop, asset = (rows[name].to_numpy() for name in ("start", "stop", "asset"))
    if count.sum() < 10 or asset.max() < 4:
        raise InputError(
            f"The log has {count.sum():.0f} {kind} activities on {asset.max() + 1} assets. "
            "Each model needs at least 10 activities, and the clustered errors at least 5 assets."
        )
    # A term that is the same at every event is constant, or would have an infinite effect.
    usable = [name for name, values in x[count > 0].items() if values.nunique() > 1]
    without_calendar = [name for name in usable if name not in panel.calendar]
    without_square = [name for name in without_calendar if name != TRAFFIC[1]]
    counts_alone = [name for name in without_calendar if name in COUNTS]
    fallbacks = [usable, without_calendar, without_square, counts_alone]

    log_times = count * np.log(stop)
    for names in dict.fromkeys(map(tuple, fallbacks)):
        # Without their dummy, idle days would pass for days of one MGT, as ln traffic is 0 there.
        # If none has an event, the dummy's estimate is minus infinity, which is to leave them out.
        drops_idle_days = TRAFFIC[2] not in names and not set(names).isdisjoint(TRAFFIC)
        kept = ~x[TRAFFIC[2]].to_numpy(bool) if drops_idle_days else slice(None)
        with suppress(InputError):
            model = Likelihood(
                start[kept], stop[kept], count[kept], log_times[kept], x[kept], names
            )
            fit = solve(model, asset[kept], small_sample=True)
            if fit.shape_se < fit.shape:
                return fit, [name for name in x if name not in names]
    raise InputError(
        f"These data cannot identify how {kind} work changes with age. That takes more activities, "
        "or a wider range of ages."
    )


def fitted_hazards(
    panel: Panel, fits: dict[str, WeibullFit], mgt_a_year: float, fixed: dict[str, float]
) -> Hazards:
    """Return the hazards of one crossing, from the two fitted models.

    The hazard is averaged over the panel's own mix of the covariates that are not fixed, so

        ln H = b × fixed + ln mean(exp(b × others)) + shape × ln PIVOT_YEARS

    Parameters
    ----------
    panel : Panel
        The one that was fitted.
    fits : dict
        From `fit_model`, under the keys `preventive` and `corrective`.
    mgt_a_year : float
        The crossing's traffic.
    fixed : dict
        The value of each covariate of the panel that is to be held.

    Returns
    -------
    Hazards
        With covariances by the delta method.
    """
    if set(fits) != set(KINDS):
        raise InputError(f"`fits` takes the keys {listing(KINDS)}, not {listing(fits)}.")
    require_known("fixed", fixed, [*panel.x, *TRAFFIC])
    traffic = traffic_terms(np.array([mgt_a_year / 365]))
    setting = {name: float(values[0]) for name, values in traffic.items()} | fixed
    days = panel.days

    vectors, covariances = [], []
    for kind in KINDS:
        fit = fits[kind]
        held = {name: value for name, value in setting.items() if name in fit.coef}
        held["intercept"] = 1.0
        free = [name for name in fit.coef.index if name not in held and name not in COUNTS]
        held_predictor = sum(fit.coef[name] * value for name, value in held.items())
        free_predictor = sum(fit.coef[name] * panel.x[name].to_numpy() for name in free)
        weight = days * np.exp(free_predictor)
        ageing = fit.shape * np.log(PIVOT_YEARS)
        level = held_predictor + np.log(weight.sum() / days.sum()) + ageing
        counts = COUNTS if kind == "corrective" else []
        vectors.append(np.r_[level, fit.shape, fit.coef.reindex(counts, fill_value=0)])

        free_means = {name: np.average(panel.x[name], weights=weight) for name in free}
        gradients = [
            held | free_means | {"ln_shape": ageing},
            {"ln_shape": fit.shape},
            *({name: 1.0} for name in counts),
        ]
        jacobian = pd.DataFrame(gradients).reindex(columns=fit.params.index).fillna(0).to_numpy()
        covariances.append(jacobian @ fit.cov.to_numpy() @ jacobian.T)
    return Hazards(*vectors, *covariances)


def _day(log: Log, minutes: pd.Series) -> Array:
    """Return the local calendar day of each minute, counted from the log's first day."""
    if log.clock.start is None or log.clock.timezone is None:
        offset = (
            (log.clock.start - log.clock.start.normalize()).seconds / 60 if log.clock.start else 0
        )
        return ((minutes.to_numpy() + offset) // DAY).astype(np.int64)
    dates = log.clock.shown(np.r_[0, np.floor(minutes)]).dt.normalize()
    return (dates - dates[0]).dt.days.to_numpy()[1:]
