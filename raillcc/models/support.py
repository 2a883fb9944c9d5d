"""Whether data are enough to decide by. Each notebook states its own minimums, which are ours."""

from raillcc.errors import InputError
from raillcc.formatting import number
from raillcc.records.event_log import Log


def shortfalls(needs: dict[str, tuple[float, float]]) -> list[str]:
    """From {what: (how much there is, how much it takes)}, a phrase for each that is lacking."""
    return [
        f"{_amount(needed)} {what}, not {_amount(had)}"
        for what, (had, needed) in needs.items()
        if had < needed * (1 - 1e-9)
    ]


def require_origin(log: Log, origin: float) -> None:
    """A backtest needs some of the log on each side of its origin."""
    if not 0 < origin < log.span:
        first, last = log.clock.label(0), log.clock.label(log.span)
        raise InputError(f"`backtest_from` must lie between {first} and {last}.")


def _amount(value: float) -> str:
    return f"{value:,.0f}" if value % 1 == 0 else number(value, 2)
