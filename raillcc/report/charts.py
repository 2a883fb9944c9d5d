"""Kinds of chart that more than a line or two would be needed to draw in a notebook."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from raillcc.errors import InputError, listing
from raillcc.records.event_log import Log
from raillcc.report.style import BLUE, INK, PALETTE, RED, band, chart
from raillcc.stats import Fit
from raillcc.stats.arrays import commonest_first


def short(names: Iterable[object], width: int = 42) -> list[str]:
    """Return users' names, cut to fit beside an axis."""
    return [text if len(text) <= width else text[: width - 1] + "…" for text in map(str, names)]


def event_plot(log: Log, most: int = 30) -> int:
    """Draw a line of ticks for each asset, with a tick for each of its first 5,000 events.

    Parameters
    ----------
    log : Log
        The events and their assets.
    most : int
        The most assets to draw. Of a larger fleet, those that failed are ranked by their events and
        sampled evenly.

    Returns
    -------
    int
        The number of assets drawn.
    """
    counts = np.bincount(log.codes, minlength=len(log.assets))
    candidates = max(int(np.count_nonzero(counts)), min(most, len(counts)))
    ranks = np.unique(np.linspace(0, candidates - 1, most).round().astype(int))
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
    """Draw a dot for each row's value, on a line from its `lower` to its `upper`.

    Parameters
    ----------
    ax : Axes
        The plot to draw on.
    table : DataFrame
        With `lower` and `upper`. Its index labels the rows, from the top down.
    value : str
        The column that places the dots.
    color : str
        Of the dots and the lines.
    label : str, optional
        The dots' entry in a legend.
    """
    rows = np.arange(len(table))
    ax.hlines(rows, table["lower"], table["upper"], color=color, alpha=0.45, lw=3)
    ax.plot(table[value], rows, "o", color=color, label=label)
    ax.set_yticks(rows, short(table.index))
    ax.set_ylim(len(table) - 0.4, -0.6)


def track_record(ax: Axes, windows: pd.DataFrame, when: ArrayLike, rival: str = "") -> None:
    """Draw what was expected in each past window, with its band, under what happened.

    Parameters
    ----------
    ax : Axes
        The plot to draw on.
    windows : DataFrame
        With `expected`, `lower`, `upper` and `actual`, as a `TrackRecord` has them.
    when : array
        Each window's place along the axis. A Series with the windows' own labels is matched to
        them by label, and anything else by position.
    rival : str
        A name for the column `simple`, if that is to be drawn.
    """
    if (
        isinstance(when, pd.Series)
        and when.index.is_unique
        and set(when.index) == set(windows.index)
    ):
        when = when.loc[windows.index]
    places = np.asarray(when)
    label = "expected, with its 95 % band"
    is_few = len(windows) < 15
    if is_few:
        ax.vlines(places, windows["lower"], windows["upper"], color=BLUE, alpha=0.25, lw=9)
        ax.plot(places, windows["expected"], "_", color=BLUE, ms=13, mew=2, label=label)
    else:
        band(
            ax, places, windows["expected"], windows["lower"], windows["upper"], lw=1.2, label=label
        )
    if rival:
        ax.plot(
            places, windows["simple"], "x" if is_few else "--", color=PALETTE[2], lw=1, label=rival
        )
    held = windows["actual"].between(windows["lower"], windows["upper"]).to_numpy()
    size = 5 if len(windows) < 200 else 1.5
    ax.plot(places[held], windows["actual"][held], "o", color=INK, ms=size, label="actual")
    if not held.all():
        outside = windows["actual"][~held]
        ax.plot(
            places[~held], outside, "D", color=RED, ms=max(size, 2.5), label="actual, outside it"
        )
    if places.dtype.kind == "M":
        ax.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=9))
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    ax.update_datalim([(0, 0)], updatex=False)
    ax.margins(x=0.15 if is_few else 0.02)
    # Panels side by side share one legend.
    figure = ax.figure
    entries = {str(line.get_label()): line for panel in figure.axes for line in panel.get_lines()}
    figure.legends.clear()
    figure.legend(entries.values(), entries, loc="outside upper center", ncols=4, fontsize=8)


def probability_plot(ax: Axes, fit: Fit, observed: pd.DataFrame) -> None:
    """Draw a fit and an observed survival curve on Weibull paper.

    The paper plots ln(-ln S) against ln(age), on which a two-parameter Weibull is a straight line.

    Parameters
    ----------
    ax : Axes
        The plot to draw on.
    fit : Fit
        A fit without covariates, which is drawn as a line with its 95 % band.
    observed : DataFrame
        A `survival` column by age, such as Kaplan and Meier's. Each drop is a dot at its middle.
    """
    after = observed["survival"].sort_index(kind="stable")
    before = after.shift(fill_value=1)
    failed = (1 - (before + after) / 2)[after < before]

    first, last = fit.quantile([min(0.01, failed.min()), max(0.9, failed.max())])["estimate"]
    ages = np.geomspace(first, last, 60)
    with np.errstate(divide="ignore"):
        line = np.log(-np.log(fit.survival(ages))).clip(-12, 2.5)
    label = "Weibull, with its 95 % band"
    band(ax, ages, *line[["survival", "upper", "lower"]].to_numpy().T, label=label)
    ax.plot(failed.index, np.log(-np.log1p(-failed)), ".", color=INK, ms=4, label="observed")

    shares = np.array([0.001, 0.01, 0.05, 0.1, 0.25, 0.5, 0.9, 0.99])
    ax.set_yticks(np.log(-np.log1p(-shares)), [f"{100 * share:g} %" for share in shares])
    ax.set(xscale="log", ylim=line["survival"].iloc[[0, -1]] + [-0.3, 0.3])
    ax.legend()


