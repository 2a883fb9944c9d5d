"""Renewals by calendar year against the model, and the forecast tried at earlier dates.

Both need lives that lie on a calendar: each has `watched_from`, the year with its fraction at which
it was `entry_age` old.
"""

from contextlib import suppress

import numpy as np
import pandas as pd

from raillcc.errors import InputError
from raillcc.models import hindsight
from raillcc.models.hindsight import TrackRecord
from raillcc.models.renewal.life import LifeModel, aligned, fit_life
from raillcc.stats.arrays import Array, switch

_FEWEST_RENEWALS = 10  # before an origin, to fit a model there
_RECENT = 5  # years whose rate the simplest rival carries on
_DRAWS = 200
_ROUNDING = 1e-6  # of a year


def renewals_by_year(lives: pd.DataFrame, x: pd.DataFrame, model: LifeModel) -> TrackRecord:
    """Return each calendar year's renewals beside those that the model expects of its assets.

    Parameters
    ----------
    lives : DataFrame
        With `entry_age`, `age` and `event`. Without `watched_from`, the record is empty.
    x : DataFrame
        Their terms, from `design`. Rows are matched to the lives by index.
    model : LifeModel
        The model of life.

    Returns
    -------
    TrackRecord
        By year. What is expected is the cumulative hazard that the assets ran up in it.
    """
    if "watched_from" not in lives:
        return TrackRecord.of(pd.DataFrame())
    born, first, last = _calendar(lives)
    scale = model.scale(aligned(lives, x))
    rows = {}
    for year in range(int(first.min()), int(np.ceil(last.max() - _ROUNDING))):
        start_age = np.clip(year, first, last) - born
        end_age = np.clip(year + 1, first, last) - born
        hazard = (end_age / scale) ** model.shape - (start_age / scale) ** model.shape
        ended = (last > year + _ROUNDING) & (last <= year + 1 + _ROUNDING)
        rows[year] = {"expected": hazard.sum(), "variance": 0.0, "actual": lives["event"] @ ended}
    return TrackRecord.of(pd.DataFrame.from_dict(rows, "index").rename_axis("year"))


def backtest(
    lives: pd.DataFrame,
    x: pd.DataFrame,
    years: int,
    origin: float | None = None,
    delayed_entry: bool = True,
) -> tuple[TrackRecord, float]:
    """Refit at earlier dates, and forecast how many of the assets then in place would be renewed.

    Parameters
    ----------
    lives, x : DataFrame
        As for `renewals_by_year`.
    years : int
        How far each forecast reaches, if the record does.
    origin : float, optional
        One calendar year to try, with any fraction, besides the usual ones.
    delayed_entry : bool
        As for `fit_life`.

    Returns
    -------
    TrackRecord
        By origin. Its `simple` carries on the renewals for each asset of the five years before.
    float
        The `origin`. By default, it is the New Year's Day nearest 60 % through the record.
    """
    # Checked first, or a mistake in the arguments would pass for a record that is too short.
    x = aligned(lives, x)
    delayed_entry = switch(delayed_entry, "`delayed_entry`")
    if "watched_from" not in lives:
        if origin is not None:
            raise InputError(
                "`backtest_from` needs lives with dates, or snapshots. Set it to null."
            )
        return TrackRecord.of(pd.DataFrame()), np.nan
    _, first, last = _calendar(lives)
    if origin is not None and not first.min() < origin < last.max():
        record = f"from {first.min():.0f} to {last.max():.0f}"
        raise InputError(f"`backtest_from` must lie within the record, {record}.")
    begun = max(first.min(), last[lives["event"] == 1].min() - 1)  # no earlier fit is possible
    if origin is None:
        origin = float(np.round(begun + hindsight.USUAL_ORIGIN * (last.max() - begun)))
    rows = {}
    for now in sorted({origin, *np.round(hindsight.origins(begun, last.max()))}):
        with suppress(InputError):  # too little had happened by then
            if now < last.max():
                rows[now] = _forecast_at(lives, x, now, min(now + years, last.max()), delayed_entry)
    return TrackRecord.of(pd.DataFrame.from_dict(rows, "index").rename_axis("origin")), origin


