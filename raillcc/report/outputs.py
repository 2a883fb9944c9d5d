"""The outputs that a report is made of. Each has plain text too, for other exporters."""

import base64
import re
from html import unescape
from typing import Any

import matplotlib.pyplot as plt
from IPython.display import display

from raillcc.report import style


def markdown(text: str) -> dict[str, str]:
    return {"text/markdown": text, "text/plain": plain(text)}


def plain(text: str) -> str:
    """Markdown without its emphasis, code spans and escapes."""
    return re.sub(r"\\([^\w\s])|[`*]", lambda match: match[1] or "", text)


def show(role: str, text: str, updatable: bool = False, **more: str) -> Any:
    metadata = {"raillcc": {"role": role, **more}}
    return display(markdown(text), raw=True, metadata=metadata, display_id=updatable or None)


def show_table(markup: str) -> None:
    rows = [
        [unescape(re.sub("<[^>]+>", "", cell.replace("<br>", " "))) for cell in cells]
        for row in re.findall("<tr.*?</tr>", markup, re.S)
        if (cells := re.findall("<t[dh][^>]*>(.*?)</t[dh]>", row, re.S))
    ]
    widths = [min(40, max(map(len, column))) for column in zip(*rows, strict=True)]
    text = "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    text = text or unescape(re.sub("<[^>]+>", "", markup))
    display({"text/html": markup, "text/plain": text}, raw=True)


def take_figure(caption: str = "") -> dict[str, str]:
    """Close the current figure, and return its `png` in base 64 and its `alt` text."""
    figure = plt.gcf()
    png = base64.b64encode(style.png(figure)).decode()
    plots = []
    for ax in figure.axes:
        across = f"by {ax.get_xlabel()}" if ax.get_xlabel() else ""
        plots.append(" ".join(filter(None, [ax.get_title("left"), ax.get_ylabel(), across])))
    plt.close(figure)
    return {"png": png, "alt": f"Chart: {'; '.join(filter(None, plots))}. {plain(caption)}"}
