"""The climate notebook's briefs: what warming does, a budget, and the paper's 11 %."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from raillcc.briefs.brief import Brief, Excerpt, about, log_holds, refused, to_range, with_range
from raillcc.briefs.pricing import Pricing
from raillcc.briefs.words import Words
from raillcc.formatting import count, duration, join, percent
from raillcc.models import climate, hindsight
from raillcc.models.climate.budget import yearly_counts
from raillcc.records.event_log import Log
from raillcc.stats import WeibullFit

_HEADINGS = {"scenario": "Scenario", "change": "Change in failures and cost", "range": "Could be"}


@dataclass(frozen=True)
class Costs:
    """`scenarios` is the budget's, with limits. `ahead` has those of its cost with no change."""

    budget: climate.Budget
    scenarios: pd.DataFrame
    ahead: pd.Series
    lacking: list[str]
    past: hindsight.TrackRecord
    origin: float

    @property
    def years(self) -> int:
        return self.budget.years - self.budget.observed_years


@dataclass(frozen=True)
class Response:
    """The fits to a user's own weather, as `climate.compare_models` gave them, and the `chosen`."""

    exposure: climate.Exposure
    fits: dict[str, WeibullFit]
    scores: pd.DataFrame
    chosen: str

    def per_degree(self, name: str | None = None) -> pd.Series:
        """The change in failures from one degree of warming, with its limits."""
        shifter = climate.Shifter(self.exposure, self.fits[name or self.chosen])
        return shifter.warming_curve(np.array([1.0])).iloc[0]

    @property
    def has_temperature(self) -> bool:
        return "temperature" in self.fits["linear"].coef


def brief(
    log: Log,
    costs: Costs,
    response: Response | None,
    words: Words,
    pricing: Pricing,
    assumed: list[str],
) -> Brief:
    """A budget if the log is priced, and otherwise what its weather shows."""
    read = log_holds(log, words.count(len(log.assets)))
    ahead = f"the next {count(max(costs.years, 0), 'year')}"
    question = f"What will repairs to the {words.many} cost over {ahead}?"
    trends = ("cell_trends", "The failures so far, beside the trend that was fitted to them.")
    if costs.lacking:
        return refused(question, "a budget", costs.lacking, figure=trends, read=read)
    is_priced = pricing.has_own and not pricing.is_withheld
    if response and response.has_temperature and not (is_priced and costs.years > 0):
        return replace(_warming(log, response, words, pricing), read=read)
    if costs.years <= 0:
        return Brief(question, "**No year is left to budget for.** All are in the log.", read=read)

    effect = _effect(costs.scenarios)
    climate_part = ["What the climate adds is not known without your weather."]
    if response:
        climate_part = [
            f"The climate scenarios change the cost by {effect}.",
            "" if response.has_temperature else "Warming cannot be assessed without temperatures.",
            weather_coverage(log, response),
        ]
    parts = Brief(
        question,
        "**These data cannot support a budget.** Their trends have not held before.",
        detail=climate_part,
        past=[on_the_past(costs.past, costs.origin, log)],
        rule=[against_the_last_year(costs.past, costs.origin)],
        change=[
            "A budget would take knowing why the trends changed, or a period in which they held."
        ],
        figure=("past", "Forecasts made at earlier dates, beside what happened."),
        read=read,
    )
    if costs.past.further_variance > hindsight.TOO_WIDE:
        return parts

    budget = costs.budget
    failures = yearly_counts(budget.cells, budget.years).sum(axis=0)[budget.observed_years :].sum()
    level = percent(budget.ahead_without_trend / budget.ahead - 1, signed=True)
    parts = replace(
        parts,
        question=f"How many failures will the {words.many} have over {ahead}?",
        decision=(
            f"**Expect about {about(failures)} failures over {ahead},** if their trends go on."
        ),
        detail=[*climate_part, pricing.sentence],
        change=[
            f"If failures stayed at last year's level, the cost would change by {level}."
            if budget.ahead_without_trend != budget.ahead
            else "It takes failures to stay level."
        ],
        figure=trends,
        table=_scenario_table(costs.scenarios) if response else None,
        assumed=["Each kind of failure keeps its trend, and the weather acts on all kinds alike."],
    )
    if pricing.is_withheld:
        return parts
    limits = pricing.money(costs.ahead["lower"], costs.ahead["upper"])
    return replace(
        parts,
        question=question,
        decision=(
            f"**Budget {pricing.money(budget.ahead)} for repairs over {ahead}** ({limits}), in "
            "today's money and with no change in climate."
        ),
        assumed=[*assumed, *parts.assumed],
    )


