"""The paper's Tables 3 and 6 from any log: one process for each component and action."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from raillcc import stats
from raillcc.errors import InputError
from raillcc.records.event_log import DAY, HOUR, Log
from raillcc.stats.arrays import Array
from raillcc.stats.histories import Histories
from raillcc.stats.likelihood import Likelihood
from raillcc.stats.power_law import as_power_law
from raillcc.stats.trend import normal_two_sided
from raillcc.stats.weibull import solve

FEWEST_FAILURES = 10  # below this, a cell gets a constant rate
FEWEST_REPAIRS = 3  # below this, it borrows its action's repair time, or the log's
MOST_LABELS = 15  # rarer components and actions are pooled
_TESTS = ["mil_pooled", "laplace_pooled", "anderson_darling"]


class Watch(NamedTuple):
    """The `share` of the fleet that was watched between each pair of `edges`, in hours."""

    edges: Array
    share: Array

    def so_far(self, hours: Array, shape: float = 1.0) -> Array:
        """A power law's expected count by each hour, as a share of all that it expects."""
        curve = (self.edges / self.edges[-1]) ** shape
        seen = np.r_[0, np.cumsum(self.share * np.diff(curve))]
        return np.interp((hours / self.edges[-1]) ** shape, curve, seen / seen[-1])

    @property
    def hours(self) -> float:
        return float(self.share @ np.diff(self.edges))


@dataclass(frozen=True)
class CellFits:
    """`table` has one row for each cell. `hours` holds each cell's failure times, in that order."""

    table: pd.DataFrame
    hours: list[Array]
    watch: Watch

    @property
    def span_hours(self) -> float:
        return float(self.watch.edges[-1])

    def expected(self, cell: int, hours: Array) -> Array:
        """The failures that a cell's trend, or its steady rate, expects to be seen by each hour."""
        return len(self.hours[cell]) * self.watch.so_far(hours, self._shape(cell))

    def residuals(self, cell: int) -> Array:
        """Sorted values that are uniform on (0, 1) if the cell's chosen model is right."""
        row, u = self.table.iloc[cell], self.watch.so_far(self.hours[cell], self._shape(cell))
        if row["model"] == "power law":
            return u
        life = stats.LifeFit(row["shape"], row["scale_hours"], row["t0_hours"], np.nan)
        return np.sort(life.cdf(np.diff(u * self.watch.hours, prepend=0)))

    def covariance(self) -> Array:
        """Of every cell's ln(count over the whole span), then every cell's ln(shape).

        It is estimated from how the weeks scatter, so it allows for bad spells that strike many
        cells at once. It also takes the regular seasons for noise, which errs on the wide side.
        """
        fewest, most = 30, 2000  # enough for a variance, and few enough to hold for every cell
        blocks = int(np.clip(self.span_hours * HOUR / (7 * DAY), fewest, most))
        edges = np.union1d(np.linspace(0, self.span_hours, blocks + 1), self.watch.edges)
        share = self.watch.share[np.searchsorted(self.watch.edges, edges[1:]) - 1]
        counts, shapes = [], []
        for cell, times in enumerate(self.hours):
            u, cut = ((t / self.span_hours) ** self._shape(cell) for t in (times, edges))
            block, n = np.clip(np.searchsorted(cut, u) - 1, 0, len(share) - 1), len(times)
            # Each block's expected share of the failures, of their ln u, and of its square.
            log = np.log(np.maximum(cut, 1e-300))
            moments = share * np.diff(cut * np.array([1 + 0 * log, log - 1, (log - 1) ** 2 + 1]))
            expected, first, second = moments / moments[0].sum()
            mean = first.sum()
            score = np.bincount(block, np.log(u) - mean, len(share)) / n - (first - mean * expected)
            shapes.append(score / (second.sum() - mean**2) * (n >= FEWEST_FAILURES))
            excess = np.bincount(block, minlength=len(share)) / n - expected
            counts.append(excess - (mean + 1) * shapes[-1])
        influence = np.array(counts + shapes)
        return influence @ influence.T

    def _shape(self, cell: int) -> float:
        row = self.table.iloc[cell]
        return row["shape"] if row["model"] == "power law" else 1.0