def stacked_bars(ax: Axes, table: pd.DataFrame, most: int = 8) -> None:
    """Draw a bar for each row, with a layer for each column.

    Parameters
    ----------
    ax : Axes
        The plot to draw on.
    table : DataFrame
        The layers' heights. Its index places the bars.
    most : int
        The most layers. With more columns, the smallest are pooled as "the rest".
    """
    if table.shape[1] > most:
        totals = table.sum().drop("the rest", errors="ignore")  # the table's own joins the pool
        kept = totals.nlargest(most - 1).index
        table = table[kept].assign(**{"the rest": table.drop(columns=kept).sum(axis=1)})
    tops = table.cumsum(axis=1)
    bars = [ax.bar(table.index, table[n], 0.85, tops[n] - table[n], lw=0) for n in table]
    ax.legend(bars[::-1], short(table.columns[::-1], 24), loc="upper left", bbox_to_anchor=(1, 1))


def cost_map(ax: Axes, costs: pd.DataFrame, label: str, known: tuple[float, float, float]) -> None:
    """Draw the contours of a cost over two quantities, with a star at the lowest.

    Parameters
    ----------
    ax : Axes
        The plot to draw on.
    costs : DataFrame
        Positive costs, with the values of x as its columns and those of y as its index. Costs above
        about four times the lowest share one colour.
    label : str
        For the colour bar, with the costs' unit.
    known : (float, float, float)
        The box that the data support: x up to the first value, and y between the other two. All
        outside it is hatched.
    """
    costs = costs.sort_index().sort_index(axis=1)
    x = costs.columns.to_numpy(float)
    y = costs.index.to_numpy(float)
    lowest = costs.min(axis=None)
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
    """Colour each cell of a grid by the option that wins there.

    Parameters
    ----------
    ax : Axes
        The plot to draw on.
    winners : DataFrame
        Each cell's winner, as its position in `names`. The columns are the values of x, and the
        index those of y.
    names : list of str
        The options. The legend has those that win somewhere.
    """
    if not winners.isin(range(len(names))).all(axis=None):
        raise InputError(f"`winners` should hold positions in `names`, from 0 to {len(names) - 1}.")
    colors = [to_rgba(PALETTE[i % len(PALETTE)], 0.55) for i in range(len(names))]
    ax.pcolormesh(winners.columns, winners.index, np.array(colors)[winners.to_numpy()])
    present = np.unique(winners)
    patches = [Patch(color=colors[i]) for i in present]
    ax.legend(patches, short(names[i] for i in present), loc="upper left", bbox_to_anchor=(1, 1))
    ax.grid(False)


def tornado(drivers: pd.DataFrame, centre: float, label: str, scale: float = 1.0) -> Axes:
    """Draw each input's swing in an outcome as a bar, beside its total Sobol index.

    Parameters
    ----------
    drivers : DataFrame
        By input, with `lower`, `upper` and `total`, as `Study.drivers` returns it.
    centre : float
        The outcome's central estimate, in the unit of `drivers`. It is drawn as a line.
    label : str
        For the axis, with the unit after scaling.
    scale : float
        Divides the values: 1e6 shows millions.

    Returns
    -------
    Axes
        The plot, in a new figure.
    """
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

    Parameters
    ----------
    table : DataFrame
        A row for each failure. A blank counts as "not recorded".
    rows, columns : str
        The two columns. If the table has only one of them, that one's counts are drawn as bars.
    most : int
        The most values of each to draw. The rarer ones are pooled as "all others".

    Returns
    -------
    DataFrame
        The values, unpooled, and their number of `failures`, the commonest first.
    """
    present = [name for name in (rows, columns) if name in table]
    if not present:
        raise InputError(
            f"The table has neither {rows!r} nor {columns!r}, only {listing(table.columns)}."
        )
    values = table[present].astype(object).fillna("not recorded")
    counts = values.groupby(present).size().sort_values(ascending=False, kind="stable")
    for name in present:
        common = commonest_first(values[name]).index[:most]
        values[name] = values[name].where(values[name].isin(common), "all others")
    totals = [commonest_first(values[name]) for name in present]
    order = [total.index for total in totals]
    titles = [name.replace("_", " ").capitalize() for name in present]
    if len(present) == 1:
        ax = chart("Failures", titles[0], 1 + 0.3 * len(order[0]))
        ax.barh(range(len(order[0])), totals[0])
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
