"""The paper's Tables 3 and 6 from any log: one process for each component and action."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from raillcc import stats
from raillcc.errors import InputError
from raillcc.log import DAY, HOUR, Log
from raillcc.stats.arrays import Array
from raillcc.stats.histories import Histories
from raillcc.stats.trend import normal_two_sided

FEWEST_FAILURES = 10  # below this, a cell gets a constant rate
FEWEST_REPAIRS = 3  # below this, it borrows its action's repair time, or the log's
MOST_LABELS = 15  # rarer components and actions are pooled
_TESTS = ["mil_pooled", "laplace_pooled", "anderson_darling"]


@dataclass(frozen=True)
class CellFits:
    """`table` has one row for each cell. `hours` holds each cell's failure times, in that order."""

    table: pd.DataFrame
    hours: list[Array]
    span_hours: float

    def residuals(self, cell: int) -> Array:
        """Sorted values that are uniform on (0, 1) if the cell's chosen model is right."""
        row, times = self.table.iloc[cell], self.hours[cell]
        if row["model"] == "power law":
            return (times / self.span_hours) ** row["shape"]
        life = stats.LifeFit(row["shape"], row["scale_hours"], row["t0_hours"], np.nan)
        return np.sort(life.cdf(np.diff(times, prepend=0)))

    def covariance(self) -> Array:
        """Of every cell's ln(count), then every cell's ln(shape).

        It is estimated from how the weeks scatter, so it allows for bad spells that strike many
        cells at once. It also takes the regular seasons for noise, which errs on the wide side.
        """
        blocks = int(np.clip(self.span_hours * HOUR / (7 * DAY), 30, 2000))
        edges = np.linspace(0, 1, blocks + 1)
        counts, shapes = [], []
        for row, times in zip(self.table.itertuples(), self.hours, strict=True):
            shape = row.shape if row.model == "power law" else 1.0
            u, cut, n = (times / self.span_hours) ** shape, edges**shape, len(times)
            block = np.clip(np.searchsorted(cut, u) - 1, 0, blocks - 1)
            counts.append(np.bincount(block, minlength=blocks) / n - np.diff(cut))
            expected = np.diff(cut * np.log(np.maximum(cut, 1e-300)))
            score = np.bincount(block, 1 + np.log(u), blocks) / n - expected
            shapes.append(score * (n >= FEWEST_FAILURES))
        influence = np.array(counts + shapes)
        return influence @ influence.T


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
    rows, hours = [], []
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
        process, fallback = _choose(hours[-1], log.span / HOUR, level)
        head = {
            "component": component,
            "action": action,
            "failures": len(own),
            "mttr_minutes": mttr,
        }
        rows.append(head | process | {"fallback": "; ".join(filter(None, [fallback, borrowed]))})
    return CellFits(pd.DataFrame(rows), hours, log.span / HOUR)


def _choose(times: Array, span: float, level: float) -> tuple[dict[str, object], str]:
    """A power law if two of three tests find a trend; else the steady process with the best BIC."""
    n = len(times)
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
            fit = stats.fit_power_law(fleet)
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
