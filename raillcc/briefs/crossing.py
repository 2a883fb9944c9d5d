"""The briefs on preventive work: what a user's log shows, and what it must achieve."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from raillcc.briefs.brief import Brief, Excerpt, Headings, log_holds, refused, to_range, with_range
from raillcc.briefs.pricing import Pricing
from raillcc.briefs.words import Words
from raillcc.formatting import count, duration, number
from raillcc.models import crossing
from raillcc.models.crossing.within import Effect
from raillcc.records.event_log import YEAR, Log

_HELPS_NO_AMOUNT = (
    "**Preventive work prevents faults, but these data cannot say how much is best.**"
)
_NOT_SHOWN = (
    "**These data do not show that preventive work prevents faults, nor that it is safe to drop.**"
)


@dataclass(frozen=True)
class Costs:
    """`options` has each mix's yearly cost with its limits, over a life of `years`.

    `life` is the economic life with its limits, and `no_life` any reason for which it is no advice.
    `mix` is the decision of `crossing.best_mix`, if an amount is advised.
    """

    years: int
    options: pd.DataFrame
    life: tuple[int, int, int]
    longest_tried: int
    no_life: list[str]
    mix: str = ""


def brief(
    log: Log,
    verdict: crossing.Verdict,
    costs: Costs,
    words: Words,
    pricing: Pricing,
    assumed: list[str],
) -> Brief:
    """What the user's own log says of the work."""
    question = f"Does preventive work on the {words.many} prevent faults?"
    read = log_holds(log, words.count(len(log.assets)), "preventive jobs and faults")
    if lacking := crossing.lacking(log, costs.years):
        what = "advice on preventive work"
        return refused(question, what, lacking, detail=[_rates(log, words)], read=read)

    # Our prices for a Swedish crossing say nothing of a fleet that was not priced.
    is_priced = not pricing.is_withheld and (pricing.has_own or bool(costs.mix))
    caption = "How work goes with faults. Left of the dashed line there are fewer."
    parts = Brief(
        question,
        _HELPS_NO_AMOUNT if verdict.finding == "helps" else _NOT_SHOWN,
        detail=[what_is_shown(verdict, words), _rates(log, words)],
        past=checks(verdict, words),
        rule=[_across_assets(log, words)],
        change=[
            "A trial would settle it: change the interval of preventive work on a random half of "
            f"the {words.many}, and log the day of each job and whether the calendar prompted it."
        ],
        figure=("effect", caption) if verdict.within else None,
        read=read,
        assumed=[
            (
                f"Each {words.one} is compared only with itself, allowing for its age, the season"
                " and the trend in all."
            ),
            (
                "Work and faults in the same period have no known order, so neither is taken to"
                " have caused the other."
                if log.is_counted
                else ""
            ),
            *(assumed if is_priced else []),
        ],
    )
    if is_priced:
        today = costs.options.loc["standard"]
        yearly = (
            f"Today's practice costs {pricing.money(today['estimate'])} a year for each {words.one}"
            f" ({pricing.money(today['lower'], today['upper'])}), with its renewal."
        )
        life = "" if costs.mix else _life(costs)
        parts = replace(parts, detail=[*parts.detail, yearly, life, pricing.sentence])
    elif pricing.is_withheld and verdict.finding == "helps":
        parts = replace(parts, detail=[*parts.detail, pricing.sentence])
    if not costs.mix or not is_priced:
        return parts

    headings: Headings = {
        "mix": ("Practice", lambda name: "today's" if name == "standard" else name),
        "estimate": ("Cost a year", pricing.cell),
        "cheapest": ("Chance that it is the cheapest of these", ".0%"),
    }
    caption = f"**The choices,** with renewal after {count(costs.years, 'year')}."
    return replace(
        parts,
        question=f"How much preventive work should the {words.many} get?",
        decision=costs.mix,
        change=["Dearer faults call for more work, and dearer work for less. Change it in steps."],
        figure=(
            "cost_surface",
            "The yearly cost. The star is the lowest; hatched ages are beyond the data.",
        ),
        table=Excerpt("options", costs.options.rename_axis("mix"), caption, headings),
    )


