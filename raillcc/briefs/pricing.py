"""Whose prices a run's amounts rest on, and so which unit they may be given in."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Self

from raillcc.formatting import escape, join, money, plain

_SPELLINGS = {"SEK": ("sek", "kronor", "skr"), "EUR": ("eur", "€", "euro", "euros")}


@dataclass(frozen=True)
class Pricing:
    """Our default prices are in one currency, and are never passed off as another's.

    Parameters
    ----------
    currency : str
        The one that the user named.
    home : str
        That of our default prices.
    ours : dict
        The prices that matter and are still ours: each parameter, with what it is in plain words.
    has_own : bool
        Whether the user set any price that matters.
    """

    currency: str
    home: str
    ours: Mapping[str, str]
    has_own: bool

    @classmethod
    def of(
        cls,
        currency: str,
        prices: Mapping[str, str],
        is_set: Callable[[str], bool],
        home: str = "SEK",
    ) -> Self:
        """Sort the prices into the user's and ours.

        Parameters
        ----------
        currency : str
            The notebook's parameter.
        prices : dict
            Each price that matters in this run, with what it is in plain words. One whose words
            are empty does not matter.
        is_set : callable
            Whether the user set a price, as `Report.is_set` says.
        home : str
            The currency of our defaults.

        Returns
        -------
        Pricing
        """
        matter = {name: words for name, words in prices.items() if words}
        ours = {name: words for name, words in matter.items() if not is_set(name)}
        return cls(currency, home, ours, len(ours) < len(matter))

    @property
    def is_withheld(self) -> bool:
        """Whether no amount may be given, since some price is ours and the currency is not."""
        return bool(self.ours) and self.currency.strip().lower() not in _SPELLINGS[self.home]

    @property
    def is_mixed(self) -> bool:
        """Whether two currencies were added up, so that no choice may rest on the sums either."""
        return self.is_withheld and self.has_own

    @property
    def unit(self) -> str:
        """What the report's amounts are truly in."""
        if self.is_mixed:
            return "mixed units"
        return self.home if self.is_withheld else self.currency

    @property
    def sentence(self) -> str:
        """What a brief says of the prices that are still ours; or '' if none is."""
        listed = join(self.ours.values())
        if self.is_withheld:
            return f"**No amounts are given:** that takes {listed}, in {escape(self.currency)}."
        return f"**We used prices of our own, not yours,** for {listed}." if self.ours else ""

    @property
    def advice(self) -> str:
        """The same for whoever set the run up, with the parameters to set."""
        names = join(f"`{name}`" for name in self.ours)
        if not self.is_withheld:
            return f"The amounts use our prices for {names}." if self.ours else ""
        state = "mix two currencies" if self.is_mixed else f"are in {self.home}"
        return (
            f"Our {names} {'is' if len(self.ours) == 1 else 'are'} in {self.home}, so the report's "
            f"amounts {state}, and none is recorded. Set each in {self.currency}."
        )

    def money(self, amount: float, to: float | None = None, digits: int = 2) -> str:
        """Write an amount or a range, with no more digits than an estimate deserves.

        Parameters
        ----------
        amount : float
            The amount, or the range's lower end.
        to : float, optional
            Its upper end.
        digits : int
            The significant digits. A narrow range gets one more.

        Returns
        -------
        str
        """
        is_narrow = to is not None and abs(to - amount) < 0.2 * abs(to)
        return money(amount, self.unit, to, digits + is_narrow)

    def cell(self, amount: float) -> str:
        """Write an amount for a table's cell, to two significant digits.

        Parameters
        ----------
        amount : float

        Returns
        -------
        str
        """
        return plain(self.money(amount))

    def price(self, amount: float) -> str:
        """Write a price just as it was given.

        Parameters
        ----------
        amount : float

        Returns
        -------
        str
        """
        return f"{amount:,.12g} {escape(self.unit)}"
