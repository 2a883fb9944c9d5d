"""The object that a notebook reports through."""

import base64
import json
import math
import os
import platform
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, MutableMapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import display

from raillcc.files import stored
from raillcc.formatting import escape, join
from raillcc.inputs.table import Table
from raillcc.ledgers.claims import VERDICTS, Claim
from raillcc.parameters.declared import Parameter
from raillcc.report import settings, style
from raillcc.report.outputs import markdown, show, show_table, take_figure
from raillcc.report.slider import slider_html
from raillcc.report.tables import Headings, html_table, ledger_html, write_csv

BRIEF_ROWS = 8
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
        self._namespace: MutableMapping[str, Any] = {}
        self._declared: dict[str, Parameter] = {}
        self._values: dict[str, Any] = {}
        self._folder = Path(folder) if (folder := os.environ.get(stored.FOLDER_VARIABLE)) else None
        self._content: dict[str, Any] = {"inputs": [], "results": {}, "claims": [], "warnings": []}
        self._changed: list[str] = []
        self._grave: list[str] = []
        self._read: list[str] = []
        self._briefly: dict[str, dict[str, str]] = {}  # each table, as a brief would show it
        self._captions: dict[str, str] = {}
        style.use_style()
        # A name in a script that the font lacks is still whole in the tables.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        self._answer = show("answer", "*The answer appears here once every cell has run.*", True)

    @property
    def parameters(self) -> dict[str, Any]:
        """Their values as they now stand, so that a cell that is run alone sees every edit."""
        self._values = settings.settle(self._namespace, self._declared)
        self._changed = settings.changed(self._values, self._declared, self.name)
        self._content["parameters"] = {
            name: settings.without_folders(value) if self._declared[name].is_path else value
            for name, value in self._values.items()
        }
        return self._values

    def check(self, namespace: MutableMapping[str, Any]) -> None:
        """Validate the parameters, convert them in place, and list those that were changed."""
        self._declared = settings.declared_in(list(namespace.get("In", [])), self.name)
        self._namespace, self._content["warnings"] = namespace, []
        rows = [
            (name, self._shown(name), self._declared[name].meaning)
            for name in self.parameters
            if name in self._changed
        ]
        if rows:
            self.say("This run changes these parameters from their defaults:")
            show_table(html_table(pd.DataFrame(rows, columns=["parameter", "value", "meaning"])))
        else:
            self.say("This run uses the default parameters.")

    def is_set(self, *names: str) -> bool:
        """Whether any of these parameters differs from its default."""
        return any(name in self._changed for name in names)

    def needs(self, table: str, *dependants: str) -> None:
        """Warn of parameters that were set, but have no effect because `table` was not."""
        idle = [f"`{name}`" for name in dependants if name in self._changed]
        if idle and not self._values[table]:
            self.warn(f"Without `{table}`, setting {join(idle)} has no effect.")

    def default_prices(self, table: str, *prices: str) -> str:
        """A sentence for the answer, if a user's `table` is costed at the paper's prices."""
        kept = [f"`{name}`" for name in prices if name not in self._changed]
        if not (kept and self._values[table]):
            return ""
        return f"The amounts use **the paper's prices** for {join(kept)}."

    def say(self, *sentences: str) -> None:
        """A generated paragraph of Markdown. Pass a user's text through `quote` first."""
        show("prose", " ".join(filter(None, sentences)))

    def warn(self, message: str) -> None:
        """Plain text that the reader must not miss. The command line repeats it."""
        self._content["warnings"].append(message)
        show("warning", f"**Note.** {escape(message)}")

    def record(self, **results: Any) -> None:
        """Named results for results.json."""
        self._content["results"] |= results

    def decide(self, shortfalls: Sequence[str], **results: Any) -> None:
        """Results that someone would act on. If the data fall short in any way, each is null."""
        self.record(**dict.fromkeys(results) if shortfalls else results)

    def figure(self, name: str, basis: str, *caption: str) -> None:
        """Show the current figure. `basis` lists what it rests on, such as "published assumed"."""
        text = " ".join(filter(None, caption))
        self._show_figure(name, take_figure(text), f"{text} {self._basis(basis)}")

    def slider(
        self,
        name: str,
        basis: str,
        caption: str,
        draw: Callable[[float], object],
        label: str,
        values: Iterable[float],
        value: float,
        words: Callable[[float], str] = "{:g}".format,
    ) -> None:
        """Show the figure that `draw(value)` makes, with a slider over `values` and that one.

        The caption is for them all, so `draw` should say in a title what its own value gives.
        """
        stops = sorted({value, *(v for v in values if words(v) != words(value))})
        frames = []
        for stop in stops:
            draw(stop)
            frames.append(take_figure(caption) | {"value": words(stop)})
        self._show_figure(name, frames[stops.index(value)], f"{caption} {self._basis(basis)}")
        control = {"text/html": slider_html(label, frames, stops.index(value)), "text/plain": ""}
        display(control, raw=True, metadata={"raillcc": {"role": "slider"}})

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

        def cut(most: int) -> dict[str, str]:
            part = f" The first {most:,} of {len(frame):,} rows." if len(frame) > most else ""
            markup = html_table(frame.head(most), headings)
            return {
                "name": name,
                "caption": f"{caption}{part} {self._basis(basis)}",
                "html": markup,
            }

        shown, self._briefly[name] = cut(rows), cut(BRIEF_ROWS)
        show("table-caption", shown["caption"], table=name)
        show_table(shown["html"])
        self.save(name, frame)

    def save(self, name: str, frame: pd.DataFrame) -> None:
        """Save a table without showing it."""
        if path := self._path("tables", name, "csv"):
            write_csv(frame.reset_index(drop=not any(frame.index.names)), path)

    def quality(self, tables: Mapping[str, Table]) -> None:
        """Account for every row of the user's tables. Call it after the last row is dropped."""
        self._grave, self._read = [], [_account(kind, table) for kind, table in tables.items()]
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
            show("notes", "\n".join([*(f"- {escape(note)}" for note in notes[:12]), *more]))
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
        show("table-caption", f"**{len(claims)} claims:** {counts}. {key}", table="claims")
        show_table(ledger_html(claims))
        self.save("claims", pd.DataFrame(self._content["claims"]))

    def self_check(self, answer: Any, expected: float, tolerance: float = 0.01) -> None:
        """Mark an exercise. `tolerance` is relative."""
        if answer is None or answer is ...:
            return self.say("*Not answered yet.*")
        try:
            given = float(np.asarray(answer).item())
        except (TypeError, ValueError):
            given = math.nan
        if math.isnan(given):
            return self.say("**Not yet:** the answer should be one number.")
        if math.isclose(given, expected, rel_tol=tolerance):
            return self.say("**Correct.**")
        return self.say(f"**Not yet:** {given:.4g} is too {'high' if given > expected else 'low'}.")

    def finish(
        self,
        *answer: str,
        figure: str | None = None,
        table: str | None = None,
        assumed: Sequence[str] = (),
    ) -> None:
        """Put the answer at the top, and write results.json.

        The answer's first sentence is the decision, and the rest say how sure it is. The brief has
        those, the named `figure` and `table`, and the sentences on what was `assumed`.
        """
        lost = escape(" ".join(self._grave))
        alarms = [f"**Many rows were lost.** {lost}"] if lost else []
        decision, *certainty = [sentence for sentence in answer if sentence] or [""]
        text = " ".join([*alarms, decision, *certainty])
        brief = {
            "alarms": alarms,
            "decision": decision,
            "certainty": " ".join(certainty),
            "table": table and self._briefly[table],
            "read": [escape(line) for line in self._read],
            "settings": "; ".join(
                f"{name} {self._shown(name)}"
                for name in self._changed
                if not self._declared[name].is_path
            ),
            "assumed": [sentence for sentence in assumed if sentence],
            "warnings": [escape(w) for w in self._content["warnings"] if w not in self._grave],
        }
        if self._answer:
            metadata = {"raillcc": {"role": "answer", "brief": brief}}
            self._answer.update(markdown(text), raw=True, metadata=metadata)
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

    def _basis(self, basis: str) -> str:
        bases = BASES | {"user": escape(self._values.get("credit") or BASES["user"])}
        return f"*Rests on {join(bases[word] for word in dict.fromkeys(basis.split()))}.*"

    def _shown(self, name: str) -> str:
        return json.dumps(self._content["parameters"][name], ensure_ascii=False).strip('"')[:300]

    def _show_figure(self, name: str, image: Mapping[str, str], caption: str) -> None:
        self._captions[name] = caption
        display(
            {"image/png": image["png"], "text/plain": image["alt"]},
            raw=True,
            metadata={
                "image/png": {"width": 740, "alt": image["alt"]},
                "raillcc": {"figure": name},
            },
        )
        show("figure-caption", f"**Figure {list(self._captions).index(name) + 1}.** {caption}")
        if path := self._path("figures", name, "png"):
            path.write_bytes(base64.b64decode(image["png"]))

    def _path(self, folder: str, name: str, suffix: str) -> Path | None:
        if not re.fullmatch(r"\w[\w-]*", name):
            raise ValueError(f"{name!r} cannot name a file: use letters, digits, _ and -.")
        if self._folder is None:
            return None
        (self._folder / folder).mkdir(exist_ok=True)
        return self._folder / folder / f"{name}.{suffix}"


def _account(kind: str, table: Table) -> str:
    first, *others = (file["file"] for file in table.files)
    files = f"{first} and {len(others):,} more" if others else first
    dropped = "".join(f"; {entry.count:,} {reason}" for reason, entry in table.dropped.items())
    return (
        f"The {kind}, from {files}: {len(table.rows):,} of {table.rows_read:,} rows used{dropped}."
    )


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
