"""One look for every figure, and the few strokes that most of them share."""

import io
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

from raillcc.formatting import number

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE, RED, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, GREY, INK = "#CC79A7", "#56B4E9", "#8A8A8A", "#222222"
PALETTE = [BLUE, RED, GREEN, ORANGE, PURPLE, SKY, INK, GREY]


def use_style() -> None:
    pd.set_option("display.float_format", lambda value: number(value, 4))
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


def chart(x: str = "", y: str = "", height: float = 3.6, percent: str = "") -> Axes:
    """A figure with one plot. `percent` names the axes, "x" or "y", that show fractions as %."""
    _, ax = plt.subplots(figsize=(7.4, height))
    ax.set(xlabel=x, ylabel=y)
    as_percent(ax, percent)
    return ax


def panels(*titles: str, columns: int = 2, height: float = 3.2, **shared: Any) -> list[Axes]:
    """A figure with one titled plot for each title. `height` is that of a row."""
    columns = min(columns, len(titles))
    rows = -(-len(titles) // columns)
    _, grid = plt.subplots(rows, columns, figsize=(7.4, height * rows), squeeze=False, **shared)
    axes = list(grid.flat)
    for ax, title in zip(axes, titles, strict=False):
        ax.set_title(title)
        ax.locator_params(axis="x", nbins="auto" if columns < 3 else 3)
    for ax in axes[len(titles) :]:
        ax.remove()
    return axes[: len(titles)]


def as_percent(ax: Axes, which: str = "y") -> None:
    for name in which:
        getattr(ax, f"{name}axis").set_major_formatter(
            FuncFormatter(lambda v, _: f"{_plain(100 * v)} %")
        )


def band(ax: Axes, x: Any, middle: Any, lower: Any, upper: Any, **line: Any) -> None:
    """A line inside its interval."""
    (drawn,) = ax.plot(x, middle, **line)
    step = "post" if line.get("drawstyle") == "steps-post" else None
    ax.fill_between(x, lower, upper, color=drawn.get_color(), alpha=0.18, lw=0, step=step)  # type: ignore[arg-type]


def marks(ax: Axes, x: ArrayLike, y: ArrayLike, label: str = "published") -> None:
    """Published values, which are always open black rings over our curves."""
    ax.plot(x, y, "o", mfc="none", mec=INK, mew=1.2, ms=7, label=label, zorder=5, clip_on=False)


def png(figure: Figure) -> bytes:
    """A palette PNG: a third of the size, which counts in a repository of reports."""
    _plain_log_ticks(figure)
    figure.set_dpi(150)
    canvas, packed = FigureCanvasAgg(figure), io.BytesIO()
    canvas.draw()  # savefig would draw it twice
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    image = image.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE)
    image.save(packed, "png")
    return packed.getvalue()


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
