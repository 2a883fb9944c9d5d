"""The renewal notebook's briefs: a budget for a user's register, and the paper's charge."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import gamma

from raillcc.briefs.brief import Brief, Excerpt, Headings, about, named_columns, refused
from raillcc.briefs.pricing import Pricing
from raillcc.briefs.words import Words
from raillcc.formatting import count, percent
from raillcc.models import renewal
from raillcc.models.hindsight import TrackRecord

_A_TRAIN = 1000  # tonnes
_EACH_KM = "for each kilometre that a 1,000-tonne train runs"


@dataclass(frozen=True)
class Findings:
    """What the notebook found.

    `total` is the forecast's row for all its `years`, and `due` the assets most likely to fall due
    within `due_years`. `charges` has each average of the marginal cost with its limits, if traffic
    shortens life. `unforeseeable` is what `renewal.no_budget` said.
    """

    lives: pd.DataFrame
    today: pd.DataFrame
    covariates: list[str]
    model: renewal.LifeModel
    years: int
    total: pd.Series
    due: pd.DataFrame
    due_years: int
    past: TrackRecord
    origin: float
    unforeseeable: str
    charges: pd.DataFrame | None


def brief(found: Findings, words: Words, pricing: Pricing, assumed: list[str]) -> Brief:
    """The budget, and beside it a charge if the register supports one."""
    lives, ahead = found.lives, f"the next {count(found.years, 'year')}"
    question = f"How many {words.many} will be renewed or retired in {ahead}?"
    read = (
        f"The lives of {words.count(len(lives))}, of which {lives['event'].sum():,.0f} have ended"
    )
    survival = ("kaplan_meier", f"The share of {words.many} still in place at each age.")
    if lacking := renewal.lacking(lives, found.model):
        return refused(question, "a budget or a charge", lacking, figure=survival, read=read)

    charge = _own_charge(found, pricing)
    if too_far := renewal.too_far(lives, found.years):
        return refused(question, "a budget", too_far, detail=[charge], figure=survival, read=read)

    used = ["traffic", *found.covariates] if "traffic" in lives else found.covariates
    life = (
        f"Life depends on {named_columns(used)}."
        if used
        else f"All {words.many} have the same life."
    )
    parts = Brief(
        question,
        f"**These data cannot support a budget.** {found.unforeseeable}",
        detail=[charge],
        past=[on_the_past(found.past, found.origin)],
        rule=[against_the_recent_rate(found.past, found.origin)],
        change=[
            "A budget would take knowing what drove those years, such as a subsidy or a campaign, "
            "and whether it will come again. Until then, plan from what the owners intend."
        ],
        figure=("past", "What age alone would have expected, beside what happened."),
        read=read,
        assumed=[life],
    )
    if found.unforeseeable:
        return parts

    in_place = (
        f"The forecast is for the {words.count(len(found.today))} in place, and their successors."
    )
    if "watched_from" not in lives:
        in_place += " Each whose life ended is taken to have been replaced, and not scrapped."
    mean_life = np.exp(found.model.level) * gamma(1 + 1 / found.model.shape)
    headings: Headings = {
        "asset": words.title,
        "age": ("Age", ".0f"),
        "probability": ("Chance", percent),
    }
    most_due = f"**Most likely to be due** within {count(found.due_years, 'year')}."
    return replace(
        parts,
        decision=_budget(found, words, pricing, ahead),
        detail=[f"The average {words.one} lasts {mean_life:.0f} years.", charge, pricing.sentence],
        change=[
            "A renewal is a decision. A change of policy or of funding would move it more than the "
            "range allows for."
        ],
        figure=("forecast", "The renewals expected in each year, with their range."),
        table=Excerpt("due", found.due, most_due, headings),
        assumed=[*([] if pricing.is_withheld else assumed), life, in_place],
    )


def finding(found: Findings, pricing: Pricing, assumed: list[str], mean_life_adds: float) -> Brief:
    """The paper's charge. `mean_life_adds` is the rise if the mean life stood for the scale."""
    assert found.charges is not None
    estimate, lower, upper = (
        _A_TRAIN * found.charges.loc["at the means", ["estimate", "lower", "upper"]]
    )
    share = -found.model.elasticity
    prices = "in the prices of 2009" if "renewal_cost_per_km" in pricing.ours else "at your price"
    headings: Headings = {
        "way": "Way of charging",
        "charge": ("For each km of a 1,000-tonne train", pricing.cell),
    }
    ways = {
        "What the train causes": estimate,
        "All renewal, spread over all tonnes": estimate / share,
    }
    rows = pd.Series(ways, name="charge").rename_axis("way").to_frame()
    return Brief(
        "What should a train pay for bringing the renewal of track forward?",
        f"**By the paper's model, about {pricing.money(estimate)} {_EACH_KM}** "
        f"({pricing.money(lower, upper)}), {prices}. That is for average Swedish track.",
        detail=[
            (
                "It is low because a tenth more traffic shortens the life of track by only "
                f"{percent(1 - 1.1**found.model.elasticity)}."
            ),
            "The paper also finds about 2 SEK." if round(estimate) == 2 and pricing.ours else "",
            pricing.sentence if pricing.is_withheld else "",
        ],
        past=["**Untested:** the paper's register is not public, so we can only redo its sums."],
        rule=[
            f"Spreading the whole cost of renewal over all tonnes would charge {1 / share:.1f}"
            " times what the train causes. Most of that cost comes from time and weather."
        ],
        change=[
            (
                "The charge moves in step with the price of a renewal, and hardly at all with"
                " interest."
            ),
            (
                "The paper takes track to last somewhat longer than its own model does on average;"
                f" mending that would add {percent(mean_life_adds)}."
                if mean_life_adds
                else ""
            ),
            "Quiet lines cost several times as much for each tonne.",
        ],
        figure=(
            "segment_costs",
            "Each dot is a made-up stretch of track. The fewer the tonnes, the more each costs.",
        ),
        table=Excerpt("marginal_cost", rows, "**Two ways to charge** for average track.", headings),
        paper="Andersson and Björklund (2012), on the marginal cost of renewing Swedish track",
        assumed=assumed,
    )


