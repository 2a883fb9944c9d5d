import re

import pandas as pd
import pytest
from pytest import approx
from support import ROOT, Built, raillcc


def test_the_default_plan_keeps_its_budget_and_beats_the_rules(built):
    report = built("renewal_plan")
    results, table = report.results, report.table("plan")
    assert list(table.reset_index())[:4] == ["asset", "year", "cost", "saving"]
    assert table.index.is_unique and table.groupby("year")["cost"].sum().max() <= 10_000_000
    assert table["saving"].sum() == approx(results["plan_saving"])
    assert results["plan_gap"] < 0.01
    assert (
        results["plan_saving"]
        > results["saving_most_failures_first"]
        > results["saving_oldest_first"]
    )
    assert report.table("budget_curve")["saving"].is_monotonic_increasing
    assert "**synthetic**" in report.content["answer"]


@pytest.mark.parametrize(
    ("parameters", "answer"),
    [
        ({"budget_per_year": 0}, "**With no budget"),
        ({"budget_per_year": 1e6, "plan_years": 1}, "**The budget buys no renewal"),
        ({"renewal_cost": 1e10}, "**Renew nothing"),
    ],
    ids=["no budget", "too dear", "nothing pays"],
)
def test_an_empty_plan_gets_a_plain_answer(drawn, parameters, answer):
    report = drawn("renewal_plan", **parameters)
    assert report.content["answer"].startswith(f"On a **synthetic** fleet: {answer}")
    assert (report.results["plan_saving"], len(report.table("plan"))) == (0, 0)


def test_a_log_without_ages_gives_no_plan(built, tmp_path):
    (tmp_path / "f.csv").write_text(
        "asset,time\n" + "".join(f"a{i % 3},2020-{1 + i % 12:02d}-{1 + i:02d}\n" for i in range(14))
    )
    report = built("renewal_plan", failures=tmp_path / "f.csv")
    assert report.content["answer"].startswith("**These data cannot support a plan.")
    for reason in ("30 failures, not 14", "date of installation", "years of log"):
        assert reason in report.brief
    assert (report.results["plan_saving"], len(report.table("plan"))) == (None, 0)


@pytest.mark.slow
def test_the_short_path_on_a_real_register(external, tmp_path):
    page = (ROOT / "docs" / "own-data.md").read_text(encoding="utf-8")
    (tmp_path / "mine.yaml").write_text(re.search(r"# mine.yaml, for(?s:.*?)(?=```)", page)[0])
    files = {"LOG": "Water_Main_Breaks.csv", "REGISTER": "Water_Mains.csv"}
    files = {word: external / "data" / "kitchener" / name for word, name in files.items()}
    commands = re.findall("^raillcc (.*REGISTER.*)", (ROOT / "README.md").read_text("utf-8"), re.M)
    assert len(commands) == 2
    for command in commands:
        done = raillcc(*(files.get(word, word) for word in command.split()), cwd=tmp_path)
        assert done.returncode == 0, done.stderr
    results = Built(tmp_path / "out" / "renewal_plan").results
    assert results["n_failures"] == 2001 and results["plan_renewals"] > 0


def test_the_lifts_plan_rests_on_one_assumption(drawn, external, tmp_path):
    file = external / "data" / "lifts" / "monthly_availability.csv"
    rows = pd.read_csv(file, parse_dates=["Month"])
    improved = rows["Month"] - pd.to_timedelta(30.44 * rows["Time Since Major Improvement"], "D")
    latest = improved.groupby(rows["Equipment Code"]).first().dt.normalize()
    latest.rename("installed").to_csv(tmp_path / "a.csv")
    columns = "{asset: Equipment Code, time: Month, count: Unscheduled Outages}"
    prices = {"repair_cost": 2000, "delay_cost": 8000, "renewal_cost": 3e6}
    files = {"failures": file, "assets": tmp_path / "a.csv"}
    report = drawn("renewal_plan", **files, columns=columns, **prices)
    decision = report.content["answer"].split("**")[1]
    assert "only if a renewal removes over" in decision
    assert not report.table("plan")["firm"].any()


def test_kitcheners_plan_is_called_close(built_case):
    report = built_case("kitchener-mains", "renewal_plan")
    results = report.results
    assert results["backtest_expected"] == approx(results["backtest_actual"], rel=0.25)
    assert results["first_year_gain_low"] < 0 and "may be a loss" in report.content["answer"]
