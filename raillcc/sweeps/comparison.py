"""A sweep's tidy table, and the page that compares its runs."""

import base64
import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from raillcc.files import stored
from raillcc.files.tables import write_csv
from raillcc.formatting import join, number
from raillcc.pages.markup import Markup, image
from raillcc.report import style
from raillcc.report.charts import interval_plot, short
from raillcc.report.settings import without_folders
from raillcc.runner.job import Job
from raillcc.runner.outcome import Outcome

_MOST_PLOTS, _MOST_DOTS = 8, 40
_MARKERS = "oxs+^Dv*"


def write_comparison(jobs: Sequence[Job], outcomes: Mapping[str, Outcome], output: Path) -> None:
    """sweep.csv has a row for each run: its status, the parameters that vary, and its results."""
    varied = _varied(jobs)
    contents = [
        {} if outcomes[job.folder.name].status else stored.read_results(job.folder / "results.json")
        for job in jobs
    ]
    results = pd.DataFrame(
        [{n: _flat(v) for n, v in c.get("results", {}).items()} for c in contents], varied.index
    )
    results = results.rename(columns={name: f"result_{name}" for name in varied})
    state = pd.DataFrame(
        [
            (
                job.folder.name,
                "done" if content else "failed",
                _link(job) if content else "",
                outcomes[job.folder.name].message.partition("\n")[0],
            )
            for job, content in zip(jobs, contents, strict=True)
        ],
        columns=["run", "status", "report", "error"],
    )
    table = pd.concat(
        [state[["run", "status"]], varied, results, state[["report", "error"]]], axis=1
    )
    changing = [
        name
        for name in results
        if results[name][state["status"] == "done"].nunique(dropna=False) > 1
        and not name.endswith(("_low", "_high", "_se"))
    ][:_MOST_PLOTS]
    markup = Markup()
    page = markup.page(
        "sweep.html",
        title=f"Sweep: {jobs[0].notebook.title}",
        answer=markup.markdown(next((c.get("answer", "") for c in contents if c), "")),
        varied=list(varied),
        shown=changing[:4],
        rows=table.to_dict("records"),
        figures=list(_figures(varied, results, changing)),
        cell=_cell,
    )
    stored.write_text(output / "index.html", page)
    write_csv(table, output / "sweep.csv")


def _link(job: Job) -> str:
    has_page = (job.folder / "report.html").exists()
    return f"{job.folder.name}/{'report.html' if has_page else 'results.json'}"


def _varied(jobs: Sequence[Job]) -> pd.DataFrame:
    columns = {}
    for name, parameter in jobs[0].notebook.parameters.items():
        values = [job.portable(job.parameters)[name] for job in jobs]
        if len(distinct := set(map(json.dumps, values))) > 1:
            names = list(map(without_folders, values)) if parameter.is_path else values
            columns[name] = list(
                map(_flat, names if len(set(map(json.dumps, names))) == len(distinct) else values)
            )
    return pd.DataFrame(columns, range(len(jobs)))


def _flat(value: Any) -> Any:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value


def _cell(value: Any, exact: bool = False) -> str:
    if pd.isna(value):
        return "–"
    if isinstance(value, float):
        return f"{value:,.10g}" if exact or value.is_integer() else number(value, 4)
    return str(value)


def _figures(
    varied: pd.DataFrame, results: pd.DataFrame, names: list[str]
) -> Iterator[tuple[str, str]]:
    """Lines against the numeric parameter with the most values, or else a dot for each run."""
    style.use_style()
    numeric = varied.select_dtypes("number").dropna(axis=1)
    along = numeric.nunique().idxmax() if numeric.shape[1] else None
    others = varied.drop(columns=along or [])
    lines = _labels(others)
    as_lines = along and lines.nunique() <= min(len(_MARKERS), len(lines) / 2)
    for name in results[names].select_dtypes("number"):
        data = results.reindex(columns=[name, f"{name}_low", f"{name}_high"]).astype(float)
        data = data.set_axis(["value", "lower", "upper"], axis=1)
        figure = Figure((7.4, 3.2 if as_lines else 1 + 0.22 * min(len(data), _MOST_DOTS)))
        ax = figure.subplots()
        if as_lines:
            _draw_lines(ax, data.assign(x=varied[along], line=lines))
            ax.set(xlabel=along, ylabel=name)
            caption = f"{name} against {along}" + (
                f", with a line for each {join(others)}" if others.shape[1] else ""
            )
        else:
            interval_plot(ax, data.set_axis(_labels(varied)).head(_MOST_DOTS), "value")
            ax.set(xlabel=name)
            caption = f"{name} for each run"
            if len(data) > _MOST_DOTS:
                caption += f" of the first {_MOST_DOTS}"
        caption += ". Shading shows the 95 % interval." if data["lower"].notna().any() else "."
        yield image(base64.b64encode(style.png(figure)).decode(), f"Chart of {caption}"), caption


def _labels(table: pd.DataFrame) -> pd.Series:
    return pd.Series(
        [", ".join(_cell(v, exact=True) for v in row) for _, *row in table.itertuples()]
    )


def _draw_lines(ax: Axes, data: pd.DataFrame) -> None:
    groups = data.sort_values("x", kind="stable").groupby("line", sort=False)
    # Open markers of different shapes keep lines visible where they coincide.
    for marker, (_, own) in zip(_MARKERS, groups, strict=False):
        limits = own["lower"], own["upper"]
        style.band(ax, own["x"], own["value"], *limits, marker=marker, mfc="none", ms=7)
    if len(groups) > 1:
        ax.legend(
            ax.lines, short(label for label, _ in groups), loc="upper left", bbox_to_anchor=(1, 1)
        )