def on_the_past(test: TrackRecord, origin: float) -> str:
    if test.windows.empty:
        why = "ages alone cannot show" if np.isnan(origin) else "too few renewals show"
        return f"**The budget is untested:** {why} how such a forecast would have done."
    origin, then = _past_forecast(test, origin)
    return (
        f"Made in {int(origin)}, such a forecast would have expected {then['expected']:,.0f} to go "
        f"in {then['years']:.0f} years, and {then['actual']:,.0f} did."
    )


def against_the_recent_rate(test: TrackRecord, origin: float) -> str:
    if test.windows.empty:
        return ""
    then = _past_forecast(test, origin)[1]
    ours, simple = (abs(then[name] - then["actual"]) for name in ("expected", "simple"))
    return (
        f"Carrying on the rate of the five years before would have given {then['simple']:,.0f}, "
        f"which is {'closer' if simple < ours else 'no closer'}."
    )


def _past_forecast(test: TrackRecord, origin: float) -> tuple[float, pd.Series]:
    origin = origin if origin in test.windows.index else test.windows.index[-1]
    return origin, test.windows.loc[origin]


def _budget(found: Findings, words: Words, pricing: Pricing, ahead: str) -> str:
    total = found.total
    name, unit = ("renewals", words.many) if (found.lives["length_km"] == 1).all() else ("km", "km")
    lower, upper = total[f"{name}_lower"], total[f"{name}_upper"]
    write = "{:,.0f}".format if upper - lower < 0.2 * upper else about
    decision = (
        f"**Plan to renew {write(total[name])} {unit} in {ahead}** ({write(lower)} to"
        f" {write(upper)})."
    )
    if pricing.is_withheld:
        return decision
    digits = 3 if total["cost_upper"] - total["cost_lower"] < 0.2 * total["cost_upper"] else 2
    cost = pricing.money(total["cost"], digits=digits)
    return (
        f"{decision} That costs {cost} ({pricing.money(total['cost_lower'], total['cost_upper'])})."
    )


def _own_charge(found: Findings, pricing: Pricing) -> str:
    if "traffic" not in found.lives:
        return ""
    if found.charges is None or not renewal.shows_wear(found.model):
        return "Traffic does not clearly shorten life here, so these data support no wear charge."
    if pricing.is_withheld:
        return f"Traffic causes about {percent(-found.model.elasticity)} of the cost of renewal."
    estimate, lower, upper = (
        _A_TRAIN * found.charges.loc["weighted mean", ["estimate", "lower", "upper"]]
    )
    return (
        f"A charge for the wear would be {pricing.money(estimate)} ({pricing.money(lower, upper)}) "
        f"{_EACH_KM}."
    )
