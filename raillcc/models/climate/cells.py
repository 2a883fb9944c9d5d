"""The paper's Tables 3 and 6 from any log: one process for each component and action."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from raillcc import stats
from raillcc.errors import InputError
from raillcc.records.event_log import DAY, HOUR, Log
from raillcc.stats.arrays import Array, commonest_first
from raillcc.stats.histories import Histories
from raillcc.stats.likelihood import Likelihood
from raillcc.stats.power_law import as_power_law
from raillcc.stats.trend import normal_two_sided
from raillcc.stats.weibull import solve

__all__ = ["labelled"]

FEWEST_FAILURES = 10  # below this, a cell gets a constant rate
FEWEST_REPAIRS = 3  # below this, it borrows its action's repair time, or the log's
MOST_LABELS = 15  # rarer components and actions are pooled
_TESTS = ["mil_pooled", "laplace_pooled", "anderson_darling"]


class ObservationWindow(NamedTuple):
    """The `share` of the fleet that was observed between each pair of `edges`, in hours."""

    edges: Array
    share: Array

    def expected_share(self, hours: Array, shape: float = 1.0) -> Array:
        """Return the share of a power law's observed failures that is expected by each hour."""
        span = self.edges[-1]
        cumulative_hazard = (self.edges / span) ** shape
        observed = np.r_[0, np.cumsum(self.share * np.diff(cumulative_hazard))]
        return np.interp((hours / span) ** shape, cumulative_hazard, observed / observed[-1])

    @property
    def hours(self) -> float:
        """The hours observed, each weighted by the share of the fleet."""
        return float(self.share @ np.diff(self.edges))


@dataclass(frozen=True)
class CellFits:
    """The process that was chosen for each cell.

    Parameters
    ----------
    table : DataFrame
        One row for each cell, as `fit_cells` describes it.
    hours : list of array
        Each cell's failure times, in that order.
    window : ObservationWindow
        How much of the fleet was observed, and when.
    """

    table: pd.DataFrame
    hours: list[Array]
    window: ObservationWindow

    @property
    def span_hours(self) -> float:
        """The length of the log, with any gaps."""
        return float(self.window.edges[-1])

    def expected(self, cell: int, hours: Array) -> Array:
        """Return the failures that a cell's trend, or steady rate, expects to see by each hour."""
        return len(self.hours[cell]) * self.window.expected_share(hours, self._shape(cell))

    def residuals(self, cell: int) -> Array:
        """Return sorted values that are uniform on (0, 1) if the cell's chosen model is right."""
        row = self.table.iloc[cell]
        shares = self.window.expected_share(self.hours[cell], self._shape(cell))
        if row["model"] == "power law":
            return shares
        gaps = np.diff(shares * self.window.hours, prepend=0)
        life = stats.LifeFit(row["shape"], row["scale_hours"], row["t0_hours"], np.nan)
        return np.sort(life.cdf(gaps))

    def covariance(self) -> Array:
        """Return the covariance of every cell's ln(count over the span), then every ln(shape).

        It is estimated from how the weeks scatter, so it allows for bad spells that strike many
        cells at once. It also takes the regular seasons for noise, which errs on the wide side.
        """
        fewest, most = 30, 2000  # enough for a variance, and few enough to hold for every cell
        blocks = int(np.clip(self.span_hours * HOUR / (7 * DAY), fewest, most))
        edges = np.union1d(np.linspace(0, self.span_hours, blocks + 1), self.window.edges)
        share = self.window.share[np.searchsorted(self.window.edges, edges[1:]) - 1]
        on_counts, on_shapes = zip(
            *(self._influence(cell, edges, share) for cell in range(len(self.hours))), strict=True
        )
        influence = np.array([*on_counts, *on_shapes])
        return influence @ influence.T

    def _influence(self, cell: int, edges: Array, share: Array) -> tuple[Array, Array]:
        """Return how far each block of time moves one cell's ln(count), and its ln(shape).

        On the clock u = (t / span)^shape the cell fails at a steady rate. The score of ln(shape) is
        then the failures' ln u less its mean, and the information is the variance of ln u.
        """
        n = len(self.hours[cell])
        blocks = len(share)
        u = (self.hours[cell] / self.span_hours) ** self._shape(cell)
        u_edges = (edges / self.span_hours) ** self._shape(cell)
        block = np.clip(np.searchsorted(u_edges, u) - 1, 0, blocks - 1)

        # The integrals of 1, ln u and (ln u)² give each block's expected share of those sums.
        log_edges = np.log(np.maximum(u_edges, 1e-300))
        integrals = u_edges * np.array(
            [np.ones(blocks + 1), log_edges - 1, (log_edges - 1) ** 2 + 1]
        )
        moments = share * np.diff(integrals)
        expected, first_moment, second_moment = moments / moments[0].sum()
        mean = first_moment.sum()
        variance = second_moment.sum() - mean**2

        observed_score = np.bincount(block, np.log(u) - mean, blocks) / n
        expected_score = first_moment - mean * expected
        on_shape = (observed_score - expected_score) / variance * (n >= FEWEST_FAILURES)
        excess = np.bincount(block, minlength=blocks) / n - expected
        on_count = excess - (mean + 1) * on_shape
        return on_count, on_shape

    def _shape(self, cell: int) -> float:
        row = self.table.iloc[cell]
        return row["shape"] if row["model"] == "power law" else 1.0


