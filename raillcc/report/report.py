"""The object that a notebook reports through."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, MutableMapping, Sequence
from typing import Any

import pandas as pd
from IPython.display import display

from raillcc.briefs.brief import Brief
from raillcc.briefs.pricing import Pricing
from raillcc.briefs.words import Words
from raillcc.errors import DataWarning, Notice
from raillcc.formatting import escape, join
from raillcc.inputs.files import is_given
from raillcc.inputs.table import Table
from raillcc.ledgers.claims import VERDICTS, Claim
from raillcc.report import conclusion, style
from raillcc.report.answer import AnswerBox
from raillcc.report.keys import KEYS
from raillcc.report.marking import Key, mark
from raillcc.report.outputs import show, show_table, take_figure
from raillcc.report.quality import Quality
from raillcc.report.saving import Folder
from raillcc.report.settings import Settings
from raillcc.report.slider import slider_html
from raillcc.report.tables import Headings, render, render_ledger

BASES = {
    "published": "published figures",
    "synthetic": "synthetic data",
    "assumed": "our assumptions",
    "user": "your data",
}
_MOST_NOTES = 12


class Report:
    """Shows prose, figures and tables in a notebook, and saves them under `raillcc run`.

    Making one reserves a place for the answer, which `conclude` fills in once it is known.

    Parameters
    ----------
    name : str
        The notebook's.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self.words = Words()
        self._settings = Settings(name, {})
        self._folder = Folder(name)
        self._quality = Quality({})
        self._warnings: list[str] = []
        self._figures: dict[str, tuple[str, str]] = {}  # each one's caption and basis
        self._tables: dict[str, conclusion.Shown] = {}
        style.use_style()
        # A name in a script that the font lacks is still whole in the tables.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        warnings.simplefilter("ignore", DataWarning)  # `quality` shows them
        self._folder.divert_warnings()
        self._answer = AnswerBox()

    @property
    def parameters(self) -> dict[str, Any]:
        """Their values as they now stand, so that a cell that is run alone sees every edit."""
        self._answer.read_every_parameter()
        return self._settings.values()

    def check(self, namespace: MutableMapping[str, Any]) -> None:
        """Validate the parameters, convert them in place, and list those that were changed.

        Parameters
        ----------
        namespace : dict
            The notebook's `globals()`.
        """
        self._settings = Settings(self.name, namespace)
        self._answer.follow(self._settings)
        self._warnings = []
        changes = self._settings.changes()
        if len(changes):
            self.say("This run changes these parameters from their defaults:")
            show_table(render(changes))
        else:
            self.say("This run uses the default parameters.")

    def is_set(self, *names: str) -> bool:
        """Return whether any of these parameters differs from its default.

        Parameters
        ----------
        *names : str
            The parameters.

        Returns
        -------
        bool
        """
        return any(map(self._settings.is_set, names))

    def needs(self, table: str, *dependants: str) -> None:
        """Warn of parameters that were set, but have no effect because a table was not.

        Parameters
        ----------
        table : str
            The table's parameter.
        *dependants : str
            The parameters that need it.
        """
        idle = [f"`{name}`" for name in dependants if self.is_set(name)]
        if idle and not is_given(self._settings.values()[table]):
            self.warn(f"Without `{table}`, setting {join(idle)} has no effect.")

    def say(self, *sentences: str) -> None:
        """Show a generated paragraph.

        Parameters
        ----------
        *sentences : str
            In Markdown. Pass a user's text through `quote` first. Empty ones are passed over.
        """
        if text := " ".join(filter(None, sentences)):
            show("prose", text)

    def warn(self, message: str, plain: str = "") -> None:
        """Show something that the reader must not miss. The command line repeats it.

        Parameters
        ----------
        message : str
            Plain text. An empty one is passed over.
        plain : str
            How the brief says it, if it bears on the decision.
        """
        if not message:
            return
        if message not in self._warnings:
            self._warnings.append(Notice(message, plain) if plain else message)
            self._folder.amend(warnings=self._warnings)
        show("warning", f"**Note.** {escape(message)}")

    def record(self, **results: Any) -> None:
        """Keep named results for results.json.

        Parameters
        ----------
        **results
            Numbers, text, lists or None.
        """
        self._folder.amend(results=self._folder.content["results"] | results)

    def decide(self, shortfalls: Sequence[str] | bool, **results: Any) -> None:
        """Keep results that someone would act on. If the data fall short, each is null.

        Parameters
        ----------
        shortfalls : list of str, or bool
            What is lacking, or whether anything is.
        **results
            As for `record`.
        """
        self.record(**dict.fromkeys(results) if shortfalls else results)

    def figure(self, name: str, basis: str, *caption: str) -> None:
        """Show the current figure, and save it.

        Parameters
        ----------
        name : str
            That of its file.
        basis : str
            What it rests on: any of "published", "synthetic", "assumed" and "user".
        *caption : str
            Its sentences, in Markdown.
        """
        text = " ".join(filter(None, caption))
        self._show_figure(name, take_figure(text), text, basis)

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
        """Show a figure with a slider, whose frames are all drawn in advance.

        Parameters
        ----------
        name : str
            That of its file.
        basis : str
            What it rests on: any of "published", "synthetic", "assumed" and "user".
        caption : str
            For all the frames, so each should say in its title what its own value gives.
        draw : callable
            Draws the figure for one value.
        label : str
            The slider's.
        values : list of float
            Its stops.
        value : float
            The stop at which it starts, and which is saved.
        words : callable
            Writes a value.
        """
        stops = sorted({value, *(v for v in values if words(v) != words(value))})
        stops = [value] if self._folder.results_only else stops
        frames = []
        for stop in stops:
            draw(stop)
            frames.append(take_figure(caption) | {"value": words(stop)})
        self._show_figure(name, frames[stops.index(value)], caption, basis)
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
        """Show the first rows of a table, and save all of it.

        Parameters
        ----------
        name : str
            That of its file.
        frame : DataFrame
            A named index counts as columns.
        basis : str
            What it rests on: any of "published", "synthetic", "assumed" and "user".
        caption : str
            In Markdown.
        headings : dict, optional
            The columns to show, each with its title, or its title and a format.
        rows : int
            How many to show.
        """
        self._tables[name] = conclusion.Shown(frame, caption, headings, self._basis(basis))
        whole_caption, rendered = self._tables[name].cut(rows, self.words)
        show("table-caption", whole_caption, table=name)
        show_table(rendered)
        self.save(name, frame)

    def save(self, name: str, frame: pd.DataFrame) -> None:
        """Save a table without showing it.

        Parameters
        ----------
        name : str
            That of its file.
        frame : DataFrame
            A named index counts as columns.
        """
        self._folder.save_table(name, conclusion.flat(frame, self.words)[0])

    def quality(self, tables: Mapping[str, Table]) -> None:
        """Account for every row of the user's tables. Call it once they have been used.

        Parameters
        ----------
        tables : dict of Table
            By kind.
        """
        self._quality = Quality(tables)
        if not tables:
            return
        self._folder.amend(inputs=self._quality.files)
        caption = "**Data quality:** what became of each row."
        self.table("data_quality", self._quality.rows(), "user", caption, rows=60)
        if notes := self._quality.notes:
            lines = [f"- {escape(note)}" for note in notes[:_MOST_NOTES]]
            if len(notes) > _MOST_NOTES:
                lines.append(f"- and {len(notes) - _MOST_NOTES:,} more such notes")
            show("notes", "\n".join(lines))
        for warning in dict.fromkeys(self._quality.warnings):
            self.warn(warning)

    def ledger(self, claims: Sequence[Claim]) -> None:
        """Show the paper's claims with their verdicts, and keep them for results.json.

        Parameters
        ----------
        claims : list of Claim
            From a module of `raillcc.ledgers`.
        """
        records = [claim.record() for claim in claims]
        self._folder.amend(claims=records)
        tally = Counter(claim.verdict for claim in claims)
        counts = join(f"{tally[verdict]} `{verdict}`" for verdict in VERDICTS if tally[verdict])
        key = " ".join(f"*{name}*: {VERDICTS[name]}." for name in VERDICTS if tally[name])
        show("table-caption", f"**{len(claims)} claims:** {counts}. {key}", table="claims")
        show_table(render_ledger(claims))
        self.save("claims", pd.DataFrame(records))

    def mark(self, exercise: int, answer: Any) -> None:
        """Say whether the answer to one of this notebook's exercises is right.

        Parameters
        ----------
        exercise : int
            Its number.
        answer : float or None
            The student's.
        """
        self.say(mark(answer, KEYS[self.name][exercise]))

    def self_check(self, answer: Any, expected: float, tolerance: float = 0.01) -> None:
        """Say whether the answer to an exercise of your own is right.

        Parameters
        ----------
        answer : float or None
            The student's.
        expected : float
            The right one.
        tolerance : float
            Relative to it.
        """
        self.say(mark(answer, Key(expected, tolerance)))

    def conclude(self, brief: Brief, pricing: Pricing | None = None) -> None:
        """Put the answer at the top, make the brief, and write results.json.

        Parameters
        ----------
        brief : Brief
            From a module of `raillcc.briefs`.
        pricing : Pricing, optional
            If some prices are still ours, the answer names the parameters to set.
        """
        figure = None
        if brief.figure:
            name, caption = brief.figure
            figure = {"name": name, "caption": f"{caption} {self._figures[name][1]}"}
        page = conclusion.page_of(brief, self._quality, self._warnings, self.words)
        whole = conclusion.answer_of(brief, self._quality, pricing)
        is_brief = not self._quality.tables and not (pricing and pricing.is_withheld)
        self._finish(brief.decision if is_brief else whole, page, figure, again=whole)

    def finish(
        self,
        *answer: str,
        figure: str | None = None,
        table: str | None = None,
        assumed: Sequence[str] = (),
    ) -> None:
        """Conclude with a few sentences, in a notebook that makes no `Brief` of its own.

        Its brief also lists the changed parameters, each table's rows, and every warning.

        Parameters
        ----------
        *answer : str
            The decision, and then how sure it is.
        figure, table : str, optional
            The names of those for the brief.
        assumed : list of str
            What the answer rests on.
        """
        decision, *detail = [sentence for sentence in answer if sentence] or [""]
        brief = Brief("", decision, detail, assumed=assumed)
        page = conclusion.page_of(brief, self._quality, map(Notice, self._warnings), self.words)
        page["read"] = [*(self._quality.lines() or page["read"]), *self._settings.in_a_line()]
        if table:
            page["table"] = self._tables[table].for_brief(table, self.words)
        shown = {"name": figure, "caption": " ".join(self._figures[figure])} if figure else None
        self._finish(conclusion.answer_of(brief, self._quality), page, shown)

    def default_prices(self, table: str, *prices: str) -> str:
        """Return a sentence for `finish`, if a user's table is costed at the paper's prices.

        Parameters
        ----------
        table : str
            The table's parameter.
        *prices : str
            The prices' parameters.

        Returns
        -------
        str
        """
        kept = [f"`{name}`" for name in prices if not self.is_set(name)]
        if not (kept and is_given(self._settings.values()[table])):
            return ""
        return f"The amounts use **the paper's prices** for {join(kept)}."

    def _finish(
        self, answer: str, page: dict[str, Any], figure: dict[str, str] | None, again: str = ""
    ) -> None:
        if self._answer.fill(answer, page, again):
            self._folder.amend(parameters=self._settings.shown(), warnings=self._warnings)
            self._folder.amend(answer=answer, figure=figure)

    def _basis(self, basis: str) -> str:
        bases = BASES | {"user": escape(self._settings.value("credit") or BASES["user"])}
        return f"*Rests on {join(bases[word] for word in dict.fromkeys(basis.split()))}.*"

    def _show_figure(self, name: str, image: Mapping[str, str], caption: str, basis: str) -> None:
        self._figures[name] = caption, self._basis(basis)
        display(
            {"image/png": image["png"], "text/plain": image["alt"]},
            raw=True,
            metadata={
                "image/png": {"width": 740, "alt": image["alt"]},
                "raillcc": {"figure": name},
            },
        )
        number = list(self._figures).index(name) + 1
        whole = " ".join(self._figures[name])
        show("figure-caption", f"**Figure {number}.** {whole}", caption=whole)
        self._folder.save_figure(name, image["png"])
