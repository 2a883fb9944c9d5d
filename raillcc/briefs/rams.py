"""The brief on ballasted or slab track."""

import pandas as pd

from raillcc.briefs.brief import Brief, Excerpt, Headings, refused
from raillcc.briefs.pricing import Pricing
from raillcc.formatting import percent, quote

_CLEAR = 0.95  # the chance at which one design is clearly the cheaper


def brief(
    options: pd.DataFrame,
    deciders: pd.DataFrame,
    costs: pd.DataFrame,
    rivals: tuple[str, str],
    lacking: list[str],
    pricing: Pricing,
    assumed: list[str],
) -> Brief:
    """The arguments are the notebook's tables, and the names of the base design and its rival."""
    question = "Which design of track is the cheaper over its life?"
    if lacking:
        longer = "Compare over more years, or credit the life that is left at the end."
        return refused(question, "a choice", lacking, change=[longer])
    if pricing.is_mixed:
        mixed = "**No design can be chosen until all the prices are in one currency.**"
        return Brief(question, f"{mixed} {pricing.sentence}")

    base, rival = map(quote, rivals)
    chances, ties = deciders["rival_cheaper"], 1 + deciders["flip_premium"]
    decision = "**Neither design is clearly the cheaper, so get a real price before choosing.**"
    if len(options) > 2:
        best = options["cheapest"].idxmax()
        decision = (
            f"**Of the {len(options)} designs, {quote(best)} is the most likely to be cheapest,** "
            f"with a chance of {percent(options['cheapest'][best])}."
        )
    elif (chances > _CLEAR).all() or (chances < 1 - _CLEAR).all():
        winner = quote(costs["total"].idxmin())
        decision = f"**The design {winner} is clearly the cheaper,** however carbon is valued."
    is_guess = "inventory" in pricing.ours
    if ties.notna().all():
        takes = costs.loc[rivals[1], "construction"] / costs.loc[rivals[0], "construction"]
        decision += (
            f" With carbon at a fixed price, the design {rival} pays if it can be built for under"
            f" {ties['price']:.2f} times the cost of {base};"
            f" {'our guess is' if is_guess else 'at these prices it takes'} {takes:.2f} times."
        )

    def carbon(valuation: str) -> str:
        price = deciders.loc[valuation, "price"]
        return (
            ""
            if pricing.is_withheld
            else f", at {pricing.money(price, digits=3 if price < 1000 else 2)} a tonne"
        )

    rows = deciders.assign(ties=ties)
    ways = {"price": "at a price for each tonne", "balancing": "the paper's way"}
    headings: Headings = {
        "valuation": ("Carbon valued", lambda valuation: ways[valuation]),
        "rival_cheaper": (f"Chance that {rivals[1]} is cheaper", ".0%"),
        "ties": ("Break-even cost of building it", "{:.2f} times".format),
    }
    cheap_to_build = quote(costs["construction"].idxmin())
    figure = (
        "carbon",
        f"How much more {rival} has cost than {base}. Below zero, it is the cheaper.",
    )
    return Brief(
        question,
        decision,
        detail=[
            (
                f"At that price{carbon('price').replace(', at', ' of')}, {rival} has a "
                f"{percent(chances['price'])} chance of being cheaper than {base}."
            ),
            "The inputs that are ours are **illustrative**." if pricing.ours else "",
            "We found no published price for slab track." if is_guess else "",
            pricing.sentence if pricing.is_withheld or pricing.has_own else "",
        ],
        past=["**Untested:** no record of such designs over a whole life is in this comparison."],
        rule=[f"Choosing the cheapest to build gives {cheap_to_build}, and ignores all upkeep."],
        change=[
            "A real price for each design, and the value put on carbon. The paper's method values "
            f"it as highly as all other costs together{carbon('balancing')}. The chance is then "
            f"{percent(chances['balancing'])}."
        ],
        figure=None if pricing.is_withheld else figure,
        table=Excerpt(
            "deciders", rows.loc[["price", "balancing"]], "**What decides it.**", headings
        ),
        assumed=assumed,
        paper="Praticò and Giunta's, on reliability and life-cycle cost in the design of track",
    )