def finding(costs: Costs, is_table_8: bool, assumed: list[str]) -> Brief:
    """With no log: the paper's own scenarios, or others by its coefficients."""
    question = "What does climate change add to the cost of repairing switches in northern Sweden?"
    if costs.lacking:
        return refused(question, "a budget", costs.lacking)
    if costs.years <= 0:
        return Brief(question, "**No year is left to budget for.** All are in the paper's log.")
    effect, ahead = _effect(costs.scenarios), count(costs.years, "year")
    parts = Brief(
        question,
        f"**By the paper's figures, these scenarios change the cost by {effect} over {ahead}.** "
        "That is for its 1,258 switches, and no advice for others.",
        past=["**Untested:** the paper's log is not public."],
        change=["The paper takes every degree of warming to help alike, however hot the day."],
        figure=("budget", "Each year's repairs in today's money, without and with the scenarios."),
        table=_scenario_table(costs.scenarios),
        assumed=assumed,
        paper="Soleimani-Chamkhorami and others (2024), on life-cycle cost under climate change",
    )
    if not is_table_8:
        return parts

    first_year = costs.budget.uplift.iloc[costs.budget.observed_years]
    growth = (1 + costs.scenarios["uplift_projection_years"]) / (1 + first_year) - 1
    return replace(
        parts,
        decision=(
            "**The paper's rise of about 11\u00a0% follows from its own table of scenarios, but"
            " nearly all of it is already there in the first projected year.** It comes just where"
            " observed weather gives way to modelled, so we advise no allowance from it."
        ),
        detail=[
            f"Over {ahead} the scenarios give {effect}. In the first year alone they give "
            f"{to_range(first_year.min(), first_year.max(), signed=True)}, and the average year "
            f"differs from that by {to_range(growth.min(), growth.max(), signed=True)}. We only "
            "read that table back, which is no independent check."
        ],
        rule=["Budgeting each year as the first projected one comes to nearly the same."],
        change=[
            "The step may be climate change, or only a difference between weather stations and a "
            "climate model. That model's own values for the observed years would tell which."
        ],
        figure=(
            "uplift",
            "What each scenario adds in each year. It jumps at once, and stays flat.",
        ),
    )


def on_the_past(test: hindsight.TrackRecord, origin: float, log: Log) -> str:
    if test.windows.empty:
        return "**The trend is untested:** the log is too short to try it on the past."
    origin, then = _past_forecast(test, origin)
    is_widened = 0 < test.further_variance <= hindsight.TOO_WIDE
    return (
        f"Carried on from {duration(log.span - origin)} before the log's end, the trends would "
        f"have expected {then['expected']:,.0f} failures, and there were {then['actual']:,.0f}."
        + (" The range is widened by such misses." if is_widened else "")
    )


def against_the_last_year(test: hindsight.TrackRecord, origin: float) -> str:
    if test.windows.empty:
        return ""
    then = _past_forecast(test, origin)[1]
    ours, simple = (abs(then[name] - then["actual"]) for name in ("expected", "simple"))
    return (
        f"Taking every year to be like the one before would have given {then['simple']:,.0f}, "
        f"which is {'closer' if simple < ours else 'no closer'}."
    )


