"""The object that a notebook reports through."""

import base64
import json
import math
import os
import platform
import re
import warnings
from collections import Counter
from collections.abc import Mapping, MutableMapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import display

from raillcc import stored
from raillcc.claims import VERDICTS, Claim
from raillcc.inputs.table import Table
from raillcc.report import style
from raillcc.report.settings import settle, without_folders
from raillcc.report.tables import Headings, html_table, ledger_html, write_csv
from raillcc.words import escape, join

BASES = {
    "published": "published figures",
    "synthetic": "synthetic data",
    "assumed": "our assumptions",
    "user": "your data",
}


class Report:
    """Shows prose, figures and tables in a notebook. Under `raillcc run` it also saves them.

    Making one reserves a place for the answer, which `finish` fills in once it is known.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self.parameters: dict[str, Any] = {}
        self._folder = Path(folder) if (folder := os.environ.get(stored.FOLDER_VARIABLE)) else None
        self._content: dict[str, Any] = {"inputs": [], "results": {}, "claims": [], "warnings": []}
        self._changed: list[str] = []
        self._grave: list[str] = []
        self._captions: dict[str, str] = {}
        style.use_style()
        # A name in a script that the font lacks is still whole in the tables.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        self._answer = _show("answer", "*The answer appears here once every cell has run.*", True)

    def check(self, namespace: MutableMapping[str, Any]) -> None:
        """Validate the parameters, convert them in place, and list those that were changed."""
        declared = settle(namespace, self.name)
        self.parameters = {name: namespace[name] for name in declared}
        shown = self._content["parameters"] = {
            name: without_folders(value) if declared[name].is_path else value
            for name, value in self.parameters.items()
        }
        changed = [
            (name, json.dumps(shown[name], ensure_ascii=False).strip('"')[:300], p.meaning)
            for name, p in declared.items()
            if self.parameters[name] != p.convert(p.default)
        ]
        self._changed = [name for name, *_ in changed]
        if changed:
            self.say("This run changes these parameters from their defaults:")
            _html(html_table(pd.DataFrame(changed, columns=["parameter", "value", "meaning"])))
        else:
            self.say("This run uses the default parameters.")

    def needs(self, table: str, *dependants: str) -> None:
        """Warn of parameters that were set, but have no effect because `table` was not."""
        idle = [f"`{name}`" for name in dependants if name in self._changed]
        if idle and not self.parameters[table]:
            self.warn(f"Without `{table}`, setting {join(idle)} has no effect.")

    def default_prices(self, table: str, *prices: str) -> str:
        """A sentence for the answer, if a user's `table` is costed at the paper's prices."""
        kept = [f"`{name}`" for name in prices if name not in self._changed]
        if not (kept and self.parameters[table]):
            return ""
        return f"The amounts use **the paper's prices** for {join(kept)}."

    def say(self, *sentences: str) -> None:
        """A generated paragraph of Markdown. Pass a user's text through `quote` first."""
        _show("prose", " ".join(filter(None, sentences)))

    def warn(self, message: str) -> None:
        """Plain text that the reader must not miss. The command line repeats it."""
        self._content["warnings"].append(message)
        _show("warning", f"**Note.** {escape(message)}")

    def record(self, **results: Any) -> None:
        """Named results for results.json."""
        self._content["results"] |= results

    def figure(self, name: str, basis: str, *caption: str) -> None:
        """Show the current figure. `basis` lists what it rests on, such as "published assumed"."""
        figure, text = plt.gcf(), " ".join(filter(None, caption))
        png = style.png(figure)
        plots = [
            " ".join(filter(None, [ax.get_title("left"), ax.get_ylabel(), ax.get_xlabel() and "by",
                                   ax.get_xlabel()]))
            for ax in figure.axes
        ]  # fmt: skip
        plt.close(figure)
        self._captions[name] = caption_text = f"{text} {_basis(basis)}"
        number = list(self._captions).index(name) + 1
        alt = f"Chart: {'; '.join(filter(None, plots))}. {re.sub('[`*]', '', text)}"
        display(
            {"image/png": base64.b64encode(png).decode(), "text/plain": alt},
            raw=True,
            metadata={"image/png": {"width": 740, "alt": alt}, "raillcc": {"figure": name}},
        )
        _show("figure-caption", f"**Figure {number}.** {caption_text}")
        if path := self._path("figures", name, "png"):
            path.write_bytes(png)

    def table(
        self,
        name: str,
        frame: pd.DataFrame,
        basis: str,
        caption: str,
        headings: Headings | None = None,
        rows: int = 20,
    ) -> None:
        """Show the first `rows` rows of the columns in `headings`, and save the whole table."""
        frame = frame.reset_index(drop=not any(frame.index.names))
        part = f" The first {rows:,} of {len(frame):,} rows." if len(frame) > rows else ""
        _show("table-caption", f"{caption}{part} {_basis(basis)}", table=name)
        _html(html_table(frame.head(rows), headings))
        self.save(name, frame)

    def save(self, name: str, frame: pd.DataFrame) -> None:
        """Save a table without showing it."""
        if path := self._path("tables", name, "csv"):
            write_csv(frame.reset_index(drop=not any(frame.index.names)), path)

    def quality(self, tables: Mapping[str, Table]) -> None:
        """Account for every row of the user's tables. Call it after the last row is dropped."""
        if not tables:
            return
        rows = []
        for kind, table in tables.items():
            rows.append((kind, "read", table.rows_read, ""))
            for reason, entry in table.dropped.items():
                rows.append((kind, f"dropped: {reason}", entry.count, entry.examples[0]))
            rows.append((kind, "used", len(table.rows), ""))
        self._content["inputs"] = [file for table in tables.values() for file in table.files]
        account = pd.DataFrame(rows, columns=["table", "outcome", "rows", "first_case"])
        self.table(
            "data_quality", account, "user", "**Data quality:** what became of each row.", rows=60
        )
        if notes := [note for table in tables.values() for note in table.notes]:
            more = [f"- and {len(notes) - 12:,} more such notes"] if len(notes) > 12 else []
            _show("notes", "\n".join([*(f"- {escape(note)}" for note in notes[:12]), *more]))
        for table in tables.values():
            for loss, grave in table.losses():
                self.warn(loss)
                self._grave += [loss] if grave else []
            for warning in table.warnings:
                self.warn(warning)

    def ledger(self, claims: Sequence[Claim]) -> None:
        self._content["claims"] = [claim.record() for claim in claims]
        tally = Counter(claim.verdict for claim in claims)
        counts = join(f"{tally[verdict]} `{verdict}`" for verdict in VERDICTS if tally[verdict])
        key = " ".join(f"*{name}*: {VERDICTS[name]}." for name in VERDICTS if tally[name])
        _show("table-caption", f"**{len(claims)} claims:** {counts}. {key}", table="claims")
        _html(ledger_html(claims))
        self.save("claims", pd.DataFrame(self._content["claims"]))

    def self_check(self, answer: Any, expected: float, tolerance: float = 0.01) -> None:
        """Mark an exercise. `tolerance` is relative."""
        if answer is None:
            self.say("*Not answered yet.*")
        elif math.isclose(answer, expected, rel_tol=tolerance):
            self.say("**Correct.**")
        else:
            self.say(f"**Not yet:** {answer:.4g} is too {'high' if answer > expected else 'low'}.")

    def finish(self, *answer: str, figure: str | None = None) -> None:
        """Put the answer at the top, and write results.json. `figure` goes on the front page."""
        alarms = (
            [f"**Many rows were lost.** {escape(' '.join(self._grave))}"] if self._grave else []
        )
        text = " ".join(filter(None, [*alarms, *answer]))
        if self._answer:
            self._answer.update(_markdown(text), raw=True, metadata={"raillcc": {"role": "answer"}})
        if self._folder:
            versions = {"python": platform.python_version()} | {
                n: version(n) for n in stored.LIBRARIES
            }
            front = figure and {"name": figure, "caption": self._captions[figure]}
            head = {"format": stored.FORMAT, "notebook": self.name}
            head |= {"parameters": self._content.get("parameters", {}), "versions": versions}
            rest = {k: _plain(v) for k, v in self._content.items() if k != "parameters"}
            stored.write_json(
                self._folder / "results.json", head | rest | {"answer": text, "figure": front}
            )

    def _path(self, folder: str, name: str, suffix: str) -> Path | None:
        if not re.fullmatch(r"\w[\w-]*", name):
            raise ValueError(f"{name!r} cannot name a file: use letters, digits, _ and -.")
        if self._folder is None:
            return None
        (self._folder / folder).mkdir(exist_ok=True)
        return self._folder / folder / f"{name}.{suffix}"


def _markdown(text: str) -> dict[str, str]:
    return {"text/markdown": text, "text/plain": "<text>"}


def _show(role: str, text: str, updatable: bool = False, **more: str) -> Any:
    metadata = {"raillcc": {"role": role, **more}}
    return display(_markdown(text), raw=True, metadata=metadata, display_id=updatable or None)


def _html(markup: str) -> None:
    display({"text/html": markup, "text/plain": "<table>"}, raw=True)


def _basis(basis: str) -> str:
    return f"*Rests on {join(BASES[word] for word in dict.fromkeys(basis.split()))}.*"


def _plain(value: Any) -> Any:
    """JSON's own types, with floats cut to 12 digits so that rounding noise does not churn."""
    if isinstance(value, dict):
        return {str(name): _plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic | np.ndarray):
        return _plain(value.tolist())
    if isinstance(value, float):
        return float(f"{value:.12g}") if math.isfinite(value) else None
    return value
