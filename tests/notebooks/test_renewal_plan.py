import pytest
from pytest import approx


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
def test_an_empty_plan_gets_a_plain_answer(built, parameters, answer):
    report = built("renewal_plan", **parameters)
    assert report.content["answer"].startswith(answer)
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
