"""Kinds of chart that more than a line or two would be needed to draw in a notebook."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from raillcc.records.event_log import Log
from raillcc.report.style import BLUE, INK, PALETTE, RED, band, chart
from raillcc.stats import Fit


def short(names: Iterable[object], width: int = 42) -> list[str]:
    """Users' names, cut to fit beside an axis."""
    return [text if len(text) <= width else text[: width - 1] + "…" for text in map(str, names)]


def event_plot(log: Log, most: int = 30) -> int:
    """One line of ticks for each asset. Of a large fleet, an even sample of those that failed.

    Returns the number of assets drawn.
    """
    counts = np.bincount(log.codes, minlength=len(log.assets))
    among = max(int(np.count_nonzero(counts)), min(most, len(counts)))
    ranks = np.unique(np.linspace(0, among - 1, most).round().astype(int))
    chosen = np.argsort(-counts, kind="stable")[ranks]
    ax = chart("Date" if log.clock.start else f"Time ({log.clock.unit})", "", 1 + len(chosen) / 7)
    for line, asset in enumerate(chosen):
        times = log.clock.shown(log.events["time"].to_numpy()[log.codes == asset][:5000])
        ax.plot(times, np.full(len(times), line), "|", color=BLUE, ms=6, mew=1)
    ax.set_yticks(range(len(chosen)), short(log.assets.index[chosen]), fontsize=7)
    ax.set(xlim=list(log.clock.shown(np.array([0, log.span]))), ylim=(len(chosen), -1))
    return len(chosen)


def interval_plot(
    ax: Axes, table: pd.DataFrame, value: str, color: str = BLUE, label: str | None = None
) -> None:
    """A dot for each row's `value`, on a line from its `lower` to its `upper`."""
    rows = np.arange(len(table))
    ax.hlines(rows, table["lower"], table["upper"], color=color, alpha=0.45, lw=3)
    ax.plot(table[value], rows, "o", color=color, label=label)
    ax.set_yticks(rows, short(table.index))
    ax.set_ylim(len(table) - 0.4, -0.6)


def probability_plot(ax: Axes, fit: Fit, observed: pd.DataFrame) -> None:
    """Weibull paper, with a fit's line and band, and the steps of an `observed` survival curve."""
    before = observed["survival"].shift(fill_value=1)
    steps = (1 - (before + observed["survival"]) / 2)[observed["survival"] < before]
    first, last = fit.quantile([min(0.01, steps.min()), max(0.9, steps.max())])["estimate"]
    ages = np.geomspace(first, last, 60)
    line = np.log(fit.expected_count(ages)).clip(-12, 2.5)
    band(ax, ages, *line.to_numpy().T, label="Weibull, with its 95 % band")
    ax.plot(steps.index, np.log(-np.log1p(-steps)), ".", color=INK, ms=4, label="observed")
    shares = np.array([0.001, 0.01, 0.05, 0.1, 0.25, 0.5, 0.9, 0.99])
    ax.set_yticks(np.log(-np.log1p(-shares)), [f"{100 * share:g} %" for share in shares])
    ax.set(xscale="log", ylim=line["expected"].iloc[[0, -1]] + [-0.3, 0.3])
    ax.legend()


def stacked_bars(ax: Axes, table: pd.DataFrame, most: int = 8) -> None:
    """A bar for each row, with a layer for each column. Past `most`, the smallest are pooled."""
    if table.shape[1] > most:
        kept = table.sum().nlargest(most - 1).index
        table = table[kept].assign(**{"the rest": table.drop(columns=kept).sum(axis=1)})
    tops = table.cumsum(axis=1)
    bars = [ax.bar(table.index, table[n], 0.85, tops[n] - table[n], lw=0) for n in table]
    ax.legend(bars[::-1], short(table.columns[::-1], 24), loc="upper left", bbox_to_anchor=(1, 1))


