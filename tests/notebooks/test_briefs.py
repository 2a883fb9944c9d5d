"""A brief must be fit to forward: in its reader's words and money, and hiding nothing."""

import re

import numpy as np
import pandas as pd
import pytest
from support import NOTEBOOKS, ROOT, Built

from raillcc.briefs.pricing import Pricing
from raillcc.briefs.words import Words
from raillcc.parameters.notebook import find

EXAMPLES = ROOT / "data" / "examples"
FLEET = {
    "failures": EXAMPLES / "fleet_failures.csv",
    "assets": EXAMPLES / "fleet_register.csv",
    "start": "2012-01-01",
    "end": "2024-01-01",
}
PRICES = {"renewal_cost": 2e5, "repair_cost": 4500, "delay_cost": 26_000, "budget_per_year": 1e6}
COMMITTED = sorted((ROOT / "reports").rglob("brief.html"))
JARGON = r"frailt|burst|\bcells?\b|\bdraws?\b|covariate|hazard|\bAUC\b|elasticit|json|[{}]|\bnan\b"


@pytest.mark.parametrize("page", COMMITTED, ids=lambda page: "/".join(page.parts[-3:-1]))
def test_no_term_of_ours(page):
    report = Built(page.parent)
    assert not re.findall(JARGON, report.brief, re.I)
    parameters = find(report.content["notebook"]).parameters
    assert [name for name in parameters if "_" in name and name in report.brief] == []
    assert "What would change it." in report.brief and "How it did on the past." in report.brief
    assert "he paper" not in report.brief or "“The paper” is" in report.brief


def test_every_notebook_has_a_committed_brief():
    assert {page.parent.name for page in COMMITTED} == set(NOTEBOOKS)


@pytest.mark.parametrize(
    ("currency", "own", "withheld", "mixed"),
    [
        ("SEK", [], False, False),
        ("kronor", ["a"], False, False),
        ("USD", [], True, False),
        ("USD", ["a"], True, True),
        ("USD", ["a", "b"], False, False),
    ],
)
def test_kronor_are_never_relabelled(currency, own, withheld, mixed):
    prices = {"a": "a repair", "b": "a renewal", "idle": ""}
    pricing = Pricing.of(currency, prices, lambda name: name in own)
    assert (pricing.is_withheld, pricing.is_mixed) == (withheld, mixed)
    assert ("USD" in pricing.money(811_536)) == (own == ["a", "b"])
    assert ("`b`" in pricing.advice) == ("b" not in own) and "idle" not in pricing.advice


@pytest.mark.parametrize(
    ("word", "a", "many"),
    [("lift", "a lift", "lifts"), ("escalator", "an escalator", "escalators")],
)
def test_the_users_word(word, a, many):
    assert (Words.of(word).a, Words.of(word).many) == (a, many)


def test_a_plan_in_the_users_words_and_money(built):
    words = {"asset_word": "lift", "labels": "place", "currency": "USD"}
    report = built("renewal_plan", **FLEET, **PRICES, **words)
    place = report.table("plan")["place"].iloc[0]
    register = pd.read_csv(FLEET["assets"], index_col="asset")
    assert place == register.loc[report.table("plan").index[0], "place"]
    assert place in report.brief and "lifts" in report.brief and " USD" in report.brief
    assert not re.search("switch|asset|SEK", report.brief)


def test_half_priced_in_dollars_there_is_no_plan(built):
    report = built("renewal_plan", **FLEET, currency="USD", repair_cost=4500)
    assert report.results["plan_saving"] is report.results["first_year_gain"] is None
    assert not re.search(r"\d[^.]{0,10}USD", report.content["answer"])
    assert "`renewal_cost`" in report.content["answer"]


def test_the_papers_crossing_in_dollars_keeps_its_shares(drawn):
    report = drawn("crossing_maintenance", currency="USD")
    assert report.results["annuity_standard"] is None
    assert "30 to 41" in report.content["answer"]


def test_failures_without_weather_are_owned_up_to(built, tmp_path):
    days = pd.date_range("2023-01-01", "2023-12-31")
    degrees = 8 - 10 * np.cos(days.dayofyear / 58) + np.random.default_rng(1).normal(0, 3, 365)
    pd.DataFrame({"time": days, "temperature": degrees}).to_csv(tmp_path / "w.csv", index=False)
    report = built("climate_lcc", **FLEET, weather=tmp_path / "w.csv")
    times = pd.read_csv(FLEET["failures"], parse_dates=["time"])["time"]
    used, total = re.search(r"rests on ([\d,]+) of the ([\d,]+) failures", report.brief).groups()
    assert int(total.replace(",", "")) == len(times)
    assert int(used.replace(",", "")) == pytest.approx((times.dt.year == 2023).sum(), abs=5)
