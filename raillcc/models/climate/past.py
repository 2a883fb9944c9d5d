"""The budget's failure counts, forecast at earlier dates beside what happened."""

from dataclasses import replace

import numpy as np
import pandas as pd

from raillcc.models import hindsight
from raillcc.models.climate.cells import fit_cells
from raillcc.models.hindsight import TrackRecord
from raillcc.models.support import require_origin
from raillcc.records.event_log import DAY, HOUR, YEAR, Log

_FEWEST_FAILURES = 30  # before an origin, as for a budget
_DRAWS = 400


def backtest(log: Log, level: float, origin: float | None = None) -> tuple[TrackRecord, float]:
    """Fit each cell's trend at earlier dates, and carry it on to the end of the log.

    An origin needs a year of log on each side, so that no season is taken for a trend.

    Parameters
    ----------
    log : Log
        The failures.
    level : float
        The significance level of the trend tests, as for `fit_cells`.
    origin : float, optional
        One minute to try, besides the usual ones.

    Returns
    -------
    TrackRecord
        By origin. Its `simple` carries on the rate of the year before.
    float
        The `origin`. By default, it is whole years before the end, and about 60 % through the log.
    """

    def whole_years(minutes: float) -> float:
        return log.span - YEAR * max(1, round((log.span - minutes) / YEAR))

    if origin is None:
        origin = whole_years(hindsight.USUAL_ORIGIN * log.span)
    else:
        require_origin(log, origin)
        origin = log.whole_periods(origin) if log.is_counted else origin
    rows = {}
    for now in sorted({origin, *map(whole_years, hindsight.origins(0, log.span))}):
        is_long_enough = min(now, log.span - now) > YEAR - 2 * DAY
        if is_long_enough and (log.events["time"] <= now).sum() >= _FEWEST_FAILURES:
            rows[now] = _forecast_at(log, now, level)
    return TrackRecord.of(pd.DataFrame.from_dict(rows, "index").rename_axis("origin")), origin


def _forecast_at(log: Log, now: float, level: float) -> dict[str, float]:
    """Fit the cells to the log up to the minute `now`, and forecast the failures after it."""
    time = log.events["time"]
    then = replace(log, events=log.events[time <= now], span=now)
    # A steady cell's count does not depend on the form of its gaps.
    fits = fit_cells(then, np.inf, 0, level, gap_models=False)
    cells = fits.table
    shape = np.where(cells["model"] == "power law", cells["shape"], 1.0)

    edges, share = log.coverage()
    later = np.maximum(edges, now) / now
    earlier = fits.window.edges * HOUR / now
    hazard_observed = np.diff(earlier ** shape[:, None]) @ fits.window.share
    fitted_level = cells["failures"].to_numpy() / hazard_observed

    def expected(ln_count: np.ndarray, ln_shape: np.ndarray) -> float:
        """As in the budget, a draw moves each cell's count over the whole span, and its shape."""
        level = fitted_level * np.exp(ln_count)
        drawn_shape = shape * np.exp(ln_shape)
        hazard_ahead = np.diff(later ** drawn_shape[:, None]) @ share
        return float(level @ hazard_ahead)

    rng = np.random.default_rng(0)
    centre = np.zeros(2 * len(cells))
    errors = rng.multivariate_normal(centre, fits.covariance(), _DRAWS, check_valid="ignore")
    drawn = np.log([max(expected(*np.split(each, 2)), 1e-9) for each in errors])

    def observed_minutes(start: float, end: float) -> float:
        return float(np.diff(np.clip(edges, start, end)) @ share)

    last_year = time.between(now - YEAR, now, "right").sum()
    rate = last_year / max(observed_minutes(now - YEAR, now), DAY)
    return {
        "years": (log.span - now) / YEAR,
        "expected": expected(*np.split(centre, 2)),
        "variance": float(drawn.var()),
        "actual": (time > now).sum(),
        "simple": rate * observed_minutes(now, log.span),
    }