def labelled(events: pd.DataFrame) -> pd.DataFrame:
    """The events, each with a `component`, an `action` and a perhaps blank `repair_minutes`."""
    events = events.assign(repair_minutes=events.get("repair_minutes", np.nan))
    for name in ("component", "action"):
        labels = (
            events[name].fillna("not recorded")
            if name in events
            else pd.Series("all", events.index)
        )
        # Spellings that differ only in case are one label, under the commonest of them.
        counts = labels.value_counts().sort_index().sort_values(ascending=False, kind="stable")
        spelling = counts.index.to_series().groupby(counts.index.str.casefold()).transform("first")
        common = counts.groupby(spelling).sum().nlargest(MOST_LABELS).index
        events[name] = labels.map(spelling.where(spelling.isin(common), "all others"))
    return events


def fit_cells(
    log: Log, max_repair_minutes: float, assumed_minutes: float, level: float
) -> CellFits:
    """Treat the whole fleet as one system in each cell, as the paper does.

    Repairs of `max_repair_minutes` or more are left out of the mean repair time only.
    """
    events = labelled(log.events)
    events["repair_minutes"] = events["repair_minutes"].where(
        events["repair_minutes"] < max_repair_minutes
    )
    by_action = events.groupby("action")["repair_minutes"].agg(["mean", "count"])
    whole = events["repair_minutes"].agg(["mean", "count"])
    edges, share = log.coverage()
    rows, hours, watch = [], [], Watch(edges / HOUR, share)
    for (component, action), own in events.groupby(["component", "action"]):
        sources = {
            "": own["repair_minutes"].agg(["mean", "count"]),
            "repair time of the action": by_action.loc[action],
            "repair time of the whole log": whole,
        }
        borrowed, mttr = next(
            ((name, s["mean"]) for name, s in sources.items() if s["count"] >= FEWEST_REPAIRS),
            ("repair time assumed", assumed_minutes),
        )
        hours.append(own["time"].to_numpy() / HOUR)
        process, fallback = _choose(hours[-1], watch, level)
        head = {
            "component": component,
            "action": action,
            "failures": len(own),
            "mttr_minutes": mttr,
        }
        rows.append(head | process | {"fallback": "; ".join(filter(None, [fallback, borrowed]))})
    return CellFits(pd.DataFrame(rows), hours, watch)


def _choose(hours: Array, watch: Watch, level: float) -> tuple[dict[str, object], str]:
    """A power law if two of three tests find a trend; else the steady process with the best BIC."""
    # The tests and the steady processes run on a clock that counts only the time watched.
    n, span = len(hours), watch.hours
    times = hours if (watch.share == 1).all() else span * watch.so_far(hours)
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
    p = tests["p"][_TESTS]
    chosen |= p.add_prefix("p_").to_dict()
    gaps = np.diff(times, prepend=0, append=span)
    # Bunched gaps fool all three tests. Lewis and Robinson divide Laplace's by the gaps' CV.
    bunching = max(1.0, gaps.std() / gaps.mean())
    lewis_robinson = normal_two_sided(tests.loc["laplace_pooled", "statistic"] / bunching)
    try:
        if (p < level).sum() >= 2 and lewis_robinson < level:
            fit = _power_law(hours, watch)
            return chosen | {"model": "power law", "shape": fit.shape, "scale_hours": fit.scale}, ""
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


def _power_law(hours: Array, watch: Watch) -> stats.PowerLawFit:
    start, stop, pieces = watch.edges[:-1], watch.edges[1:], len(watch.share)
    piece = np.clip(np.searchsorted(watch.edges, hours) - 1, 0, pieces - 1)
    counts, log_times = (
        np.bincount(piece, v, pieces) for v in (np.ones(len(hours)), np.log(hours))
    )
    return as_power_law(solve(Likelihood(start, stop, counts, log_times, weight=watch.share)))
