"""Numbers and users' names as they should read in a sentence."""

import math
import re
from collections.abc import Iterable


def quote(name: object) -> str:
    """Return a user's text as a code span, which neither Markdown, HTML nor MathJax acts on.

    Parameters
    ----------
    name : object
        An asset's name, a column's title or the like.

    Returns
    -------
    str
    """
    text = " ".join(str(name).split()) or " "
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence} {text} {fence}" if "`" in text else f"`{text}`"


def escape(text: str) -> str:
    """Return a whole message that may hold users' text, with its Markdown made inert.

    Parameters
    ----------
    text : str
        The message. Parameters' names in backticks stay code.

    Returns
    -------
    str
    """
    inert = re.sub(r"([\\*_\[\]<>$&~|#!])", r"\\\1", " ".join(text.split()))
    # Our messages put parameter names in backticks. Those, and only those, stay code.
    return re.sub(
        r"`([a-z\\_]+)`|`", lambda m: "`" + m[1].replace("\\", "") + "`" if m[1] else r"\`", inert
    )


def plain(text: str) -> str:
    """Markdown without its emphasis, code spans and escapes."""
    return re.sub(r"\\([^\w\s])|[`*]", lambda match: match[1] or "", text)


def number(value: float, digits: int = 3) -> str:
    """Write a number to so many significant digits, with no exponent unless it is extreme.

    Parameters
    ----------
    value : float
        The number. Its whole part is never rounded.
    digits : int
        The significant digits.

    Returns
    -------
    str

    Examples
    --------
    >>> number(0.012345), number(12345.6)
    ('0.0123', '12,346')
    """
    if math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if value and not 1e-7 <= abs(value) < 1e15:
        return f"{value:.{digits - 1}e}"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value)))) if value else 0
    return f"{value:,.{decimals}f}".replace("-", "−")


def percent(fraction: float, digits: int = 2, signed: bool = False) -> str:
    """Write a fraction as a percentage, never rounding a near-certainty up to 100 %.

    Parameters
    ----------
    fraction : float
        Such as 0.04 for 4 %.
    digits : int
        The significant digits.
    signed : bool
        Whether a rise gets a plus sign.

    Returns
    -------
    str
    """
    if 0.9995 <= fraction < 1 and not signed:
        return ">99.9\u00a0%"
    text = number(round(100 * fraction, 9), 3 if 0.99 < fraction < 1 else digits)
    return f"{'+' if signed and fraction > 0 else ''}{text}\u00a0%"


def money(amount: float, currency: str, to: float | None = None, digits: int | None = None) -> str:
    """Write an amount of money, or a range, for a sentence.

    Parameters
    ----------
    amount : float
        The amount, or the range's lower end.
    currency : str
        Its unit. This is the user's text, so it is escaped.
    to : float, optional
        The range's upper end.
    digits : int, optional
        Round to so many significant digits of the larger end.

    Returns
    -------
    str

    Examples
    --------
    >>> money(827_178, "CAD", digits=2), money(275_000, "CAD", 1_480_000, digits=2)
    ('830,000 CAD', '0.3 to 1.5 million CAD')
    """
    amounts = [amount] if to is None else [amount, to]
    largest = max(map(abs, amounts))
    scales = [(1e9, " billion"), (1e6, " million")]
    size, word = next((scale for scale in scales if largest >= scale[0]), (1, ""))
    if digits is None or not 0 < largest < math.inf:
        written = [number(each / size) for each in amounts]
    else:
        places = digits - 1 - math.floor(math.log10(largest / size))
        rounded = [round(each / size, places) + 0.0 for each in amounts]  # and never −0
        written = [f"{each:,.{max(places, 0)}f}".replace("-", "−") for each in rounded]
    return f"{' to '.join(written)}{word} {escape(currency)}"


def p_number(p: float) -> str:
    """Write a p-value for a table's cell.

    Parameters
    ----------
    p : float
        The p-value.

    Returns
    -------
    str
    """
    return "<0.001" if p < 0.001 else f"{p:.3f}"


def p_value(p: float) -> str:
    """Write a p-value for a sentence, as in p = 0.031.

    Parameters
    ----------
    p : float
        The p-value.

    Returns
    -------
    str
    """
    return f"p = {p_number(p)}".replace("= <", "< ").replace(" ", "\u00a0")


def duration(minutes: float) -> str:
    """Write a length of time in the unit that a person would use.

    Parameters
    ----------
    minutes : float
        The length.

    Returns
    -------
    str

    Examples
    --------
    >>> duration(12_000)
    '8.3 days'
    """
    whole_months = minutes % 43_830 == 0 and minutes < 525_960
    units = [
        ("year", 525_960, 3),
        ("month", 43_830, 1 if whole_months else 3),
        ("day", 1440, 1),
        ("hour", 60, 2),
    ]
    unit, size = next(((u, s) for u, s, least in units if minutes >= s * least), ("minute", 1))
    amount = f"{round(minutes / size, 1) or minutes:,.6g}"
    return f"{amount} {unit}{'' if amount == '1' else 's'}"


def count(n: int, noun: str) -> str:
    """Write a count with its noun, as in 1 year or 2 years.

    Parameters
    ----------
    n : int
        The count.
    noun : str
        In the singular. Its plural must end in a plain s.

    Returns
    -------
    str
    """
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def refusal(what: str, shortfalls: Iterable[str]) -> str:
    """Write the first sentences of an answer that the data cannot give.

    Parameters
    ----------
    what : str
        Such as "a forecast".
    shortfalls : list of str
        What is lacking, from `models.support.shortfalls`.

    Returns
    -------
    str
    """
    return f"**These data cannot support {what}.** That takes at least {'; '.join(shortfalls)}."


def by_limits(
    lower: float, upper: float, centre: float, below: str, unclear: str, above: str
) -> str:
    """Choose the phrase for where an interval lies.

    Parameters
    ----------
    lower, upper : float
        The interval.
    centre : float
        What it is compared with.
    below, unclear, above : str
        The phrases for wholly below it, around it, and wholly above it.

    Returns
    -------
    str
    """
    if upper < centre:
        return below
    return above if lower > centre else unclear


def join(items: Iterable[object], last: str = "and") -> str:
    """Join items as a sentence lists them, as in a, b and c.

    Parameters
    ----------
    items : iterable
        The items. With none, the result is "none".
    last : str
        The word before the last one.

    Returns
    -------
    str
    """
    *others, final = [str(item) for item in items] or ["none"]
    return f"{', '.join(others)} {last} {final}" if others else final
