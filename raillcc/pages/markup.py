"""Markdown, code and templates to HTML. Text is never taken for HTML."""

import base64
import re
from collections.abc import Mapping
from html import escape
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markdown_it import MarkdownIt
from mdit_py_plugins.amsmath import amsmath_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from raillcc.pages.maths import Maths

_TEMPLATES = Environment(
    loader=PackageLoader("raillcc.pages"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    keep_trailing_newline=True,
)


class Markup:
    """Renders one page's Markdown, and collects its sections and glyphs as it goes."""

    def __init__(self) -> None:
        self.maths = Maths()
        self.sections: list[tuple[str, str]] = []
        self._parser = MarkdownIt("commonmark", {"html": False}).enable("table")
        self._parser.use(
            dollarmath_plugin,
            allow_labels=False,
            allow_space=False,
            double_inline=True,
            renderer=self._tex,
        )
        self._parser.use(amsmath_plugin, renderer=self._environment)

    def markdown(self, text: str, attachments: Mapping[str, Mapping[str, str]] = {}) -> str:
        text = re.sub(r"(?<=\d) (?=%|°C)", "\u00a0", text)
        html = re.sub(r"<h([23])>(.*?)</h\1>", self._anchor, self._parser.render(text))
        for name, bundle in attachments.items():
            kind, data = next(iter(bundle.items()))
            source = escape(f"data:{kind};base64,{''.join(data.split())}")
            html = html.replace(f'"attachment:{self._parser.normalizeLink(name)}"', f'"{source}"')
        html = re.sub('<div class="math (inline|amsmath)">', '<div class="math block">', html)
        return html.replace("<table>", '<div class="table"><table>').replace(
            "</table>", "</table></div>"
        )

    def page(self, template: str, **values: Any) -> str:
        return render(template, glyphs=self.maths.glyphs(), sections=self.sections, **values)

    def _tex(self, latex: str, options: dict[str, Any]) -> str:
        return self.maths.svg(latex, inline=not options["display_mode"])

    def _environment(self, latex: str) -> str:
        """The page numbers equations itself, so the environments that would are unwrapped."""
        latex = re.sub(r"\\(begin|end)\{equation\*?\}|\\label\{.*?\}", "", latex)
        return self.maths.svg(latex.replace("{align}", "{align*}"), inline=False)

    def _anchor(self, match: re.Match[str]) -> str:
        level, title = match.groups()
        words = re.sub(r"<svg.*?</svg>|<[^>]+>", "", title)
        anchor = re.sub(r"\W+", "-", re.sub(r"&\w+;", "", words).lower()).strip("-")
        if level == "2":
            self.sections.append((anchor, words))
        return f'<h{level} id="{anchor}">{title}</h{level}>'


def render(template: str, **values: Any) -> str:
    return _TEMPLATES.get_template(template).render(**values)


def python(source: str) -> str:
    return f"<pre>{highlight(source, PythonLexer(), HtmlFormatter(nowrap=True)).rstrip()}</pre>"


def image(png: str | Path, alt: str) -> str:
    data = base64.b64encode(png.read_bytes()).decode() if isinstance(png, Path) else png
    return f'<img src="data:image/png;base64,{escape("".join(data.split()))}" alt="{escape(alt)}">'
