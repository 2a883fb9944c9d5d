"""The claims of Ait-Ali et al. (2024)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from raillcc.ledgers.claims import Claim
from raillcc.models import crossing
from raillcc.models.crossing import paper
from raillcc.models.crossing.paper import LIFE_YEARS, RATE, TABLE_5, TABLE_7
from raillcc.stats.trend import normal_two_sided

__all__ = ["claims"]

_ASSUMED = "The levels of both hazards are from a draft spreadsheet, and are not the final ones."


def claims() -> list[Claim]:
    """Return the paper's claims on settlement, hazards, costs and decisions, each recomputed."""
    return [*_mechanics(), *_regressions(), *_table_7(), *_decisions()]


def _mechanics() -> Iterator[Claim]:
    cycle = crossing.wear_out(crossing.Track())
    note = "From our own reduced model, with its bearing area and speed chosen to fit the paper."
    yield Claim(
        "first-reset",
        "Section 6.1",
        "MGT until the first ballast reset",
        35,
        cycle.first_reset,
        0.5,
        note,
        calibrated=True,
    )
    gaps = np.diff(cycle.resets, prepend=0)
    yield Claim(
        "ever-faster",
        "Section 6.1",
        "Under a crossing left to wear, resets come ever faster",
        True,
        len(gaps) > 2 and bool((np.diff(gaps) < 0).all()),
        note=f"Our calibrated model's gaps are {', '.join(f'{gap:.1f}' for gap in gaps)} MGT.",
        calibrated=True,
    )
    void = np.interp([0.5, 1], cycle.history.index, cycle.history["void_mm"])
    yield Claim(
        "break-in",
        "Section 6.1",
        "New ballast first settles quickly, then more slowly",
        True,
        bool(void[0] > 1.5 * (void[1] - void[0])),
        note=note,
        calibrated=True,
    )


def _regressions() -> Iterator[Claim]:
    for kind, term, printed in (
        ("preventive", "type: EV-60E", 0.151),
        ("corrective", "ln preventive count", 0.047),
    ):
        coef, se = TABLE_5.loc[term, [kind, f"{kind}_se"]]
        yield Claim(
            f"p-{kind}",
            "Section 6.2",
            f"p-value of “{term}” in the {kind} model",
            printed,
            normal_two_sided(coef / se),
            5e-4,
            arithmetic=True,
        )
    coef, se = TABLE_5.loc["type: EV-60E", ["corrective", "corrective_se"]]
    yield Claim(
        "type-limit",
        "Section 6.2",
        "Upper 95 % limit of the type's effect on corrective work",
        -0.284,
        coef + 1.96 * se,
        0.002,
        "The tolerance is the rounding of the coefficient and its error.",
        arithmetic=True,
    )
    zero, slope = TABLE_5.loc[["no preventive yet", "ln preventive count"], "corrective"]
    yield Claim(
        "preventive-helps",
        "Section 8.1",
        "Each further preventive activity goes with less corrective work",
        True,
        bool(slope < 0),
        note="That is the coefficient of ln(count), which applies from the first activity on. The "
        f"first itself goes with {np.exp(-zero):.1f} times the hazard of a crossing that has "
        f"needed none, and it takes {np.ceil(np.exp(zero / slope)):.0f} to get back below that.",
        arithmetic=True,
    )
    bare = np.exp(
        TABLE_5["preventive"][["intercept", "type: EV-60E"]].sum()
        + paper.traffic_effect("preventive", 9)
    )
    yield Claim(
        "coefficients",
        "Table 5",
        "The coefficients, and the levels of Figures 11 to 14",
        True,
        None,
        note="Needs the log. Without the unprinted month and year dummies, the constant gives "
        f"{bare / paper.LEVELS['preventive']:.0f} times the preventive work of the authors' "
        "spreadsheet.",
    )