def cost_map(ax: Axes, costs: pd.DataFrame, label: str, known: tuple[float, float, float]) -> None:
    """Contours of a cost over its columns (x) and rows (y), with a star at the lowest.

    All is hatched but the `known` box: x up to its first value, and y between the other two.
    """
    x, y, lowest = costs.columns.to_numpy(float), costs.index.to_numpy(float), costs.min(axis=None)
    levels = MaxNLocator(12).tick_values(lowest, min(costs.max(axis=None), 4 * lowest) * 1.001)
    filled = ax.contourf(x, y, costs, levels, cmap="YlGnBu", extend="max")
    ax.figure.colorbar(filled, ax=ax, label=label)
    right, low, high = known
    hatch: dict[str, Any] = {"facecolor": "none", "edgecolor": "#00000040", "hatch": "//", "lw": 0}
    ax.fill_between([x[0], right], y[0], low, **hatch)
    ax.fill_between([x[0], right], high, y[-1], **hatch)
    ax.fill_between([right, max(right, x[-1])], y[0], y[-1], **hatch)
    ax.plot([x[0], right, right, x[0]], [low, low, high, high], color=RED, lw=1.5)
    row, column = costs.stack().idxmin()
    ax.plot(column, row, "*", color=RED, ms=16, clip_on=False, zorder=5)
    ax.set(xlim=x[[0, -1]], ylim=y[[0, -1]])
    ax.grid(False)


def winner_map(ax: Axes, winners: pd.DataFrame, names: Sequence[str]) -> None:
    """Colour each cell of a grid by the position in `names` that it holds."""
    colors = [to_rgba(PALETTE[i % len(PALETTE)], 0.55) for i in range(len(names))]
    ax.pcolormesh(winners.columns, winners.index, np.array(colors)[winners.to_numpy()])
    present = np.unique(winners)
    patches = [Patch(color=colors[i]) for i in present]
    ax.legend(patches, short(names[i] for i in present), loc="upper left", bbox_to_anchor=(1, 1))
    ax.grid(False)


def tornado(drivers: pd.DataFrame, centre: float, label: str, scale: float = 1.0) -> Axes:
    """Each input's swing in an outcome, with its total Sobol index. `scale` divides the values."""
    ax = chart(label, height=1.1 + 0.36 * len(drivers))
    lower, upper = drivers["lower"] / scale, drivers["upper"] / scale
    ax.use_sticky_edges = False
    ax.barh(range(len(drivers)), upper - lower, 0.6, lower, color=BLUE, alpha=0.75)
    ax.axvline(centre / scale, color=INK, lw=1)
    ax.set_yticks(range(len(drivers)), short(drivers.index))
    ax.invert_yaxis()
    shares = ax.secondary_yaxis("right")
    shares.set_ticks(range(len(drivers)), [f"{100 * share:.0f} %" for share in drivers["total"]])
    shares.set_ylabel("Sobol index")
    return ax


def pair_map(table: pd.DataFrame, rows: str, columns: str, most: int = 8) -> pd.DataFrame:
    """Draw how often the values of two columns occur together, and return every pair's count.

    If the table has only one of the two columns, draw and return that one's counts.
    """
    present = [name for name in (rows, columns) if name in table]
    values = table[present].astype(object).fillna("not recorded")
    counts = values.groupby(present).size().sort_values(ascending=False, kind="stable")
    for name in present:
        common = values[name].value_counts().index[:most]
        values[name] = values[name].where(values[name].isin(common), "all others")
    order = [values[name].value_counts().index for name in present]
    titles = [name.replace("_", " ").capitalize() for name in present]
    if len(present) == 1:
        ax = chart("Failures", titles[0], 1 + 0.3 * len(order[0]))
        ax.barh(range(len(order[0])), values[present[0]].value_counts())
        ax.set_yticks(range(len(order[0])), short(order[0]))
        ax.invert_yaxis()
    else:
        grid = pd.crosstab(values[rows], values[columns]).loc[order[0], order[1]]
        ax = chart(height=1.6 + 0.36 * len(grid))
        bar = {"label": "Failures"}
        sns.heatmap(grid, annot=True, fmt="d", cmap="Blues", mask=grid == 0, cbar_kws=bar, ax=ax)
        ax.set_xticks(np.arange(len(order[1])) + 0.5, short(order[1], 22), rotation=25, ha="right")
        ax.set_yticks(np.arange(len(order[0])) + 0.5, short(order[0]), rotation=0)
        ax.set(ylabel=titles[0], xlabel=titles[1])
        ax.grid(False)
    return counts.rename("failures").reset_index()
