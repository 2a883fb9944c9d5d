"""The front page of a folder of reports, and the navigation that they share."""

import json
import re
from collections import Counter
from contextlib import suppress
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

from raillcc import stored
from raillcc.claims import VERDICTS, shown
from raillcc.errors import InputError
from raillcc.runner.folder import is_generated, lock
from raillcc.runner.notebook import heading, reading_order

_NAVIGATION = re.compile(r'(<nav class="book"[^>]*>).*?(</nav>)', re.S)


def write_front(output: Path) -> None:
    """List every report in the folder, whichever run made it."""
    from raillcc.runner.markup import Markup, image, render

    with lock(output, ".front"):
        markup, reports = Markup(), _reports(output)
        for report in reports:
            report["answer_html"] = markup.markdown(report.get("answer", ""))
            report["image"] = ""
            if figure := report.get("figure"):
                with suppress(OSError):
                    png = output / report["folder"] / "figures" / f"{figure['name']}.png"
                    report["image"] = image(png, re.sub("[`*]", "", figure["caption"]))
                    report["caption_html"] = markup.markdown(figure["caption"])
        values = {"reports": reports, "verdicts": VERDICTS, "shown": shown}
        stored.write_text(
            output / "index.html", markup.page("front.html", title="raillcc", **values)
        )
        if is_generated(output / "README.md", "run"):
            stored.write_text(output / "README.md", render("front.md", **values))
    for report in reports:
        _link(output, report, reports)


def _reports(output: Path) -> list[dict[str, Any]]:
    found = []
    for path in sorted(output.glob("*/results.json"), key=lambda p: reading_order(p.parent.name)):
        with suppress(InputError, OSError, ValueError, LookupError):
            report, name = stored.read_results(path), path.parent.name
            first = json.loads(path.with_name("report.ipynb").read_bytes())["cells"][0]
            title, question = heading("".join(first["source"]))
            tally = Counter(claim["verdict"] for claim in report["claims"])
            report |= {"folder": name, "link": quote(name), "tally": tally}
            # Whoever brought their own data wants the decision first.
            report["has_brief"] = path.with_name("brief.html").exists()
            report["page"] = "brief" if report["has_brief"] and report.get("inputs") else "report"
            found.append(report | {"title": title or name, "question": question})
    return found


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
