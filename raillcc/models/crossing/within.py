"""What preventive work does, from comparing each asset with itself; and a placebo for that.

An asset that was watched from new has a time before its first activity, and a time after it. One
that was serviced for years before the log has neither, so there we ask only about recent work.
"""

from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from raillcc.errors import InputError
from raillcc.models.crossing.checks import require_kinds
from raillcc.models.crossing.forms import CLEAR_GAIN, LASTING, OTHER_FORMS, STEPS, WORK, Form
from raillcc.records.event_log import DAY, MONTH, YEAR, Log
from raillcc.stats.arrays import Array
from raillcc.stats.conditional import ConditionalFit, fit_conditional
from raillcc.stats.prior import independent

_NEW = 31 * DAY  # an asset that was first watched at under this age was watched from new
_LONGEST_ROW = 2 * MONTH
_FEWEST_ROWS = 24  # over the log's span
_MOST_ROWS = 1_000_000  # over all assets
_FAULTS_A_BLOCK = 150  # of calendar time; each block has a level of its own
_MOST_BLOCKS = 60
_FEWEST_ASSETS = 10  # with a fault


class Effect(NamedTuple):
    """A factor on the rate of faults, as its logarithm `coef` with that one's `se` and `df`."""

    coef: float
    se: float
    df: float = np.inf

    def limits(self, level: float = 0.95) -> pd.Series:
        """Return the factor's `estimate`, and its `lower` and `upper` limits at this `level`."""
        margin = stdtrit(self.df, (1 + level) / 2) * self.se
        return pd.Series(
            np.exp(self.coef + margin * np.array([0, -1, 1])), ["estimate", "lower", "upper"]
        )


@dataclass(frozen=True)
class WithinFit:
    """The comparison of each asset with itself.

    Attributes
    ----------
    form : Form or None
        How work acts on assets that were watched from new. With None, the effect is that of each
        activity in the last `window` minutes.
    effect : Effect
        In the `form` that fits best.
    planned, adjusted : Effect
        In the form that was fixed beforehand: alone, and beside the placebo. A claim rests on
        these, since the best of several forms would flatter it.
    placebo : Effect
        That of each activity in the next `window` minutes.
    aftermath : Effect or None
        That of each activity in the last `window` minutes, on top of the `form`. Work that answers
        a fresh defect raises it.
    prevented : float
        The faults that each activity prevented, if `effect` is a cause.
    """

    form: Form | None
    window: float
    effect: Effect
    planned: Effect
    adjusted: Effect
    placebo: Effect
    aftermath: Effect | None
    prevented: float
    fit: ConditionalFit


def watched_from_new(log: Log) -> Array:
    """Return, for each asset, whether the log holds all the work that it has had."""
    age_at_entry = log.assets["observed_from"] - log.assets["installed"]
    is_new = (age_at_entry <= max(_NEW, log.resolution)).to_numpy()
    return is_new & ~log.assets.index.isin(log.undated)


def recent_window(log: Log) -> float:
    """Return the minutes within which work counts as recent.

    That is half the usual time between activities, which leaves time both with and without recent
    work. It is at most a year, and at most a sixth of the log.
    """
    activities = max((log.events["kind"] == "preventive").sum(), 1)
    between = (log.spells.end - log.spells.start).sum() / activities
    return log.whole_periods(min(between / 2, YEAR, log.span / 6))


def comparison_rows(log: Log, window: float) -> pd.DataFrame:
    """Return the time of each asset that had a fault, in rows over which nothing changes.

    No cut depends on when a fault came. Work that shares a day or a period with a row has no order
    against its faults, and so is neither before nor after it.

    Parameters
    ----------
    log : Log
        With each event's `kind`.
    window : float
        The minutes within which work is recent, or coming.

    Returns
    -------
    DataFrame
        `asset`, the row's middle as `time`, its `years` and `faults`, and the minutes that the
        asset had been `watched`. The work is counted as `done` before it, `recent`, `same` and
        `coming`; `since` is the years from the last.
    """
    require_kinds(log)
    stride = 2 * (log.span + window) + STEPS[-1] * YEAR  # so that asset and time are one number
    time = log.events["time"].to_numpy()
    is_fault = (log.events["kind"] == "corrective").to_numpy()
    faulty = np.unique(log.codes[is_fault])
    faults = np.sort((log.codes * stride + time)[is_fault])

    # Each activity begins and ends with the day or period that holds it.
    if log.is_counted:
        period_start = time // log.resolution * log.resolution
    else:
        period_start = time - log.resolution / 2
    is_work = ~is_fault & np.isin(log.codes, faulty)
    begins = np.sort((log.codes * stride + period_start)[is_work])
    ends = begins + log.resolution

    asset, opened, closed = log.spells
    step = max(min(_LONGEST_ROW, log.span / _FEWEST_ROWS), log.span * len(faulty) / _MOST_ROWS)
    grid = np.arange(0, log.span, log.resolution if log.is_counted else step)
    cuts = [
        (faulty[:, None] * stride + grid).ravel(),
        asset * stride + opened,
        asset * stride + closed,
    ]
    if not log.is_counted:
        fading = ends[:, None] + STEPS * YEAR
        before_the_next = fading < np.r_[begins[1:], np.inf][:, None]
        cuts += [begins - window, begins, ends, ends + window, fading[before_the_next]]
    edges = np.unique(np.concatenate(cuts))
    middle = (edges[:-1] + edges[1:]) / 2
    asset, time = np.divmod(middle, stride)
    asset = asset.astype(int)
    kept = np.isin(asset, faulty) & log.watched(asset, time, time) & (np.diff(edges) > 1e-3)

    begun = np.searchsorted(begins, middle)
    ended = np.searchsorted(ends, middle)
    done = ended - np.searchsorted(ends, asset * stride)
    latest_end = np.r_[0, ends][ended]
    rows = {
        "asset": asset,
        "time": time,
        "years": np.diff(edges) / YEAR,
        "faults": np.diff(np.searchsorted(faults, edges, "right")),
        "watched": time - opened[log.spells.holding(asset, time)],
        "done": done,
        "since": np.where(done > 0, middle - latest_end, 0) / YEAR,
        "recent": ended - np.searchsorted(ends, middle - window),
        "same": begun - ended,
        "coming": np.searchsorted(begins, middle + window) - begun,
    }
    return pd.DataFrame(rows)[kept]