def year_variance(by_year: TrackRecord) -> float:
    """Return the variance of the factor by which a year's renewals miss the model, beyond luck.

    Parameters
    ----------
    by_year : TrackRecord
        From `renewals_by_year`.

    Returns
    -------
    float
        It is 0 for an empty record.
    """
    windows = by_year.windows
    return hindsight.error_variance(windows["expected"], windows["actual"]) if len(windows) else 0.0


def no_budget(by_year: TrackRecord, test: TrackRecord, years: int) -> str:
    """Return why no budget can be given, if the past leaves too wide an interval; or else ''.

    Parameters
    ----------
    by_year, test : TrackRecord
        From `renewals_by_year` and `backtest`.
    years : int
        The budget's length.

    Returns
    -------
    str
        A sentence that names the years with the fewest and the most renewals.
    """
    if test.further_variance + year_variance(by_year) / years <= hindsight.TOO_WIDE:
        return ""
    expected = by_year.windows["expected"]
    recent = by_year.windows["actual"][expected >= expected.max() / 4]
    return (
        "Age alone does not explain when they go: a year has had as few as "
        f"{recent.min():,.0f} ({recent.idxmin()}) and as many as {recent.max():,.0f} "
        f"({recent.idxmax()})."
    )


def _calendar(lives: pd.DataFrame) -> tuple[Array, Array, Array]:
    """Return the calendar years at which each life began, and its observation began and ended."""
    born = (lives["watched_from"] - lives["entry_age"]).to_numpy()
    return born, lives["watched_from"].to_numpy(), born + lives["age"].to_numpy()


def _forecast_at(
    lives: pd.DataFrame, x: pd.DataFrame, now: float, until: float, delayed_entry: bool
) -> dict[str, float]:
    """Fit to what was known in the year `now`, and forecast the renewals up to the year `until`."""
    born, first, last = _calendar(lives)
    is_renewed = lives["event"].to_numpy() == 1
    is_over = last <= now + _ROUNDING
    is_known = first < now - _ROUNDING
    censored = lives.assign(age=np.minimum(last, now) - born, event=1.0 * (is_renewed & is_over))
    known_lives = censored[is_known]
    if known_lives["event"].sum() < _FEWEST_RENEWALS:
        raise InputError("Too few renewals.")
    terms = x.loc[is_known, x[is_known].nunique() > 1]
    model = LifeModel.of(fit_life(known_lives, terms, delayed_entry), terms.mean())

    in_place = (first <= now + _ROUNDING) & ~is_over
    # A renewed asset would have been observed to the end. Another may have left the register.
    observed_to = np.where(is_renewed, until, np.minimum(last, until))[in_place]
    ages = np.array([now - born[in_place], observed_to - born[in_place]]).clip(min=0)

    def expected(vector: Array) -> float:
        scale = model.scale(x[in_place], vector)
        shape = np.exp(vector[-1])
        hazard = np.diff((ages / scale) ** shape, axis=0)
        return float(-np.expm1(-hazard).sum())

    rng = np.random.default_rng(0)
    vectors = rng.multivariate_normal(model.vector, model.cov, _DRAWS, check_valid="ignore")
    drawn = np.array([expected(vector) for vector in vectors])

    recent_years = np.sum(np.clip(last, now - _RECENT, now) - np.clip(first, now - _RECENT, now))
    recent_renewals = np.sum(is_renewed & is_over & (last > now - _RECENT + _ROUNDING))
    recent_rate = recent_renewals / max(recent_years, _ROUNDING)
    return {
        "years": until - now,
        "expected": expected(model.vector),
        "variance": drawn.var() / drawn.mean() ** 2 if drawn.any() else 0.0,
        "actual": np.sum(is_renewed[in_place] & (last[in_place] <= until + _ROUNDING)),
        "simple": float(-np.expm1(-recent_rate * (observed_to - now)).sum()),
    }
