"""The claims of Ait-Ali et al. (2024)."""

from collections.abc import Iterator

import numpy as np

from raillcc.claims import Claim
from raillcc.models import crossing
from raillcc.models.crossing import paper
from raillcc.models.crossing.paper import KIMSTAD, LIFE_YEARS, RATE, TABLE_5, TABLE_7
from raillcc.stats.trend import normal_two_sided

_ASSUMED = "It rests on the spreadsheet's levels, and on our guess at the paths that work cancels."


def claims() -> list[Claim]:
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
    )
    zero, slope = TABLE_5.loc[["no preventive yet", "ln preventive count"], "corrective"]
    yield Claim(
        "preventive-helps",
        "Section 8.1",
        "More preventive work means less corrective work",
        True,
        bool(zero > 0 > slope),
        note="It holds once there has been one activity. The first multiplies the hazard by "
        f"{np.exp(-zero):.1f}, and it "
        f"takes {np.ceil(np.exp(zero / slope)):.0f} to get back below the start.",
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
    hazards, prices = paper.hazards(), paper.prices()
    ours = crossing.annuity_parts(hazards.activities(LIFE_YEARS), prices, RATE)
    paths, printed = crossing.path_costs(paper.TRAINS), TABLE_7["standard"]
    hour, excess = crossing.closure_per_hour(paper.TRAINS), ours["annuity"] / printed["annuity"] - 1
    notes = {
        "maintenance": f"The cause is unknown. {_ASSUMED}",
        "preventive closures": f"We assume one freight path, at {paths['freight']:,.0f} by Eq. 6. "
        f"An intercity path is {paths['intercity']:,.0f}, and a commuter {paths['commuter']:,.0f}.",
        "corrective closures": f"We assume 1.25 hours of average traffic, at {hour:,.0f} an hour.",
        "delays": f"Eq. 7 gives {prices.delay:,.0f} for each corrective activity. Table 6's "
        "riderships equal the spreadsheet's hourly values of delay; the spreadsheet's own loads "
        f"give {paper.prices(paper.SPREADSHEET_TRAINS).delay:,.0f}. Neither explains the gap.",
        "renewal": "The renewal cost over 2014 to 2024, or 99 MGT: 11 years, though the text says "
        "10. So the annuity is present value over years.",
        "annuity": f"Ours is only {100 * excess:.1f} % higher, because the parts' gaps partly "
        f"cancel. {_ASSUMED} We read Eq. 5's (1 + τ) as (1 + r).",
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
            calibrated=part != "renewal",
        )
    adopted = crossing.annuity_parts(hazards.activities(LIFE_YEARS, history=KIMSTAD), prices, RATE)
    gap = prices.renewal / (LIFE_YEARS - 1) - ours["renewal"]
    yield Claim(
        "same-life",
        "Table 7",
        "The adopted mix: renewal, over the same life",
        TABLE_7.loc["renewal", "adopted"],
        adopted["renewal"],
        0.5,
        "The paper divides by 10 years here and by 11 for the standard mix. That alone is "
        f"{gap:,.0f}, more than the standard mix's printed lead of "
        f"{TABLE_7.loc['annuity', 'adopted'] - printed['annuity']:,.0f}.",
    )
    yield Claim(
        "standard-cheaper",
        "Section 7.3",
        "The standard mix is cheaper than the adopted one",
        True,
        bool(ours["annuity"] < adopted["annuity"]),
        note=f"Over the same life ours are {ours['annuity']:,.0f} and {adopted['annuity']:,.0f}. "
        + _ASSUMED,
        calibrated=True,
    )


def _decisions() -> Iterator[Claim]:
    hazards, prices = paper.hazards(), paper.prices()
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
        f"Less is cheaper for us too, but by more. {_ASSUMED}",
        calibrated=True,
    )
    yield Claim(
        "best-factor",
        "Section 7.4",
        "The cheapest change in preventive work, from −50 % to +50 %",
        -0.3,
        scales[annuity.argmin()] - 1,
        0.05,
        "Ours is the end of the range: in Model 2 a crossing with no preventive work yet has a low "
        "hazard.",
        calibrated=True,
    )
    surface = crossing.cost_surface(hazards, prices, RATE, np.ones(1), 80).iloc[0]
    yield Claim(
        "economic-life",
        "Section 7.3",
        "The economic life, in years",
        10,
        surface.idxmin(),
        1,
        "Ours minimises the equivalent annual cost, far beyond the five years of data. The paper "
        "compares annuity with renewal cost instead. The curve is flat: 10 years costs "
        f"{100 * (surface[10] / surface.min() - 1):.0f} % more. The tolerance allows for 10 or 11.",
    )
