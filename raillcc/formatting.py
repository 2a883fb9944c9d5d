"""Numbers and users' names as they should read in a sentence."""

import math
import re
from collections.abc import Iterable


def quote(name: object) -> str:
    """A user's text as a code span, which neither Markdown, HTML nor MathJax will act on."""
    text = " ".join(str(name).split()) or " "
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence} {text} {fence}" if "`" in text else f"`{text}`"


def escape(text: str) -> str:
    """A whole message that may hold users' text, with its Markdown made inert."""
    inert = re.sub(r"([\\*_\[\]<>$&~|#!])", r"\\\1", " ".join(text.split()))
    # Our messages put parameter names in backticks. Those, and only those, stay code.
    return re.sub(
        r"`([a-z\\_]+)`|`", lambda m: "`" + m[1].replace("\\", "") + "`" if m[1] else r"\`", inert
    )


def number(value: float, digits: int = 3) -> str:
    """A number to so many significant digits, without an exponent unless it is extreme."""
    if math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if value and not 1e-7 <= abs(value) < 1e15:
        return f"{value:.{digits - 1}e}"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value)))) if value else 0
    return f"{value:,.{decimals}f}".replace("-", "−")


def percent(fraction: float, digits: int = 2, signed: bool = False) -> str:
    """A percentage that never rounds a near-certainty up to 100 %."""
    if 0.9995 <= fraction < 1 and not signed:
        return ">99.9\u00a0%"
    text = number(round(100 * fraction, 9), 3 if 0.99 < fraction < 1 else digits)
    return f"{'+' if signed and fraction > 0 else ''}{text}\u00a0%"


def money(amount: float, currency: str, to: float | None = None) -> str:
    """An amount, or a range, for a sentence. The currency is the user's text, so it is escaped."""
    amounts = [amount] if to is None else [amount, to]
    largest = max(map(abs, amounts))
    scales = [(1e9, " billion"), (1e6, " million")]
    size, word = next((scale for scale in scales if largest >= scale[0]), (1, ""))
    return f"{' to '.join(number(a / size) for a in amounts)}{word} {escape(currency)}"


def p_number(p: float) -> str:
    """A p-value for a table's cell."""
    return "<0.001" if p < 0.001 else f"{p:.3f}"


def p_value(p: float) -> str:
    """A p-value for a sentence."""
    return f"p = {p_number(p)}".replace("= <", "< ").replace(" ", "\u00a0")


def duration(minutes: float) -> str:
    """Minutes in the unit that a person would use."""
    units = [("year", 525_960, 3), ("month", 43_830, 3), ("day", 1440, 1), ("hour", 60, 2)]
    unit, size = next(((u, s) for u, s, least in units if minutes >= s * least), ("minute", 1))
    amount = f"{round(minutes / size, 1) or minutes:,.6g}"
    return f"{amount} {unit}{'' if amount == '1' else 's'}"


def count(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def refusal(what: str, shortfalls: Iterable[str]) -> str:
    """The first sentence of an answer that the data cannot give."""
    return f"**These data cannot support {what}.** That takes at least {'; '.join(shortfalls)}."


def by_limits(
    lower: float, upper: float, centre: float, below: str, unclear: str, above: str
) -> str:
    """The phrase for where an interval lies against `centre`."""
    if upper < centre:
        return below
    return above if lower > centre else unclear


def join(items: Iterable[object], last: str = "and") -> str:
    *others, final = [str(item) for item in items] or ["none"]
    return f"{', '.join(others)} {last} {final}" if others else final
