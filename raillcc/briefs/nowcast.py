"""The nowcast's brief: which asset to look at first."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from raillcc.briefs.brief import (
    Brief,
    Excerpt,
    Headings,
    about,
    day,
    log_holds,
    named_columns,
    refused,
    with_range,
)
from raillcc.briefs.words import Words
from raillcc.formatting import count, duration, join, percent, quote
from raillcc.models import hindsight, nowcast
from raillcc.models.nowcast.advice import first_choices
from raillcc.models.nowcast.experience import CLEAR
from raillcc.models.nowcast.scores import COUNT, OURS, SMOOTHED
from raillcc.records.event_log import YEAR, Log
from raillcc.records.weather_grid import Weather


def brief(
    cast: nowcast.Nowcast,
    forecast: pd.DataFrame,
    words: Words,
    covariates: Sequence[str] = (),
    weather: Weather | None = None,
    routes: pd.DataFrame | None = None,
) -> Brief:
    """`forecast` is `cast.table()`, and `routes` what `nowcast.route_risks` gave."""
    log, period = cast.log, duration(cast.minutes).removeprefix("1 ")
    question = f"Which {words.one} is most likely to fail in the next {period}?"
    read = log_holds(log, words.count(len(log.assets)))
    if lacking := nowcast.lacking(log, cast.minutes):
        figure = ("events", "Each tick is a failure.")
        return refused(question, "a forecast", lacking, figure=figure, read=read)

    average = percent(forecast["probability"].mean())
    expected = forecast["expected_failures"].sum()
    fewest, most = hindsight.band(expected, cast.rule.variance)
    total = f"All the {words.many} together can expect {about(expected)} failures"
    parts = Brief(
        question,
        f"**No {words.one} can be singled out.** On average, each has a {average} chance of "
        f"failing in the {period} from {day(log, log.span)}.",
        detail=[f"{total} ({fewest:,.0f} to {most:,.0f}).", _safest_route(routes)],
        past=on_the_past(cast, words),
        rule=against_counting(cast, words),
        change=[unseen_season(log, cast.minutes)],
        read=read,
        assumed=_assumed(cast, words, covariates, weather),
    )
    if (first := nowcast.riskiest(forecast, cast.test)) is None:
        more = f"A longer log, or a register of what sets the {words.many} apart, might rank them."
        figure = ("events", "Each tick is a failure.")
        if len(cast.totals.windows):
            figure = (
                "totals",
                "The failures expected in each earlier period, and those that came.",
            )
        return replace(parts, change=[more, *parts.change], figure=figure)

    worst = forecast.loc[first]
    chance = with_range(*worst[["probability", "lower", "upper"]])
    decision = (
        f"**Look first at {words.name(first)}.** Its chance of failing in the {period} from "
        f"{day(log, log.span)} is {chance}, against {average} for the average {words.one}."
    )
    if (close := (forecast["probability"] >= worst["lower"]).sum()) > 1:
        decision += f" The next {close - 1:,} on the list may be just as risky."
    headings: Headings = {
        "asset": words.title,
        "probability": ("Chance of failing", percent),
        "failures_so_far": "Failures on record",
    }
    is_by_count = forecast["failures_so_far"].head(6).is_monotonic_decreasing
    order = "" if is_by_count else "The order weighs more than the count of failures."
    return replace(
        parts,
        decision=decision,
        change=["New failures reorder the list, so make it afresh each time.", *parts.change],
        figure=(
            "nowcast",
            f"The riskiest {words.many}. Each bar is the range of its true chance.",
        ),
        table=Excerpt("nowcast", forecast, f"**Where to look first.** {order}", headings),
    )


def finding(synthetic: Brief) -> Brief:
    """With no log, the lesson of the paper, shown on the synthetic fleet's brief."""
    return replace(
        synthetic,
        question="How should switches be ranked by their risk of failing?",
        decision=(
            "**Rank switches by how often they have failed, and not by how long ago.** The paper's"
            " table of risks adds up the chance of failing over all the time since the last"
            " failure. So it makes the longest trouble-free switch look the most dangerous."
        ),
        paper="Thaduri (2020), *Nowcast models for train delays*",
        detail=[
            "What follows is an example on a **synthetic** (made-up) fleet, and no real advice.",
            synthetic.decision.replace("**", ""),
            *synthetic.detail,
        ],
    )


