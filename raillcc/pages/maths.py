"""LaTeX to inline SVG, so that a report needs no script, font or network to show its maths."""

import re
from html import escape
from xml.etree import ElementTree

import ziamath
from latex2mathml.converter import convert

_SIZE = 18  # the em that formulas are drawn at; the page scales them with its text


class Maths:
    """Draws one page's formulas. Each glyph's outline is kept once, in `glyphs`."""

    def __init__(self) -> None:
        self._glyphs: dict[str, str] = {}
        self._drawn: dict[tuple[str, bool], str] = {}

    def svg(self, latex: str, inline: bool) -> str:
        if (latex, inline) not in self._drawn:
            self._drawn[latex, inline] = self._draw(latex.strip(), inline)
        return self._drawn[latex, inline]

    def glyphs(self) -> str:
        return f'<svg class="glyphs" aria-hidden="true">{"".join(self._glyphs.values())}</svg>'

    def _draw(self, latex: str, inline: bool) -> str:
        try:
            # The converter passes an unknown command through as text, and raises nothing.
            groups = re.sub(r"\\.", "", latex)  # \{ is a brace to draw, and opens no group
            if "\\" in convert(latex) or groups.count("{") != groups.count("}"):
                raise ValueError(latex)
            # TeX puts a thin space before a function's name, and ziamath does not.
            spaced = re.sub(r"(?<=[\w}])\s*(?=\\(max|min|ln|exp)\b)", r"\\,", latex)
            root = ziamath.Latex(spaced, size=_SIZE, inline=inline).svgxml()
        except Exception:
            return (
                f'<code class="bad-maths" title="This formula has an error">{escape(latex)}</code>'
            )
        for symbol in root.findall("symbol"):
            self._glyphs[symbol.attrib["id"]] = ElementTree.tostring(symbol, "unicode")
            root.remove(symbol)
        _, top, width, height = map(float, root.attrib["viewBox"].split())
        em = _SIZE / 1.05
        body = "".join(ElementTree.tostring(part, "unicode") for part in root)
        body = re.sub(r'(fill|stroke)="black"', r'\1="currentColor"', body)
        return (
            f'<svg class="maths" role="img" aria-label="{escape(latex)}" '
            f'viewBox="{root.attrib["viewBox"]}" style="width:{width / em:.3f}em;'
            f'height:{height / em:.3f}em;vertical-align:{-(height + top) / em:.3f}em">{body}</svg>'
        )
