"""The conclusions of Praticò and Giunta. The paper prints no inputs, so all are tested on ours."""

from collections.abc import Iterator

import numpy as np

from raillcc.ledgers.claims import Claim
from raillcc.models import rams

__all__ = ["claims"]

SWEDISH_CARBON_PRICE = 205  # EUR a tonne; data/README.md has its source


def claims() -> list[Claim]:
    """Return the paper's conclusions, each tried on our sourced assumptions."""
    designs = rams.build(rams.assumptions(sourced=True))
    plotted = Claim(
        "figures",
        "Figures 3 to 6",
        "The plotted values",
        True,
        None,
        note="Needs the unprinted inputs.",
    )
    return [*_indicator(designs), *_breakeven(designs), *_parts(designs), plotted]


def _conclusion(id_: str, source: str, statement: str, holds: object, note: str) -> Claim:
    """Return a claim that rests on our inputs, and so stays unchecked whether it holds or not."""
    return Claim(id_, source, statement, True, bool(holds), note=f"Ours: {note}", assumed=True)


def _indicator(designs: list[rams.Alternative]) -> Iterator[Claim]:
    ballasted, slab = (
        [rams.over_life(design, *case, rams.Case().years) for case in rams.PAPER_CASES]
        for design in designs
    )
    leads = [s["ori"].mean() - b["ori"].mean() for b, s in zip(ballasted, slab, strict=True)]
    yield Claim(
        "slab-indicator",
        "Abstract",
        "Slab track has the higher indicator",
        True,
        bool(min(leads) > 0),
        note=f"Its mean is higher by {min(leads):.2f} to {max(leads):.2f} in the four cases. "
        "Like the paper, we assumed that it wears more slowly, so this is no independent check.",
        calibrated=True,
    )
    swings = [np.ptp(life["ori"]) for life in ballasted[:3]]
    yield _conclusion(
        "oscillation",
        "Results",
        "Ballasted track's indicator swings more with more traffic",
        swings == sorted(swings),
        f"its range is {', '.join(f'{swing:.2f}' for swing in swings)} at 6, 10 and 20 MGT.",
    )
    drops = (slab[0] - slab[3]).mean()[rams.COMPONENTS]
    yield _conclusion(
        "speed-safety",
        "Results",
        "Speed acts mainly on safety",
        drops.idxmax() == "safety",
        "it holds by construction, since speed enters no other equation. The paper adds that "
        "speed may also change the other curves' coefficients.",
    )


def _breakeven(designs: list[rams.Alternative]) -> Iterator[Claim]:
    spent = [rams.over_time(designs, rams.Case(*case)) for case in rams.PAPER_CASES]
    results = [rams.breakeven(each["ballasted"], each["slab"]) for each in spent]
    # The paper's break-even is where the curves meet, whether or not they cross again later.
    years = [next(iter(result.crossings), np.inf) for result in results]
    words = ["never" if year == np.inf else f"in year {year}" for year in years]
    yield _conclusion(
        "late-breakeven",
        "Abstract",
        "The break-even comes late, which we take as after 20 years or more",
        20 <= min(years) < np.inf,
        f"the earliest of the four cases' is in year {min(years)}.",
    )
    yield _conclusion(
        "sooner-with-traffic",
        "Results",
        "More traffic brings the break-even sooner",
        years[0] >= years[1] >= years[2] and years[0] > years[2],
        "the curves first cross {} at 6 MGT, {} at 10 and {} at 20.".format(*words),
    )
    cheaper = sum(result.ends_cheaper for result in results)
    priced = (
        rams.totals(designs, rams.Case(*case, carbon_price=SWEDISH_CARBON_PRICE))
        for case in rams.PAPER_CASES
    )
    at_price = sum(each["slab"] < each["ballasted"] for each in priced)
    yield _conclusion(
        "slab-long-run",
        "Conclusions",
        "Slab track is cheaper in the long run",
        cheaper == len(results),
        f"after {rams.Case().years} years it is in {cheaper} of the four cases with the factor v, "
        f"and in {at_price} with carbon at {SWEDISH_CARBON_PRICE} EUR a tonne.",
    )


def _parts(designs: list[rams.Alternative]) -> Iterator[Claim]:
    tables = [rams.summary(designs, rams.Case(*case)) for case in rams.PAPER_CASES]
    agency = [each[["construction", "maintenance", "renewal"]].sum(axis=1) for each in tables]
    reversed_ = sum(costs["ballasted"] > costs["slab"] for costs in agency)
    yield _conclusion(
        "agency-cost",
        "Conclusions",
        "The design that is cheaper to build can cost its agency more in the end",
        reversed_ > 0,
        f"ballasted track does so in {reversed_} of the four cases.",
    )
    carbon = tables[0]["construction_carbon"]
    yield _conclusion(
        "construction-carbon",
        "Conclusions",
        "Ballasted track takes less carbon to build",
        carbon["ballasted"] < carbon["slab"],
        f"{carbon['ballasted']:,.0f} tonnes against {carbon['slab']:,.0f}.",
    )
