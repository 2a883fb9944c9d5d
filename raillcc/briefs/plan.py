"""The renewal plan's brief: what to renew next year."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from raillcc.briefs.brief import Brief, Excerpt, Headings, day, log_holds, refused
from raillcc.briefs.pricing import Pricing
from raillcc.briefs.words import Words
from raillcc.formatting import count, percent
from raillcc.models import plan
from raillcc.models.plan.planner import PastPlans
from raillcc.models.plan.sensitivity import Stress


@dataclass(frozen=True)
class Findings:
    """What the notebook found.

    `listing` has a row for each renewal, and `worthwhile` the cost of each that would pay. `gain`
    is what the first year's renewals gain over a year's wait, with its limits. `by_rule` is the
    share of the saving that the simplest rule earns, and `breakeven` the factor on the failures at
    which the saving is gone.
    """

    fleet: plan.Fleet
    years: int
    budget: float
    listing: pd.DataFrame
    worthwhile: np.ndarray
    gain: tuple[float, float, float]
    stress: Stress
    past: PastPlans
    by_rule: float
    breakeven: float


def brief(found: Findings, words: Words, pricing: Pricing, assumed: list[str]) -> Brief:
    log, listing = found.fleet.model.log, found.listing
    question = f"Which {words.many} should be renewed next year?"
    read = log_holds(log, words.count(len(log.assets)))
    if lacking := plan.lacking(found.fleet, found.years):
        return refused(question, "a plan", lacking, read=read)
    if pricing.is_mixed:
        return _unpriced(found.fleet, words, pricing, question, read)

    is_survivors = log.registered and (log.assets["observed_to"] >= log.span).all()
    survivors = f"The register holds only the {words.many} of today, which can hide ageing."
    parts = Brief(
        question,
        _decision(found, words, pricing),
        detail=[pricing.sentence],
        past=on_the_past(found.past, found.fleet, words),
        read=read,
        assumed=[*assumed, survivors if is_survivors else ""],
    )
    if listing.empty:
        return replace(parts, change=["A larger budget, cheaper renewals or dearer failures."])

    cost = "" if pricing.is_withheld else f" for {pricing.money(listing['cost'].sum())}"
    firm = f"{listing['firm'].sum():,} of them are" if listing["firm"].any() else "None is"
    whole = (
        f"The whole plan has {count(len(listing), 'renewal')}{cost} over "
        f"{count(found.years, 'year')}. {firm} firm, or safe from both chance and any one of our "
        "assumptions being wrong. Make the plan afresh each year."
    )
    headings: Headings = {
        "year": "Year",
        "asset": words.title,
        "age": ("Age", ".0f"),
        "failures_so_far": "Failures on record",
        "cost": ("Cost", pricing.cell),
        "chance_that_it_pays": ("Chance that it pays", _chance),
        "firm": "Firm",
    }
    if pricing.is_withheld:
        headings = {name: heading for name, heading in headings.items() if name != "cost"}
    figure = (
        "past_plans",
        (
            "Plans made at earlier dates. The correction scales each forecast by how earlier ones "
            f"did, so a corrected plan picks other {words.many}."
        ),
    )
    return replace(
        parts,
        detail=[whole, pricing.sentence],
        rule=_against_the_rule(found, words),
        change=_what_would_change_it(found),
        figure=figure if found.past.is_telling else None,
        table=Excerpt("plan", listing, f"**The plan,** from {day(log, log.span)}.", headings),
    )


def finding(synthetic: Brief) -> Brief:
    """With no log, the same brief, marked as an example."""
    return replace(synthetic, decision=f"On a **synthetic** fleet: {synthetic.decision}")


def on_the_past(past: PastPlans, fleet: plan.Fleet, words: Words) -> list[str]:
    if not past.is_telling:
        return ["**The saving is untested:** the log is too short or too thin to try a plan on."]
    origin, then = _past_plan(past)
    made = f"Made on {day(fleet.model.log, origin)}, such a plan would have"
    said = [f"{made} renewed nothing."]
    if then["renewals"]:
        said = [
            f"{made} picked {words.count(int(then['renewals']))}, and expected "
            f"{then['expected']:,.0f} failures of them. They had {then['actual']:,.0f}."
        ]
    if fleet.correction.coef.any() and past.uncorrected.further_variance:
        share = past.uncorrected.actual / past.uncorrected.expected
        said.append(
            f"Our first plans got only {percent(share)} of the failures that they expected, so "
            "that one and this one are corrected for such misses."
            if share < 1
            else "That plan and this one are corrected for the misses of earlier ones."
        )
    if past.corrected.further_variance:
        said.append("Some past plans missed by more than chance, so our ranges are widened.")
    return said


def _past_plan(past: PastPlans) -> tuple[float, pd.Series]:
    windows = past.corrected.windows
    origin = past.origin if past.origin in windows.index else windows["expected"].idxmax()
    return origin, windows.loc[origin]


def _decision(found: Findings, words: Words, pricing: Pricing) -> str:
    listing, worthwhile = found.listing, found.worthwhile
    in_all = "" if pricing.is_withheld else f", at {pricing.money(worthwhile.sum())} in all"
    need = f"Renewal would pay for {words.count(len(worthwhile))}{in_all}."
    if not len(worthwhile):
        return (
            f"**Renew nothing in the next {count(found.years, 'year')}.** At these prices, every "
            f"{words.one} is cheaper to keep repairing."
        )
    if not found.budget:
        return f"**With no budget, nothing is renewed.** {need}"
    if listing.empty:
        return f"**The budget buys no renewal that pays.** Each costs more than a year's. {need}"
    first, next_year = words.name(listing.index[0]), listing[listing["year"] == 1]
    if next_year.empty:
        year = listing["year"].iloc[0]
        return (
            f"**Renew nothing next year.** The first renewal that pays is {first}, in year {year}."
        )

    needs = found.stress.first_year_needs
    only_if = f", but only if {needs[0]}" if needs else ""
    chosen = words.count(len(next_year))
    gain, least, most = found.gain
    decision = (
        f"**At the assumed prices, renew {chosen} next year, starting with {first}{only_if}.**"
    )
    if least < 0:
        condition = f": it pays only if {needs[0]}" if needs else ""
        decision = (
            f"**Renewing next year is a close call, and may be a loss{condition}.** At the assumed "
            f"prices, the choice is {chosen}, starting with {first}."
        )
    if not pricing.is_withheld:
        decision += (
            f" That costs {pricing.money(next_year['cost'].sum())}, and saves "
            f"{pricing.money(gain)} ({pricing.money(least, most)}) over waiting a year."
        )
    return decision


def _chance(share: float) -> str:
    return "over 99\u00a0%" if share > 0.99 else f"{100 * share:.0f}\u00a0%"


def _against_the_rule(found: Findings, words: Words) -> list[str]:
    rule = f"Spending the same money on the {words.many} with most past failures for their cost"
    earns = f"would earn {percent(found.by_rule)} of the plan's saving"
    said = [f"{rule} {earns if found.by_rule > 0 else 'would be a loss'}."]
    if found.past.is_telling and (then := _past_plan(found.past)[1])["renewals"]:
        said.append(
            f"On the past it would have caught {then['by_rule']:,.0f} coming failures, and the "
            f"plan {then['actual']:,.0f}."
        )
    return [*said, "What the plan adds is whether a renewal pays at all, and when to stop."]


def _what_would_change_it(found: Findings) -> list[str]:
    first_year, whole = found.stress.first_year_needs, found.stress.plan_needs
    said = []
    if first_year[1:]:
        said.append(f"Next year's renewals also pay only if {'; and if '.join(first_year[1:])}.")
    if whole and not first_year:
        said.append(f"The plan pays only if {'; and if '.join(whole)}.")
    if not whole and not first_year:
        said.append("No one of our assumptions, set at its worst, makes the plan a loss.")
    said.append(
        f"The whole saving is gone if those chosen have under {percent(found.breakeven)} of the "
        "failures expected."
    )
    return said


def _unpriced(fleet: plan.Fleet, words: Words, pricing: Pricing, question: str, read: str) -> Brief:
    rows = fleet.assets[["age", "failures_so_far"]].assign(failures_a_year=fleet.outlook.failures())
    headings: Headings = {
        "asset": words.title,
        "age": ("Age", ".0f"),
        "failures_so_far": "Failures on record",
        "failures_a_year": ("Expected next year", ".1f"),
    }
    worst = rows.sort_values("failures_a_year", ascending=False, kind="stable").rename_axis("asset")
    return Brief(
        question,
        f"**No plan can be given until all the prices are in one currency.** {pricing.sentence}",
        detail=[
            f"The {words.many} can expect {rows['failures_a_year'].sum():,.0f} failures next year."
        ],
        table=Excerpt("outlook", worst, f"**The {words.many} that will fail most.**", headings),
        read=read,
    )
