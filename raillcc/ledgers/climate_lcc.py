"""The claims of Soleimani-Chamkhorami et al. (2024)."""

from collections.abc import Iterator

import numpy as np

from raillcc.formatting import percent
from raillcc.ledgers.claims import Claim
from raillcc.models import published
from raillcc.models.climate import paper
from raillcc.stats import trend

__all__ = ["claims"]

HEADLINES = [0.112, 0.108, 0.116, 0.116, 0.107]


def claims() -> list[Claim]:
    """Return the paper's claims on failure counts, costs, weather and uplifts, each recomputed."""
    return [*_counts(), *_costs(), *_weather(), *_uplifts()]


def _counts() -> Iterator[Claim]:
    cells = paper.cells()
    snow = cells.iloc[0]
    implied = 2079.44 * snow["shape"] / 2
    yield Claim(
        "snow-count",
        "Tables 4 and 6",
        "Snow cleanings of the switch panel in 18 years, as the MIL-Hdbk-189 statistic implies",
        round(implied),
        snow["failures"],
        implied * 0.0005 * (np.log(paper.OBSERVED_HOURS / snow["scale_hours"]) + 1 / snow["shape"]),
        "Ours is Table 6's count, which shows that it is in hours and for the whole fleet. The "
        "tolerance is the shape's rounding. All cells together give "
        f"{cells['failures'].sum():,.0f}.",
    )
    rounding = trend.normal_two_sided(1.105) - trend.normal_two_sided(1.11)
    yield Claim(
        "p-laplace",
        "Table 5",
        "Laplace p-value, from its statistic",
        0.268,
        trend.normal_two_sided(-1.11),
        5e-4 + rounding,
        "The tolerance allows for the statistic's two decimals.",
        arithmetic=True,
    )
    yield Claim(
        "p-anderson-darling",
        "Table 5",
        "Anderson-Darling p-value, from its statistic",
        0.086,
        trend.anderson_darling_p(2.05),
        5e-4,
        arithmetic=True,
    )
    yield Claim(
        "table-2-total",
        "Table 2",
        "The actions' percentages, added up",
        100,
        published.table("climate_lcc", "table2")["percent"].sum(),
        9 * 0.005,
        "The gap is more than nine roundings can explain. The cause is unknown.",
    )


def _costs() -> Iterator[Claim]:
    budget = paper.budget()
    for action, low, high in (("Snow cleaning", 34, 37), ("Repair", 14, 16)):
        observed = 100 * budget.until(paper.OBSERVED_YEARS).shares("action")[action]
        yield Claim(
            f"share-{action.split()[0].lower()}",
            "Section 4.5",
            f"{action} as a percentage of 30 years' undiscounted cost: {low} to {high}",
            (low + high) / 2,
            100 * budget.shares("action")[action],
            (high - low) / 2,
            f"The tolerance spans the stated range. Over the first 18 years it is {observed:.1f}.",
        )
    ahead = budget.costs.groupby("action").sum().iloc[:, paper.OBSERVED_YEARS :].sum(axis=1)
    yield Claim(
        "cleaning-second",
        "Section 4.5",
        "Cleaning is the second costliest action over the twelve projected years",
        True,
        ahead.nlargest(2).index[1] == "Cleaning",
        note="We chose that reading of its “period”. It could also be all 30 years, over which "
        f"{budget.shares('action').index[1].lower()} is second. Those come to "
        f"{budget.costs.to_numpy().sum() / 1e6:.1f} million SEK undiscounted; the paper prints "
        "neither a total nor a discount rate.",
        calibrated=True,
    )


def _weather() -> Iterator[Claim]:
    yield Claim(
        "hazard-ratio",
        "Table 7",
        "Precipitation's hazard ratio, from its coefficient",
        6.699,
        np.exp(paper.COEF["precipitation"]),
        5e-4,
        arithmetic=True,
    )
    alone = paper.weather_ratio(paper.TABLE_7["example"])
    yield Claim(
        "worked-example",
        "Section 4.4.2",
        "γ for SSP1-2.6 in year 26",
        0.119,
        alone.prod() - 1,
        5e-4,
        "Alone, "
        + ", ".join(f"{name} gives {percent(r - 1, signed=True)}" for name, r in alone.items())
        + ".",
    )
    yield Claim(
        "coefficients",
        "Table 7",
        "The weather coefficients, from the log",
        paper.COEF["precipitation"],
        None,
        note="Needs the failure log and its weather.",
    )
    yield Claim(
        "climatic-share",
        "Section 4.2",
        "Share of failures that are climatic",
        0.53,
        None,
        note="Needs the failure log.",
    )


def _uplifts() -> Iterator[Claim]:
    table = paper.budget().scenarios()
    for (scenario, row), printed in zip(table.iterrows(), HEADLINES, strict=True):
        yield Claim(
            f"uplift-{scenario}",
            "Section 5",
            f"The uplift under {scenario}, read as Table 8's last row",
            printed,
            row["uplift_final_year"],
            5e-4,
            f"Over years 19 to 30, at our 4 %, it is {100 * row['uplift_projection_years']:.1f} %.",
            arithmetic=True,
        )
    plain, steep = (paper.budget(rate=rate).scenarios().mean() for rate in (0, 0.1))
    yield Claim(
        "uplift-life-cycle",
        "Abstract",
        "Future scenarios raise the cost by about 11 %: Eq. 7 over the twelve projected years, "
        "averaged over the scenarios",
        0.11,
        plain["uplift_projection_years"],
        0.01,
        "We allow one point for “about”, since the paper's own five figures run from 10.7 to "
        "11.6 %. It prints no discount rate, so we use none; at 10 % the uplift is "
        f"{100 * steep['uplift_projection_years']:.1f} %. Counting the 18 past years too, which no "
        f"scenario can change, would make it {100 * plain['uplift_whole_life']:.1f} %.",
    )
