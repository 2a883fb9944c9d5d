"""Whether data are enough to decide by. Each notebook states its own minimums, which are ours."""

from raillcc.formatting import number


def shortfalls(needs: dict[str, tuple[float, float]]) -> list[str]:
    """From {what: (how much there is, how much it takes)}, a phrase for each that is lacking."""
    return [
        f"{_amount(needed)} {what}, not {_amount(had)}"
        for what, (had, needed) in needs.items()
        if had < needed * (1 - 1e-9)
    ]


def _amount(value: float) -> str:
    return f"{value:,.0f}" if value % 1 == 0 else number(value, 2)