def weather_coverage(log: Log, response: Response) -> str:
    missing, total = response.exposure.missing_failures, len(log.events)
    if not missing:
        return ""
    said = f"The weather's effect rests on {total - missing:,} of the {total:,} failures"
    return (
        f"**{said}:** the other {missing:,} have no weather."
        if missing > 0.05 * total
        else f"{said}."
    )


def _past_forecast(test: hindsight.TrackRecord, origin: float) -> tuple[float, pd.Series]:
    origin = origin if origin in test.windows.index else test.windows.index[-1]
    return origin, test.windows.loc[origin]


def _effect(scenarios: pd.DataFrame) -> str:
    uplifts = scenarios["uplift_projection_years"]
    return to_range(uplifts.min(), uplifts.max(), signed=True)


def _scenario_table(scenarios: pd.DataFrame) -> Excerpt:
    rows = {
        "change": [
            to_range(each, each, signed=True) for each in scenarios["uplift_projection_years"]
        ],
        "range": [to_range(row.lower, row.upper, signed=True) for row in scenarios.itertuples()],
    }
    table = pd.DataFrame(rows, scenarios.index)
    caption = "**The scenarios,** over the projected years."
    if all(str(name).startswith("SSP") for name in table.index):
        caption += " A higher number in the name means higher emissions."
    return Excerpt("scenarios", table, caption, _HEADINGS)


def _warming(log: Log, response: Response, words: Words, pricing: Pricing) -> Brief:
    change, lower, upper = response.per_degree()[["uplift", "lower", "upper"]]
    size = with_range(change, lower, upper, signed=True)
    headline = "Do not count on warming to change the number of failures."
    if not lower < 0 < upper:
        headline = f"Plan for {'more' if change > 0 else 'fewer'} failures as it warms."
    terms = response.exposure.terms
    where = {"cold": f"below {terms.cold_below:g}", "heat": f"above {terms.heat_above:g}"}
    hinges = climate.effects(response.fits[response.chosen]).reindex(list(where)).dropna()
    each = [
        f"{to_range(np.expm1(row.coef), np.expm1(row.coef), signed=True)} for each degree"
        f" {where[row.Index]}\u00a0°C"
        for row in hinges.itertuples()
    ]
    trade = (
        " So warming trades failures in frost for failures in heat."
        if (hinges["lower"] > 0).sum() == 2
        else ""
    )
    held_out = response.scores.loc[response.chosen, "held_out_gain"]
    is_line = "temperature" in response.fits[response.chosen].coef
    past = ["**Untested:** the log is too short to try the curve on years that it had not seen."]
    if pd.notna(held_out):
        better = "A straight line" if is_line else "This curve"
        worse = "a curve that bends for frost and heat" if is_line else "a straight line"
        is_best = response.scores["held_out_gain"].idxmax() == response.chosen
        past = [
            (
                f"{better}, fitted to two years in three, foretold the other years "
                f"{'better' if is_best else '**worse**'} than {worse}."
                if len(response.scores) > 1
                else ""
            ),
            "No log can test a lasting change of climate.",
        ]
    line = response.per_degree("linear")["uplift"]
    return Brief(
        f"What would a warmer climate do to failures of the {words.many}?",
        f"**{headline}** The best estimate for one degree is {size}.",
        detail=[
            f"A day's failures change by {join(each)}.{trade}" if each else "",
            weather_coverage(log, response),
            pricing.sentence if pricing.is_withheld and pricing.has_own else "",
        ],
        past=past,
        rule=[
            ""
            if is_line
            else (
                f"A straight line in temperature would say {to_range(line, line, signed=True)} for"
                " each degree, since it cannot tell frost from heat."
            )
        ],
        change=[
            "Warming that falls more on one season than another, or that brings heat beyond any in "
            "the record. The figure is for the first degree, and need not hold for several."
        ],
        figure=("temperature", "The rate of failures at each temperature, against its average."),
        assumed=["Every day warms alike, and the equipment and its upkeep stay as they are."],
    )