def on_the_past(cast: nowcast.Nowcast, words: Words) -> list[str]:
    test, totals = cast.test.registered, cast.totals
    if not test.is_telling:
        return ["**Untested:** the log is too thin to try this forecast on the past."]
    return [
        (
            f"We made the same forecast for {count(test.windows, 'earlier period')}, from "
            f"{day(cast.log, cast.begin)}. The {words.one} that it put first failed in "
            f"{percent(first_choices(test, OURS))} of those periods, and the average one in "
            f"{percent(test.hits / len(test.forecasts))}."
        ),
        (
            f"It expected {totals.expected:,.0f} failures in all and there were {totals.actual:,},"
            f" a ratio of {totals.ratio:.2f}."
            if totals.actual
            else ""
        ),
    ]


def against_counting(cast: nowcast.Nowcast, words: Words) -> list[str]:
    test = cast.test.registered
    if not test.is_telling:
        return []
    lead, error = test.ranking_lead(OURS, COUNT)
    verdict = "about as well"
    if abs(lead) > CLEAR * error:
        verdict = "**better**, so use that list too" if lead < 0 else "less well"
        verdict = "nearly as well" if 0 < lead < 0.02 else verdict
    ours, counting = (percent(test.auc_within(name)) for name in (OURS, COUNT))
    chances_lead, chances_error = test.log_loss_lead(OURS, SMOOTHED)
    return [
        (
            f"Simply counting past failures ranks the {words.many} {verdict}. Asked which of a pair"
            f" will fail, counting is right {counting} of the time, this forecast {ours} and a coin"
            " 50\u00a0%."
        ),
        (
            "On the past, its chances were also **worse** than a count of recent failures gives."
            if chances_lead < -CLEAR * chances_error
            else ""
        ),
    ]


def unseen_season(log: Log, minutes: float) -> str:
    if log.span >= 2 * YEAR or minutes >= YEAR or log.clock.start is None:
        return ""
    seen = "has not seen" if log.span < YEAR else "has only once seen"
    return f"The log {seen} the season that is coming, so it cannot tell what that will bring."


def _safest_route(routes: pd.DataFrame | None) -> str:
    if routes is None:
        return ""
    return (
        f"The route most likely to be clear is {quote(routes.index[0])}, and we are "
        f"{percent(routes['safest'].iloc[0])} sure of that."
    )


def _assumed(
    cast: nowcast.Nowcast, words: Words, covariates: Sequence[str], weather: Weather | None
) -> list[str]:
    log, variant = cast.log, cast.variant
    uses = {
        f"each {words.one}'s own record": variant.frailty,
        "its age": variant.age,
        f"its {named_columns(covariates)}" if covariates else "its kind": variant.covariates,
        "the weather": variant.weather,
        f"how all the {words.many} have done lately": True,
    }
    said = [f"The forecast uses {join(name for name, is_used in uses.items() if is_used)}."]
    if cast.rule.trust < 0.5:
        said = ["The forecast is mostly a count of recent failures, since that has done best here."]
    if weather is not None and variant.weather:
        said.append(_weather_known(weather, log))
    said.append("A repair leaves the risk as it was, and every failure was recorded.")
    if not log.registered:
        said.append(f"With no register, {words.many} that never failed are unseen.")
    return said


def _weather_known(weather: Weather, log: Log) -> str:
    readings = np.vstack(list(weather.values.values()))
    is_known = np.isfinite(readings).sum(axis=0) > 0
    has_weather = is_known[weather.period_of(log.events["time"].to_numpy())]
    said = "It does not know the weather to come."
    if is_known[weather.edges[:-1] >= log.span].any():
        said = "The weather given for the days after the log is taken as a forecast."
    if has_weather.mean() < 0.95:
        known = f"{has_weather.sum():,} of the {len(has_weather):,} failures"
        said += f" **The weather is known for only {known}.**"
    return said
