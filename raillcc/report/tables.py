"""A DataFrame as a readable table, in HTML and in plain text."""

from collections.abc import Callable, Sequence
from html import escape
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from raillcc.briefs.brief import Headings
from raillcc.formatting import number
from raillcc.ledgers.claims import Claim, shown

Format = str | Callable[[Any], str]

_NO_MATHS = "tex2jax_ignore mathjax_ignore"  # keeps Jupyter's MathJax from a $ in a user's text


class Rendered(NamedTuple):
    html: str
    text: str


def render(frame: pd.DataFrame, headings: Headings | None = None) -> Rendered:
    """`headings` picks the columns, and gives each a title and perhaps a format.

    One row with `headings` reads better as a line of text.
    """
    is_line = bool(headings) and len(frame) == 1
    titles, columns, aligns = [], [], []
    for name, heading in (headings or {name: _title(name) for name in frame}).items():
        title, form = (heading, None) if isinstance(heading, str) else heading
        titles.append(title)
        columns.append([_cell(value, form) for value in frame[name]])
        aligns.append(' class="number"' if pd.api.types.is_numeric_dtype(frame[name]) else "")
    rows = list(zip(*columns, strict=True))

    if is_line:
        pairs = list(zip(titles, rows[0], strict=True))
        line = " · ".join(f"{escape(title)}: <b>{escape(cell)}</b>" for title, cell in pairs)
        text = " · ".join(f"{title}: {cell}" for title, cell in pairs)
        return Rendered(f'<div class="table {_NO_MATHS}"><p>{line}</p></div>', text)

    def cells(tag: str, row: Sequence[str], more: str = "") -> str:
        pairs = zip(aligns, row, strict=True)
        return "".join(f"<{tag}{more}{align}>{escape(cell)}</{tag}>" for align, cell in pairs)

    body = "\n".join(f"<tr>{cells('td', row)}</tr>" for row in rows)
    return Rendered(_wrap(cells("th", titles, ' scope="col"'), body), _aligned([titles, *rows]))


def render_ledger(claims: Sequence[Claim]) -> Rendered:
    head = (
        '<th scope="col">Claim</th><th scope="col" class="number">Paper</th>'
        '<th scope="col" class="number">Ours</th><th scope="col">Verdict</th>'
    )
    rows, lines = [], [["Claim", "Paper", "Ours", "Verdict"]]
    for claim in claims:
        values = list(shown(claim.record()))
        note = f"<br><small>{escape(claim.note)}</small>" if claim.note else ""
        numbers = "".join(f'<td class="number">{value}</td>' for value in values)
        rows.append(
            f'<tr id="claim-{escape(claim.id)}"><td><b>{escape(claim.source)}.</b> '
            f"{escape(claim.statement)}{note}</td>{numbers}"
            f'<td><span class="verdict {claim.verdict}">{claim.verdict}</span></td></tr>'
        )
        statement = f"{claim.source}. {claim.statement} {claim.note}".strip()
        lines.append([statement, *values, claim.verdict])
    return Rendered(_wrap(head, "\n".join(rows), "ledger"), _aligned(lines))


def values(**named: Any) -> pd.DataFrame:
    """Lay out a few named values as one row, to end a cell with.

    Parameters
    ----------
    **named
        The values. An underscore in a name is shown as a space.

    Returns
    -------
    DataFrame
    """
    return pd.DataFrame({name.replace("_", " "): [value] for name, value in named.items()}, [""])


def agree(by_hand: Any, package: Any, tolerance: float = 1e-6) -> pd.DataFrame:
    """Set what a cell computed beside the package's answer, and say whether they agree.

    Parameters
    ----------
    by_hand, package : float, array or Series
        The two answers. A Series names the rows.
    tolerance : float
        The relative difference that is allowed.

    Returns
    -------
    DataFrame
        With `by hand`, `package` and `agree`.
    """
    ours, theirs = (np.atleast_1d(np.asarray(each, float)) for each in (by_hand, package))
    named = [each.index for each in (by_hand, package) if isinstance(each, pd.Series)]
    is_close = np.isclose(ours, theirs, rtol=tolerance, atol=1e-12)
    table = {"by hand": ours, "package": theirs, "agree": np.where(is_close, "yes", "NO")}
    return pd.DataFrame(table, named[0] if named else [""] * len(ours))


def _wrap(head: str, body: str, kind: str = "") -> str:
    return (
        f'<div class="table {_NO_MATHS} {kind}"><table>\n'
        f"<thead><tr>{head}</tr></thead>\n<tbody>\n{body}\n</tbody></table></div>"
    )


def _aligned(rows: Sequence[Sequence[str]]) -> str:
    widths = [min(40, max(map(len, column))) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _title(name: Any) -> str:
    text = {"se": "standard error", "coef": "coefficient"}.get(name, str(name).replace("_", " "))
    return text[:1].upper() + text[1:]


def _cell(value: Any, form: Format | None) -> str:
    if pd.isna(value):
        return "–"
    if callable(form):
        return form(value)
    if form:
        return format(value, form).replace("-", "−").replace("%", "\u00a0%")
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{value:,}" if isinstance(value, int) else number(value)
    return str(value)
