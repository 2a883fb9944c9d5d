"""The outputs that a report is made of. Each has plain text too, for other exporters."""

import base64
import os
from typing import Any

import matplotlib.pyplot as plt
from IPython.display import display

from raillcc.files import stored
from raillcc.formatting import plain
from raillcc.report import style
from raillcc.report.tables import Rendered


def markdown(text: str) -> dict[str, str]:
    return {"text/markdown": text, "text/plain": plain(text)}


def show(role: str, text: str, updatable: bool = False, **more: str) -> Any:
    metadata = {"raillcc": {"role": role, **more}}
    return display(markdown(text), raw=True, metadata=metadata, display_id=updatable or None)


def show_table(table: Rendered) -> None:
    display({"text/html": table.html, "text/plain": table.text}, raw=True)


def take_figure(caption: str = "") -> dict[str, str]:
    """Close the current figure, and return its `png` in base 64 and its `alt` text."""
    figure = plt.gcf()
    is_wanted = not os.environ.get(stored.RESULTS_ONLY_VARIABLE)
    png = base64.b64encode(style.png(figure)).decode() if is_wanted else ""
    plots = []
    for ax in figure.axes:
        across = f"by {ax.get_xlabel()}" if ax.get_xlabel() else ""
        plots.append(" ".join(filter(None, [ax.get_title("left"), ax.get_ylabel(), across])))
    plt.close(figure)
    return {"png": png, "alt": f"Chart: {'; '.join(filter(None, plots))}. {plain(caption)}"}