def labelled(events: pd.DataFrame) -> pd.DataFrame:
    """Return a copy of the events in which each has the labels of a cell.

    Parameters
    ----------
    events : DataFrame
        The failures, with any of `component`, `action` and `repair_minutes`.

    Returns
    -------
    DataFrame
        With all three, of which `repair_minutes` may be blank. A label is "all" if its column was
        missing, "not recorded" if it was blank, and "all others" beyond the 15 commonest.
    """
    events = events.assign(repair_minutes=events.get("repair_minutes", np.nan))
    for name in ("component", "action"):
        labels = (
            events[name].fillna("not recorded")
            if name in events
            else pd.Series("all", events.index)
        )
        # Spellings that differ only in case are one label, under the commonest of them.
        counts = commonest_first(labels)
        spelling = counts.index.to_series().groupby(counts.index.str.casefold()).transform("first")
        common = counts.groupby(spelling).sum().nlargest(MOST_LABELS).index
        events[name] = labels.map(spelling.where(spelling.isin(common), "all others"))
    return events


def require_level(level: float) -> None:
    """Refuse a significance level that is no probability, such as 5 for 5 %."""
    if not 0 <= level <= 1:
        raise InputError(f"`level` is {level:g}, and must be a fraction from 0 to 1, such as 0.05.")


def fit_cells(
    log: Log,
    max_repair_minutes: float,
    assumed_minutes: float,
    level: float,
    gap_models: bool = True,
) -> CellFits:
    """Fit a process of failures for each component and action.

    The whole fleet is one system in each cell, as in the paper. A cell gets a power law if the
    tests find a trend, and otherwise the steady process with the best BIC.

    Parameters
    ----------
    log : Log
        The failures, with any `component`, `action` and `repair_minutes`.
    max_repair_minutes : float
        Repairs this long or longer are left out of the mean repair time, but still count.
    assumed_minutes : float
        The repair time to use if the whole log has under three.
    level : float
        The significance level of the trend tests, such as 0.05.
    gap_models : bool
        Try Weibull gaps between failures. Without them, or if the log does not show its gaps, a
        cell with no trend has a constant rate.

    Returns
    -------
    CellFits
        Its `table` has `component`, `action`, `failures` and `mttr_minutes`; the process as
        `model`, `shape`, `scale_hours` and `t0_hours`; `p_mil_pooled`, `p_laplace_pooled` and
        `p_anderson_darling`; and `fallback`, which says what had to be assumed.
    """
    require_level(level)
    events = labelled(log.events)
    minutes = events["repair_minutes"]
    events["repair_minutes"] = minutes.where(minutes < max_repair_minutes)
    by_cell = events.groupby(["component", "action"])["repair_minutes"].agg(["mean", "count"])
    by_action = events.groupby("action")["repair_minutes"].agg(["mean", "count"])
    whole = events["repair_minutes"].agg(["mean", "count"])
    edges, share = log.coverage()
    window = ObservationWindow(edges / HOUR, share)

    rows = []
    hours = []
    for (component, action), times in events.groupby(["component", "action"])["time"]:
        sources = {
            "": by_cell.loc[(component, action)],
            "repair time of the action": by_action.loc[action],
            "repair time of the whole log": whole,
        }
        borrowed, mttr = next(
            ((name, s["mean"]) for name, s in sources.items() if s["count"] >= FEWEST_REPAIRS),
            ("repair time assumed", assumed_minutes),
        )
        hours.append(times.to_numpy() / HOUR)
        process, fallback = _choose(hours[-1], window, level, gap_models and not log.is_counted)
        head = {
            "component": component,
            "action": action,
            "failures": len(times),
            "mttr_minutes": mttr,
        }
        rows.append(head | process | {"fallback": "; ".join(filter(None, [fallback, borrowed]))})
    return CellFits(pd.DataFrame(rows), hours, window)


