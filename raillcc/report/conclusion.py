"""A `Brief` laid out twice: as the notebook's answer, and as the parts of the brief's page."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import pandas as pd

from raillcc.briefs.brief import Brief, Sentences
from raillcc.briefs.pricing import Pricing
from raillcc.briefs.words import Words
from raillcc.errors import Notice
from raillcc.formatting import escape
from raillcc.report.quality import Quality, plainly
from raillcc.report.tables import Headings, Rendered, render

BRIEF_ROWS = 6


class Shown(NamedTuple):
    """A table, with all that it takes to show it."""

    frame: pd.DataFrame
    caption: str
    headings: Headings | None
    basis: str = ""

    def cut(self, rows: int, words: Words) -> tuple[str, Rendered]:
        """Return its whole caption, and its first rows."""
        head, labels = flat(self.frame.head(rows), words)
        headings: dict[str, Any] = {}
        for name, heading in (self.headings or {}).items():
            headings[name] = heading
            if name == "asset":
                headings |= {label: label for label in labels}
        total = len(self.frame)
        part = f"The first {rows:,} of {total:,} rows." if total > rows else ""
        return _joined([self.caption, part, self.basis]), render(head, headings)

    def for_brief(self, name: str, words: Words) -> dict[str, str]:
        caption, rendered = self.cut(BRIEF_ROWS, words)
        return {"name": name, "caption": caption, "html": rendered.html}


def flat(frame: pd.DataFrame, words: Words) -> tuple[pd.DataFrame, list[str]]:
    """Return the table with its named index as columns and with the labels, and their titles."""
    return words.beside_assets(frame.reset_index(drop=not any(frame.index.names)))


def answer_of(brief: Brief, quality: Quality, pricing: Pricing | None = None) -> str:
    """The answer for whoever set the run up, with the remedy for each doubt about the data."""
    opening = [
        *_headed("Many rows were lost.", quality.alarms),
        brief.decision,
        *_headed("Check the data.", quality.caveats),
        *brief.detail,
    ]
    paragraphs = [_joined(opening)]
    paragraphs += [f"**{title}.** {text}" for title, text in _sections(brief)]
    if pricing and (quality.tables or pricing.is_withheld):
        paragraphs.append(escape(pricing.advice))
    return "\n\n".join(filter(None, paragraphs))


def page_of(
    brief: Brief, quality: Quality, warnings: Iterable[str], words: Words
) -> dict[str, Any]:
    """The brief's parts. Of the warnings, only those that bear on the decision are among them."""
    said = [*quality.alarms, *quality.caveats]
    unsaid = [warning for warning in warnings if warning not in said]
    bearing = [escape(plainly(warning)) for warning in unsaid if isinstance(warning, Notice)]
    read = f"{brief.read}, in {quality.sources()}." if brief.read else f"{quality.sources()}."
    table = None
    if excerpt := brief.table:
        shown = Shown(excerpt.rows, excerpt.caption, excerpt.headings)
        table = shown.for_brief(excerpt.name, words)
    return {
        "question": brief.question,
        "paper": brief.paper,
        "alarms": _headed("Many rows were lost.", map(plainly, quality.alarms)),
        "decision": brief.decision,
        "caveats": _headed("Check the data.", map(plainly, quality.caveats)),
        "detail": _joined(brief.detail),
        "paragraphs": _sections(brief),
        "table": table,
        "read": [read if quality.tables else "No records of yours were given."],
        "assumed": list(filter(None, brief.assumed)),
        "warnings": list(dict.fromkeys(bearing)),
    }


def _sections(brief: Brief) -> list[tuple[str, str]]:
    sections = {
        "How it did on the past": brief.past,
        "Against a simple rule": brief.rule,
        "What would change it": brief.change,
    }
    return [(title, _joined(said)) for title, said in sections.items() if any(said)]


def _headed(heading: str, sentences: Iterable[str]) -> list[str]:
    text = escape(" ".join(sentences))
    return [f"**{heading}** {text}"] if text else []


def _joined(sentences: Sentences) -> str:
    return " ".join(filter(None, sentences))
