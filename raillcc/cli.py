"""The `raillcc` command. Exit status: 0 on success, 2 for bad parameters or input, else 1.

Each command imports what it needs when it runs, so that the light ones start at once.
"""

import json
import signal
import sys
from dataclasses import replace
from pathlib import Path

import click

from raillcc import InputError, __version__

_output = click.option(
    "-o", "--output", type=Path, default="reports", metavar="DIR", help="Default: reports."
)
_pairs = click.option(
    "-p", "--parameter", "pairs", nargs=2, multiple=True, metavar="NAME VALUE", help="Set one."
)
_files = click.option(
    "-f", "--file", "files", type=Path, multiple=True, metavar="PARAMS.yaml", help="Set several."
)
_workers = click.option(
    "-j", "--jobs", "workers", type=click.IntRange(1, 64), help="Runs at once. Default: one a core."
)
_results_only = click.option(
    "--results-only", is_flag=True, help="Write the results and tables, and no figure or page."
)


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__)
def cli() -> None:
    """Papers on railway reliability and life-cycle cost, as notebooks that you can re-run."""


@cli.command("list")
def list_notebooks() -> None:
    """List the notebooks, and the question that each answers."""
    from raillcc.parameters.notebook import bundled_names, find

    for notebook in map(find, bundled_names()):
        click.echo(f"{notebook.name:<22}{notebook.question}")


@cli.command()
@click.argument("notebook")
def params(notebook: str) -> None:
    """Show a notebook's parameters: name, default, unit and meaning."""
    from raillcc.parameters.notebook import find

    rows = [("name", "default", "unit", "meaning")] + [
        (p.name, json.dumps(p.default, ensure_ascii=False).strip('"'), p.unit, p.meaning)
        for p in find(notebook).parameters.values()
    ]
    widths = [min(32, max(len(row[i]) for row in rows)) for i in range(3)]
    for row in rows:
        click.echo("  ".join(map(str.ljust, row, [*widths, 0])))


@cli.command()
@click.argument("notebooks", nargs=-1)
@_pairs
@_files
@_output
@_workers
@_results_only
def run(
    notebooks: tuple[str, ...],
    pairs: tuple[tuple[str, str], ...],
    files: tuple[Path, ...],
    output: Path,
    workers: int | None,
    results_only: bool = False,
) -> None:
    """Run notebooks, by name or path, and write their reports. With none named, run them all.

    A parameter goes to each of the notebooks that has it.
    """
    from raillcc.runner.job import plan
    from raillcc.runner.pool import default_workers
    from raillcc.runner.run import run as run_all

    jobs = [
        replace(job, results_only=results_only) for job in plan(notebooks, pairs, files, output)
    ]
    status = run_all(jobs, output, workers or default_workers())
    if not status and results_only:
        for job in jobs:
            click.echo(f"Wrote {output / job.folder.name / 'results.json'}")
    elif not status:
        briefs = [output / job.folder.name / "brief.html" for job in jobs if job.has_data]
        for page in briefs or [output / "index.html"]:
            click.echo(f"Open {page}")
    sys.exit(status)


@cli.command()
@click.argument("name", required=False)
@click.option("--data", type=Path, metavar="DIR", help="Use the files here, and download nothing.")
@_pairs
@_files
@click.option("-o", "--output", type=Path, metavar="DIR", help="Default: reports/cases/NAME.")
@_workers
@click.option("--rows", type=click.IntRange(1), help="Cut each saved table to this many rows.")
def case(
    name: str | None,
    data: Path | None,
    pairs: tuple[tuple[str, str], ...],
    files: tuple[Path, ...],
    output: Path | None,
    workers: int | None,
    rows: int | None,
) -> None:
    """Run a case on public data, by its name or its file's path. With none named, list them."""
    from raillcc.cases.case import case_names, find_case, read_case

    if name is None:
        for each in case_names():
            click.echo(f"{each:<22}{read_case(find_case(each)).title}")
        return
    from raillcc.cases.jobs import plan_case
    from raillcc.runner.job import gather
    from raillcc.runner.pool import default_workers
    from raillcc.runner.run import run as run_all

    path = find_case(name)
    output = output or Path("reports", "cases", path.stem)
    jobs, about = plan_case(path, data, gather(pairs, files), output, rows)
    status = run_all(jobs, output, workers or default_workers(), about)
    if not status:
        click.echo(f"Open {output / 'index.html'}")
    sys.exit(status)


@cli.command()
@click.argument("paths", metavar="FILE...", nargs=-1, required=True)
@click.option(
    "--as",
    "kind",
    required=True,
    metavar="KIND",
    help="failures, assets, weather, projections, maintenance, segments, inventory and more.",
)
@_pairs
@_files
def check(
    paths: tuple[str, ...], kind: str, pairs: tuple[tuple[str, str], ...], files: tuple[Path, ...]
) -> None:
    """Show how a table is understood, and list its problems by row.

    The parameters that say how to read a file, such as columns and date_order, apply here too.
    With -p assets REGISTER, a log is also joined to that register.
    """
    from raillcc.inputs.check import check as check_table
    from raillcc.runner.job import gather, reading_parameters

    lines, accepted = check_table(paths, kind, reading_parameters(gather(pairs, files)))
    click.echo("\n".join(lines))
    sys.exit(0 if accepted else 2)


@cli.command()
@click.argument("notebook")
@click.option("--grid", required=True, type=Path, metavar="GRID.yaml", help="The sets to run.")
@_pairs
@_files
@click.option("-o", "--output", type=Path, default="sweep", metavar="DIR", help="Default: sweep.")
@_workers
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
@_results_only
def sweep(
    notebook: str,
    grid: Path,
    pairs: tuple[tuple[str, str], ...],
    files: tuple[Path, ...],
    output: Path,
    workers: int | None,
    scheduler: str | None,
    results_only: bool = False,
) -> None:
    """Run a notebook for each set of parameters in a grid, and compare the results.

    -p and -f set what the grid does not. Run it again to go on after an interruption.
    """
    from raillcc.parameters.notebook import find
    from raillcc.runner.job import gather
    from raillcc.runner.pool import default_workers
    from raillcc.sweeps.grid import plan_sweep
    from raillcc.sweeps.sweep import sweep as run_all

    jobs = plan_sweep(find(notebook), grid, gather(pairs, files), output)
    jobs = [replace(job, results_only=results_only) for job in jobs]
    status = run_all(jobs, output, workers or default_workers(), scheduler)
    click.echo(f"Open {output / 'index.html'}")
    sys.exit(status)


@cli.command()
@click.argument("folder", metavar="DIR", type=Path)
@click.option("--student", is_flag=True, help="Leave out the solutions, and keep the self-checks.")
def init(folder: Path, student: bool) -> None:
    """Write editable copies of the notebooks and data. A file that exists is left as it is."""
    from raillcc.runner.copies import write_copies

    files = dict(write_copies(folder, student))
    for path in (path for path, written in files.items() if not written):
        click.echo(f"Kept {path}, which exists.")
    click.echo(f"Wrote {sum(files.values())} files. Next: jupyter lab {folder / 'notebooks'}")


def main() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # stop as tidily as for Ctrl-C
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    try:
        # On Windows, click would expand a * even in quotes. We match patterns ourselves.
        cli(windows_expand_args=False)
    except PermissionError as error:
        click.echo(f"Error: {error}. If another program has it open, close it.", err=True)
        sys.exit(1)
    except (InputError, OSError) as error:
        click.echo(f"Error: {error}", err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