def _choose(
    hours: Array, window: ObservationWindow, level: float, gap_models: bool
) -> tuple[dict[str, object], str]:
    """Return a cell's process, and the reason for any fallback.

    It is a power law if two of three tests find a trend, and the Lewis-Robinson test agrees.
    Otherwise it is the steady process with the best BIC.
    """
    # The tests and the steady processes run on a clock that counts only the time observed.
    n = len(hours)
    span = window.hours
    times = hours if (window.share == 1).all() else span * window.expected_share(hours)
    chosen: dict[str, object] = {
        "model": "Poisson",
        "shape": 1.0,
        "scale_hours": span / n,
        "t0_hours": 0.0,
    }
    chosen |= {f"p_{test}": np.nan for test in _TESTS}
    if n < FEWEST_FAILURES:
        return chosen, f"under {FEWEST_FAILURES} failures: constant rate"
    fleet = Histories(
        pd.Index([0]), np.zeros(1), np.array([span]), np.zeros(1, bool), np.zeros(n, int), times
    )
    tests = stats.trend_tests(fleet)
    p = np.array([tests.at[test, "p"] for test in _TESTS])
    chosen |= {f"p_{test}": value for test, value in zip(_TESTS, p, strict=True)}
    gaps = np.diff(times, prepend=0, append=span)
    # Bunched gaps fool all three tests. Lewis and Robinson divide Laplace's by the gaps' CV.
    bunching = max(1.0, gaps.std() / gaps.mean())
    lewis_robinson = normal_two_sided(tests.loc["laplace_pooled", "statistic"] / bunching)
    try:
        if (p < level).sum() >= 2 and lewis_robinson < level:
            fit = _power_law(hours, window)
            return chosen | {"model": "power law", "shape": fit.shape, "scale_hours": fit.scale}, ""
        if not gap_models:
            return chosen, ""
        if np.mean(gaps[:-1] == 0) > 0.05:
            return chosen, "many tied times: constant rate"
        # Tied times were a little apart, by less than the log can show.
        lives = pd.DataFrame(
            {"stop": np.maximum(gaps, gaps[gaps > 0].min() / 2), "event": np.arange(n + 1) < n}
        )
        fits = {
            "Weibull 2": stats.fit_life(lives),
            "Weibull 3": stats.fit_life(lives, threshold=True),
        }
    except InputError:
        return chosen, "no fit converged: constant rate"
    best = stats.fit_homogeneous(fleet).loglik
    for extra, (name, life) in enumerate(fits.items(), start=1):
        if not life.on_boundary and (merit := life.loglik - extra * np.log(n) / 2) > best:
            best = merit
            chosen |= {
                "model": name,
                "shape": life.shape,
                "scale_hours": life.scale,
                "t0_hours": life.threshold,
            }
    return chosen, ""


def _power_law(hours: Array, window: ObservationWindow) -> stats.PowerLawFit:
    """Fit a power law, with each stretch of time weighted by the share of the fleet observed."""
    start, stop = window.edges[:-1], window.edges[1:]
    pieces = len(window.share)
    piece = np.clip(np.searchsorted(window.edges, hours) - 1, 0, pieces - 1)
    counts = np.bincount(piece, np.ones(len(hours)), pieces)
    log_times = np.bincount(piece, np.log(hours), pieces)
    return as_power_law(solve(Likelihood(start, stop, counts, log_times, weight=window.share)))