def finding(
    cuts: pd.DataFrame, costs: Costs, lacking: list[str], pricing: Pricing, assumed: list[str]
) -> Brief:
    """The paper's case. `cuts` has the share to prevent, by crossings and closure rule."""
    question = "When does preventive work on a railway crossing pay?"
    if lacking:
        return refused(question, "a cost or a life", lacking)
    if pricing.is_mixed:
        return Brief(question, f"**The prices mix two currencies.** {pricing.sentence}")
    ends = cuts.groupby("crossings", sort=False).agg(
        least=("estimate", "min"),
        most=("estimate", "max"),
        lower=("lower", "min"),
        upper=("upper", "max"),
    )
    rows = pd.DataFrame(
        {
            "needed": [to_range(row.least, row.most) for row in ends.itertuples()],
            "range": [to_range(row.lower, row.upper) for row in ends.itertuples()],
        },
        ends.index,
    )
    headings: Headings = {
        "crossings": "Crossings",
        "needed": "Must prevent",
        "range": "Allowing for chance",
    }
    fits = not costs.no_life and costs.life[1] <= 10 <= costs.life[2]
    return Brief(
        question,
        "**On the paper's crossings, preventive work pays only if it prevents"
        f" {rows['needed'].iloc[0]} of the urgent repairs.** The paper's analysis cannot tell"
        " whether it does.",
        detail=[
            "Where in that range depends on how many trains the work cancels.",
            (
                "For the type EV-60E, a fifth of the sample, it is"
                f" {rows.loc['type EV-60E', 'needed']}."
            ),
            _life(costs).replace("The yearly", "That type's yearly"),
            "That is too wide to confirm the paper's 10 years, or to refute it." if fits else "",
            pricing.sentence if pricing.is_withheld else "",
        ],
        past=["**Untested:** the paper's records are not public."],
        rule=[
            "The first figure is the simple rule: the cost of preventive work over the cost of all"
            " work. Serviced crossings fail more, but that is no reason to cut the work: it is the"
            " worst that get serviced."
        ],
        change=[
            "The dated records, with each crossing compared with itself before and after its work, "
            "would show what the work does prevent. Nothing here credits it with a longer life."
        ],
        figure=(
            "threshold",
            (
                "A crossing's yearly cost, if the work prevents just enough to pay, by this run's"
                " rule for cancelled trains."
            ),
        ),
        table=Excerpt(
            "breakeven",
            rows,
            "**The share of urgent repairs** that the work must prevent.",
            headings,
        ),
        assumed=[
            *assumed,
            "The figures by type use the authors' draft, and reach beyond five years of data.",
        ],
        paper="Ait-Ali and others (2024), on the mix of maintenance on Swedish railway crossings",
    )


def what_is_shown(verdict: crossing.Verdict, words: Words) -> str:
    if not (within := verdict.within):
        return f"Too few {words.many} have faults both with and without work before them."
    when = f"for each preventive job in the {_window(verdict)} before"
    if within.form:
        when = "after preventive work"
        when += f", by an effect that {within.form}" if verdict.finding == "helps" else ""
    said = f"Compared with itself, {words.a} has {_change(within.effect)} {when}."
    if verdict.finding == "goes with more faults":
        said += " Either the work disturbs it, or it is ordered when a defect appears."
    if verdict.finding == "helps":
        jobs = number(1 / within.prevented, 2)
        said += f" That is one fault prevented for about every {jobs} jobs."
    return said


def checks(verdict: crossing.Verdict, words: Words) -> list[str]:
    """No log shows what other work would have done, so a placebo stands in for a past trial."""
    if not (within := verdict.within):
        return []
    coming = f"work that was still to come, in the next {_window(verdict)}"
    if verdict.finding == "fails the placebo":
        return [
            f"The comparison fails our check: {coming}, goes with {_change(within.placebo)}. It "
            "cannot have caused that, so work and faults move together for some other reason."
        ]
    said = [f"The comparison passes our check: {coming}, shows no effect, just as it should not."]
    if verdict.finding != "helps" or verdict.supports_an_amount:
        return said
    if verdict.joint is None:
        return [*said, f"An amount takes the day of each job, on {words.many} watched from new."]
    if verdict.answers_defects:
        return [*said, "But faults bunch just after the work, as if it answered defects."]
    return [
        *said,
        (
            "But a second method, which takes the worst to get the most work, disagrees. So we"
            f" cannot tell which {words.many} any further work would go to."
        ),
    ]


def _window(verdict: crossing.Verdict) -> str:
    assert verdict.within is not None
    return duration(verdict.within.window).removeprefix("1 ")


def _change(effect: Effect) -> str:
    estimate, lower, upper = effect.limits() - 1
    if lower < 0 < upper:
        return f"no clear change in its faults ({to_range(lower, upper, signed=True)})"
    least, most = sorted([abs(lower), abs(upper)])
    return f"{with_range(abs(estimate), least, most)} {'more' if estimate > 0 else 'fewer'} faults"


def _jobs_and_years(log: Log) -> pd.DataFrame:
    asset, start, end = log.spells
    table = pd.DataFrame({"years": np.bincount(asset, end - start, len(log.assets)) / YEAR})
    for kind in ("preventive", "corrective"):
        table[kind] = np.bincount(log.codes[log.events["kind"] == kind], minlength=len(log.assets))
    return table.query("years > 0")


def _rates(log: Log, words: Words) -> str:
    total = _jobs_and_years(log).sum()
    jobs, faults = (
        number(total[kind] / total["years"], 2) for kind in ("preventive", "corrective")
    )
    return f"Each {words.one} has {jobs} preventive jobs and {faults} faults a year."


def _across_assets(log: Log, words: Words) -> str:
    table = _jobs_and_years(log)
    work = table["preventive"] / table["years"]
    halves = table.groupby(work > work.median()).sum()
    if len(halves) < 2:
        return ""
    less, more = (number(rate, 2) for rate in halves["corrective"] / halves["years"])
    return (
        f"The {words.many} that get more work have {more} faults a year, and the rest {less}. That "
        "is no guide, since work tends to go to the worst."
    )


def _life(costs: Costs) -> str:
    if costs.no_life:
        return f"No renewal age can be given: {costs.no_life[-1]}."
    best, shortest, longest = costs.life
    more = " or more" if longest == costs.longest_tried else ""
    return (
        f"The yearly cost is lowest with renewal at {count(best, 'year')} ({shortest} to"
        f" {longest}{more})."
    )