def fit_within(log: Log) -> WithinFit:
    """Estimate what preventive work does to faults, given each asset's number of them.

    If most faults are on assets that were watched from new, only those are used, and the effect
    lasts unless another form fits clearly better. Otherwise it is that of recent work.

    Parameters
    ----------
    log : Log
        With each event's `kind`.

    Returns
    -------
    WithinFit
        Its `effect` and its `placebo` are factors on the rate of faults, and each has `limits()`.
    """
    require_kinds(log)
    window = recent_window(log)
    rows = comparison_rows(log, window)
    is_new = watched_from_new(log)[rows["asset"]]
    from_new = 2 * rows["faults"][is_new].sum() > rows["faults"].sum()
    # The work just before observation began is not known.
    rows = rows[is_new] if from_new else rows[rows["watched"] > window]
    rows = rows[rows.groupby("asset")["faults"].transform("sum") > 0]
    group = pd.factorize(rows["asset"])[0]
    if rows["asset"].nunique() < _FEWEST_ASSETS:
        raise InputError(f"Comparing each asset with itself takes {_FEWEST_ASSETS} with a fault.")
    others = _other_terms(log, rows)
    faults, years = rows[["faults", "years"]].to_numpy(float).T

    def terms_of(form: Form | None) -> dict[str, Array]:
        if form is None:
            return {WORK: rows["recent"].to_numpy()}
        return form.terms(rows["done"].to_numpy(), rows["since"].to_numpy())

    def fit(form: Form | None, extra: str = "", guess: pd.Series | None = None) -> ConditionalFit:
        x = others.assign(**terms_of(form), **rows.filter([extra]))
        return fit_conditional(group, faults, years, x, guess)

    form = LASTING if from_new else None
    planned = best = fit(form)
    adjusted = fit(form, "coming", planned.coef)
    for other in OTHER_FORMS if from_new and not log.is_counted else ():
        with suppress(InputError):
            rival = fit(other, guess=planned.coef[others.columns])
            if rival.loglik > max(best.loglik, planned.loglik + CLEAR_GAIN / 2):
                form, best = other, rival
    # Under a wrong form, the time just before an activity can seem unusual when it is not.
    placebo = adjusted if best is planned else fit(form, "coming", best.coef)
    aftermath = None
    with suppress(InputError):  # a form that fades may leave nothing for it to tell
        aftermath = _effect(fit(form, "recent", best.coef), "recent") if form else None

    ln_factor = sum(best.coef[name] * values for name, values in terms_of(form).items())
    is_used = watched_from_new(log)[log.codes] | (not from_new)
    activities = np.sum((log.events["kind"] == "preventive") & is_used)
    return WithinFit(
        form,
        window,
        effect=_effect(best, WORK),
        planned=_effect(planned, WORK),
        adjusted=_effect(adjusted, WORK),
        placebo=_effect(placebo, "coming"),
        aftermath=aftermath,
        prevented=rows["faults"] @ np.expm1(-ln_factor) / activities,
        fit=best,
    )


def _effect(fit: ConditionalFit, term: str) -> Effect:
    return Effect(float(fit.coef[term]), float(np.sqrt(fit.cov.loc[term, term])), fit.df)


def _other_terms(log: Log, rows: pd.DataFrame) -> pd.DataFrame:
    """Return what else changes within an asset: its age, the season, and the fleet's level."""
    time, faults = rows["time"].to_numpy(), rows["faults"].to_numpy()
    ln_age = np.log((time - log.assets["installed"].to_numpy()[rows["asset"]]) / YEAR)
    terms = {
        "ln age": ln_age,
        "ln age squared": (ln_age - np.average(ln_age, weights=faults)) ** 2 / 4,
    }
    if log.clock.start is not None and log.resolution <= MONTH:
        angle = 2 * np.pi * time / YEAR
        terms |= {"season, sine": np.sin(angle), "season, cosine": np.cos(angle)}
    if faults[rows["same"] > 0].any():
        terms["work in the same period"] = rows["same"].to_numpy()
    blocks = min(faults.sum() // _FAULTS_A_BLOCK, _MOST_BLOCKS)
    starts = np.quantile(time.repeat(faults), np.arange(1, blocks) / max(blocks, 1))
    starts = np.unique([log.whole_periods(start) for start in starts])
    terms |= {f"from minute {start:.0f}": 1.0 * (time > start) for start in starts}
    table = pd.DataFrame(terms, rows.index)
    within = table - table.groupby(rows["asset"]).transform("mean")
    return table[independent(within.round(9))]
