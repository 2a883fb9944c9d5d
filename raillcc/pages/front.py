"""The front page of a folder of reports, and the navigation that they share."""

import json
import re
from collections import Counter
from contextlib import suppress
from html import escape
from itertools import pairwise
from pathlib import Path
from typing import Any
from urllib.parse import quote

from raillcc.errors import InputError
from raillcc.files import stored
from raillcc.files.folder import UNPUBLISHED, WORK, is_generated, lock
from raillcc.ledgers.claims import VERDICTS, shown
from raillcc.parameters.notebook import heading, reading_order

CASE = "case.json"  # beside a case's reports: its title, introduction, notes and figures
_NAVIGATION = re.compile(r'(<nav class="book"[^>]*>).*?(</nav>)', re.S)


def write_front(output: Path) -> None:
    """List every report in the folder, whichever run made it, and every case in its `cases`."""
    from raillcc.pages.markup import Markup, image, render

    (output / WORK).mkdir(exist_ok=True)
    with lock(output, ".front"):
        case, markup = _case(output), Markup()
        reports = case["reports"] if case else _reports(output, {})
        cases = list(filter(None, map(_case, sorted(output.glob("cases/*")))))
        values = {"reports": reports, "case": case, "cases": cases, "verdicts": VERDICTS}
        helpers = {"shown": shown, "markdown": markup.markdown, "image": image}
        page = markup.page("front.html", title=case.get("title", "raillcc"), **values, **helpers)
        stored.write_text(output / "index.html", page)
        if is_generated(output / "README.md", "run"):
            stored.write_text(output / "README.md", render("front.md", **values))
    for report in reports:
        _link(output, report, reports)


def _case(folder: Path) -> dict[str, Any]:
    """What a case's folder says of itself, with its reports; or nothing, if it holds no case."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        case = json.loads((folder / CASE).read_bytes())
        order = list(case["figures"])
        reports = [
            report for report in _reports(folder, case["figures"]) if report["folder"] in order
        ]
        reports.sort(key=lambda report: order.index(report["folder"]))
        return case | {"link": f"cases/{quote(folder.name)}", "reports": reports}
    return {}


def _reports(output: Path, figures: dict[str, str]) -> list[dict[str, Any]]:
    """`figures` names the one to show for a report, in place of its own choice."""
    found = []
    paths = [path for path in output.glob("*/results.json") if path.parent.suffix != UNPUBLISHED]
    for path in sorted(paths, key=lambda path: reading_order(path.parent.name)):
        with suppress(InputError, OSError, ValueError, LookupError):
            report, name = stored.read_results(path), path.parent.name
            cells = json.loads(path.with_name("report.ipynb").read_bytes())["cells"]
            title, question = heading("".join(cells[0]["source"]))
            tally = Counter(claim["verdict"] for claim in report["claims"])
            figure = _figure(cells, figures.get(name)) or report.get("figure")
            if figure and (png := path.parent / "figures" / f"{figure['name']}.png").exists():
                report["picture"] = figure | {
                    "png": png,
                    "alt": re.sub("[`*]", "", figure["caption"]),
                }
            report |= {"folder": name, "link": quote(name), "tally": tally}
            # Whoever brought their own data wants the decision first.
            report["has_brief"] = path.with_name("brief.html").exists()
            report["page"] = "brief" if report["has_brief"] and report.get("inputs") else "report"
            found.append({"answer": ""} | report | {"title": title or name, "question": question})
    return found


def _figure(cells: list[dict[str, Any]], name: str | None) -> dict[str, str] | None:
    for output, following in pairwise(o for cell in cells for o in cell.get("outputs", [])):
        if name and output.get("metadata", {}).get("raillcc", {}).get("figure") == name:
            # Version 0.2's reports have only the numbered caption.
            numbered = "".join(following["data"]["text/markdown"])
            return {
                "name": name,
                "caption": following["metadata"]["raillcc"].get("caption", numbered),
            }
    return None


def _link(output: Path, report: dict[str, Any], reports: list[dict[str, Any]]) -> None:
    """Point a report's navigation at the reports that are really beside it."""
    links = '<a href="../index.html">raillcc</a>' + "".join(
        f'<a href="../{other["link"]}/report.html"'
        f"{' aria-current=page' if other is report else ''}>{escape(other['folder'])}</a>"
        for other in reports
    )
    page = output / report["folder"] / "report.html"
    # A report that is being rebuilt is left alone: its own run will link it. Timeout is an OSError.
    with suppress(OSError), lock(output, report["folder"]).acquire(timeout=0):
        before = page.read_text(encoding="utf-8")
        if (after := _NAVIGATION.sub(lambda m: m[1] + links + m[2], before, 1)) != before:
            stored.write_text(page, after)
