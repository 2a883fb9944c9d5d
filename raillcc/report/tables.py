"""A DataFrame as readable HTML, and as CSV that a spreadsheet will not run."""

from collections.abc import Callable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd

from raillcc.formatting import number
from raillcc.ledgers.claims import Claim, shown

Format = str | Callable[[Any], str]
Headings = Mapping[str, str | tuple[str, Format]]

_CSV_FLOAT = "%.10g"
_NO_MATHS = "tex2jax_ignore mathjax_ignore"  # keeps Jupyter's MathJax from a $ in a user's text


def html_table(frame: pd.DataFrame, headings: Headings | None = None) -> str:
    """`headings` picks the columns, and gives each a title and perhaps a format.

    One row with `headings` reads better as a line of text.
    """
    if headings and len(frame) == 1:
        pairs = [(h, None) if isinstance(h, str) else h for h in headings.values()]
        values = next(frame[list(headings)].itertuples(index=False))
        line = " · ".join(
            f"{escape(title)}: <b>{escape(_cell(value, form))}</b>"
            for (title, form), value in zip(pairs, values, strict=True)
        )
        return f'<div class="table {_NO_MATHS}"><p>{line}</p></div>'
    headings = headings or {name: _title(name) for name in frame}
    head, columns = [], []
    for name, heading in headings.items():
        title, form = (heading, None) if isinstance(heading, str) else heading
        align = ' class="number"' if pd.api.types.is_numeric_dtype(frame[name]) else ""
        head.append(f'<th scope="col"{align}>{escape(title)}</th>')
        columns.append([f"<td{align}>{escape(_cell(value, form))}</td>" for value in frame[name]])
    body = "\n".join(f"<tr>{''.join(row)}</tr>" for row in zip(*columns, strict=True))
    return _wrap("".join(head), body)


def ledger_html(claims: Sequence[Claim]) -> str:
    head = (
        '<th scope="col">Claim</th><th scope="col" class="number">Paper</th>'
        '<th scope="col" class="number">Ours</th><th scope="col">Verdict</th>'
    )
    rows = [
        f'<tr id="claim-{escape(claim.id)}"><td><b>{escape(claim.source)}.</b> '
        f"{escape(claim.statement)}"
        + (f"<br><small>{escape(claim.note)}</small>" if claim.note else "")
        + "".join(f'</td><td class="number">{value}' for value in shown(claim.record()))
        + f'</td><td><span class="verdict {claim.verdict}">{claim.verdict}</span></td></tr>'
        for claim in claims
    ]
    return _wrap(head, "\n".join(rows), "ledger")


def _wrap(head: str, body: str, kind: str = "") -> str:
    return (
        f'<div class="table {_NO_MATHS} {kind}"><table>\n'
        f"<thead><tr>{head}</tr></thead>\n<tbody>\n{body}\n</tbody></table></div>"
    )


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    safe = frame.rename(columns=_inert)
    for position, dtype in enumerate(safe.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            safe.isetitem(position, safe.iloc[:, position].astype(object).map(_csv_cell))
    # Excel needs the mark to read anything but ASCII; other programs are happier without it.
    text = safe.to_csv(index=False, float_format=_CSV_FLOAT, lineterminator="\n")
    path.write_text(text, encoding="ascii" if text.isascii() else "utf-8-sig", newline="")


def _csv_cell(value: Any) -> Any:
    """`float_format` passes over a column that mixes numbers with text."""
    return _CSV_FLOAT % value if isinstance(value, float) and pd.notna(value) else _inert(value)


def _inert(value: Any) -> Any:
    """Spreadsheets run a cell that begins like a formula, unless an apostrophe comes first."""
    is_formula = isinstance(value, str) and value.lstrip()[:1] in tuple("=+-@")
    return f"'{value}" if is_formula else value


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