def _table_7() -> Iterator[Claim]:
    activities = paper.hazards().activities(LIFE_YEARS)
    prices = paper.prices(preventive_paths=paper.SPREADSHEET_PATHS)
    printed = TABLE_7["standard"]
    ours = crossing.annuity_parts(activities, prices, RATE)
    chosen = crossing.annuity_parts(activities, paper.prices(), RATE)
    paths = crossing.path_costs(paper.TRAINS)
    hour = crossing.closure_per_hour(paper.TRAINS)
    notes = {
        "maintenance": _ASSUMED,
        "preventive closures": "The paper does not say how work cancels trains. Ours uses the "
        f"spreadsheet's rule, {paper.SPREADSHEET_PATHS:.3f} freight paths at "
        f"{paths['freight']:,.0f} by Eq. 6. One whole path gives "
        f"{chosen['preventive closures']:,.0f}.",
        "corrective closures": f"We assume 1.25 hours of average traffic, at {hour:,.0f} an hour.",
        "delays": f"Eq. 7 gives {prices.delay:,.0f} for each corrective activity. Table 6's "
        "riderships equal the spreadsheet's hourly values of delay; the spreadsheet's own loads "
        f"give {paper.prices(paper.SPREADSHEET_TRAINS).delay:,.0f}. {_ASSUMED}",
        "renewal": "The renewal cost over 2014 to 2024, or 99 MGT: 11 years, though the text says "
        "10. So the annuity is present value over years.",
        "annuity": "Table 7 cannot be rebuilt from what is public. Ours uses the spreadsheet's "
        f"closure rule. One whole path for each preventive activity gives {chosen['annuity']:,.0f}"
        ", but we chose that with Table 7 in view. Both carry Model 2 on to year 11, and read "
        "Eq. 5's (1 + τ) as (1 + r).",
    }
    for part, note in notes.items():
        yield Claim(
            f"table-7-{part.replace(' ', '-')}",
            "Table 7",
            f"The standard mix: {part}, in SEK a year",
            printed[part],
            ours[part],
            0.5,
            note,
            arithmetic=part == "renewal",
            assumed=part != "renewal",
        )
    readings = paper.equal_lives()
    lead = readings["adopted"] - readings["standard"]
    level = readings.loc["equivalent annual costs over 10 and 11 years"]
    yield Claim(
        "same-life",
        "Table 7",
        "The adopted mix: renewal, over the same life",
        TABLE_7.loc["renewal", "adopted"],
        ours["renewal"],
        0.5,
        "The paper divides by 10 years here and by 11 for the standard mix. That alone is "
        f"{np.ptp(TABLE_7.loc['renewal']):,.0f}, more than the standard mix's printed lead of "
        f"{lead['as printed']:,.0f}.",
        arithmetic=True,
    )
    yield Claim(
        "standard-cheaper",
        "Section 7.3",
        "The standard mix is cheaper than the adopted one",
        True,
        bool((lead.drop("as printed") > 0).any()),
        note="Table 7's own numbers reverse this, narrowly, once the lives are put on an equal "
        f"footing. As equivalent annual costs they are {level['standard']:,.0f} for the standard "
        f"mix and {level['adopted']:,.0f} for the adopted. With one divisor for both renewals, the "
        f"adopted mix leads by {-lead.iloc[-1]:,.0f}.",
        arithmetic=True,
    )


def _decisions() -> Iterator[Claim]:
    hazards = paper.hazards()
    prices = paper.prices(preventive_paths=paper.SPREADSHEET_PATHS)
    scales = np.linspace(0.5, 1.5, 11)
    costs = crossing.yearly_costs(hazards.activities(LIFE_YEARS, scales), prices).sum(axis=0)
    annuity = crossing.by_life(costs, RATE)[0][:, -1]
    yield Claim(
        "saving",
        "Section 7.4",
        "The saving from 30 % less preventive work",
        0.05,
        1 - annuity[2] / annuity[5],
        0.005,
        f"Less is cheaper for us too, with the spreadsheet's closure rule. {_ASSUMED}",
        assumed=True,
    )
    yield Claim(
        "best-factor",
        "Section 7.4",
        "The cheapest change in preventive work, from −50 % to +50 %",
        -0.3,
        scales[annuity.argmin()] - 1,
        0.05,
        "Ours is the end of the range: in Model 2 a crossing with no preventive work yet has a low "
        "hazard. The paper does not say how it fed a changed count into that model.",
        assumed=True,
    )
    held = replace(hazards, held_after=paper.OBSERVED_YEARS)
    rule, lowest = _lives(held, prices)
    rule_chosen, lowest_chosen = _lives(held, paper.prices())
    yield Claim(
        "economic-life",
        "Section 7.3",
        "The life at which upkeep overtakes renewal, in years",
        10,
        rule,
        1,
        "Ours is the rule of Figure 17, with the spreadsheet's closure rule; one whole path gives "
        f"{rule_chosen}. The equivalent annual cost is lowest at {lowest} and {lowest_chosen} "
        f"years, on a flat curve. {_ASSUMED}",
        assumed=True,
    )


def _lives(hazards: crossing.Hazards, prices: crossing.Prices) -> tuple[int | None, int]:
    """Return the life by the rule of Figure 17, and that with the lowest equivalent annual cost."""
    costs = crossing.yearly_costs(hazards.activities(60), prices)
    _, by_rule = crossing.paper_rule(costs, RATE)
    surface = crossing.cost_surface(hazards, prices, RATE, np.ones(1), 60)
    return by_rule, surface.iloc[0].idxmin()
