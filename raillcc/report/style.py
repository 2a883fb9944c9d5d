"""One look for every figure, and the few strokes that most of them share."""

import io
import math
from collections.abc import Iterable
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator
from numpy.typing import ArrayLike
from PIL import Image

from raillcc.errors import InputError
from raillcc.formatting import number

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE, RED, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, GREY, INK = "#CC79A7", "#56B4E9", "#8A8A8A", "#222222"
PALETTE = [BLUE, RED, GREEN, ORANGE, PURPLE, SKY, INK, GREY]
_BAND_STEPS = {"steps": "pre", "steps-pre": "pre", "steps-mid": "mid", "steps-post": "post"}


def use_style() -> None:
    """Set the look of every later figure, and the digits that pandas shows."""
    pd.set_option("display.float_format", _shown)
    sns.set_theme(
        style="ticks",
        palette=PALETTE,
        font="DejaVu Sans",
        font_scale=0.85,
        rc={
            "figure.constrained_layout.use": True,
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.grid": True,
            "axes.axisbelow": True,
            "axes.linewidth": 0.8,
            "axes.titlelocation": "left",
            "axes.formatter.useoffset": False,
            "axes.formatter.limits": (-5, 9),
            "xtick.major.size": 3,
            "ytick.major.size": 3,
            "xtick.major.width": 0.8,
            "ytick.major.width": 0.8,
            "grid.color": "#ECECEC",
            "legend.frameon": False,
            "lines.linewidth": 1.8,
            "text.parse_math": False,  # so that a $ in a user's name is only a $
        },
    )


def _shown(value: float) -> str:
    """A number in a DataFrame. A whole one, such as a count, gets no decimals."""
    is_whole = abs(value) < 1e15 and value == round(value)
    return number(value + 0.0, 1 if is_whole else 4)


def chart(x: str = "", y: str = "", height: float = 3.6, percent: str = "") -> Axes:
    """Start a figure with one plot.

    Parameters
    ----------
    x, y : str
        The axes' labels, with their units.
    height : float
        In inches. Every figure is 7.4 inches wide.
    percent : {"", "x", "y", "xy"}
        The axes that show fractions as percentages.

    Returns
    -------
    Axes
    """
    _require_axes(percent, "percent")
    _, ax = plt.subplots(figsize=(7.4, height))
    ax.set(xlabel=x, ylabel=y)
    as_percent(ax, percent)
    return ax


def panels(*titles: str, columns: int = 2, height: float = 3.2, **shared: Any) -> list[Axes]:
    """Start a figure with one plot for each title.

    Parameters
    ----------
    *titles : str
        The plots' titles, row by row.
    columns : int
        The most plots in a row.
    height : float
        The height of a row, in inches.
    **shared
        Passed to matplotlib's `subplots`, such as `sharey=True`.

    Returns
    -------
    list of Axes
        One for each title.
    """
    columns = min(columns, len(titles))
    rows = math.ceil(len(titles) / columns)
    _, grid = plt.subplots(rows, columns, figsize=(7.4, height * rows), squeeze=False, **shared)
    axes = list(grid.flat)
    for ax, title in zip(axes, titles, strict=False):
        ax.set_title(title)
        ax.locator_params(axis="x", nbins="auto" if columns < 3 else 3)
    for ax in axes[len(titles) :]:
        ax.remove()
    return axes[: len(titles)]


def as_percent(ax: Axes, which: str = "y") -> None:
    """Label an axis of fractions as percentages, so that 0.25 reads 25 %.

    Parameters
    ----------
    ax : Axes
        The plot to change.
    which : {"x", "y", "xy"}
        The axes to label so.
    """
    _require_axes(which, "which")
    for name in which:
        getattr(ax, f"{name}axis").set_major_formatter(
            FuncFormatter(lambda v, _: f"{_plain(100 * v)} %")
        )


def band(ax: Axes, x: Any, middle: Any, lower: Any, upper: Any, **line: Any) -> None:
    """Draw a line inside a shaded interval of the same colour.

    Parameters
    ----------
    ax : Axes
        The plot to draw on.
    x : array
        The places along the horizontal axis.
    middle, lower, upper : array
        The line and the ends of its interval, each in the order of `x`.
    **line
        Passed to matplotlib's `plot`. If the line is drawn in steps, so is the band.
    """
    (drawn,) = ax.plot(x, middle, **line)
    step = _BAND_STEPS.get(drawn.get_drawstyle())
    ax.fill_between(x, lower, upper, color=drawn.get_color(), alpha=0.18, lw=0, step=step)  # type: ignore[arg-type]


def marks(ax: Axes, x: ArrayLike, y: ArrayLike, label: str = "published") -> None:
    """Draw published values, which are always open black rings over our curves.

    Parameters
    ----------
    ax : Axes
        The plot to draw on.
    x, y : array
        The values' places, in the units of the axes.
    label : str
        Their entry in the legend.
    """
    ax.plot(x, y, "o", mfc="none", mec=INK, mew=1.2, ms=7, label=label, zorder=5, clip_on=False)


def png(figure: Figure) -> bytes:
    """Return a figure as a palette PNG, which is a third of the size in a repository of reports."""
    _plain_log_ticks(figure)
    figure.set_dpi(150)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()  # savefig would draw it twice
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    image = image.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE)
    packed = io.BytesIO()
    image.save(packed, "png")
    return packed.getvalue()


def _require_axes(axes: str, argument: str) -> None:
    if not isinstance(axes, Iterable) or not set(axes) <= {"x", "y"}:
        raise InputError(f"{argument} is 'x', 'y' or 'xy', not {axes!r}.")


def _plain_log_ticks(figure: Figure) -> None:
    """Write 1,000 on logarithmic axes: the usual 10³ needs the maths that we turn off."""
    for axis in (axis for ax in figure.axes for axis in (ax.xaxis, ax.yaxis)):
        if axis.get_scale() == "log":
            axis.set_minor_locator(NullLocator())
            if type(axis.get_major_formatter()).__name__.startswith("Log"):
                low, high = sorted(axis.get_view_interval())
                axis.set_major_locator(LogLocator(subs=(1,) if high > 100 * low else (1, 2, 5)))
                axis.set_major_formatter(FuncFormatter(lambda value, _: _plain(value)))


def _plain(value: float) -> str:
    return f"{value:,.10f}".rstrip("0").rstrip(".").replace("-", "−")
