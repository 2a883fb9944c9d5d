import pytest

from raillcc import InputError, inputs

SNAPSHOTS = """asset,year,year_laid,traffic,sleepers
kept,2000,1980,1e6,wood
kept,2005,1980,3e6,wood
relaid,2005,2003,9e6,concrete
relaid,2000,1960,4e6,wood
relaid,2002,1960,6e6,wood
new,2004,2003,1e6,concrete
new,2005,2003,1e6,concrete
closed,2000,1990,1e6,concrete
closed,2002,1990,1e6,concrete
at once,2000,1950,1e6,wood
at once,2005,2000,1e6,wood
"""


@pytest.fixture
def build(tmp_path):
    def read(text, covariates=None, **reading):
        (tmp_path / "s.csv").write_text(text)
        table = inputs.read_tables(inputs.Reading(**reading), segments=tmp_path / "s.csv")[
            "segments"
        ]
        return inputs.build_segments(table, covariates), table

    return read


def test_lives_from_snapshots(build):
    (lives, today, covariates), _ = build(SNAPSHOTS)
    columns = ["entry_age", "age", "event", "traffic", "sleepers"]
    assert lives.set_index("asset")[columns].T.to_dict("list") == {
        "kept": [20, 25, 0, 2e6, "wood"],
        "relaid": [40, 43, 1, 5e6, "wood"],
        "closed": [10, 12, 0, 1e6, "concrete"],
        "at once": [50, 50.5, 1, 1e6, "wood"],
    }
    assert today["age"].to_dict() == {"kept": 25, "relaid": 2, "new": 2, "at once": 5}
    assert covariates == ["sleepers"]


def test_a_ready_table(build):
    text = (
        "Age,Renewed,Traffic (MGT),Length (m),note,welded\n30,yes,5,500,,no\n20,no,7,1500,x,yes\n"
    )
    (lives, today, covariates), table = build(text + "20,no,7,1500,x,yes\n")
    assert lives[["traffic", "length_km"]].iloc[0].to_list() == [5e6, 0.5]
    assert (list(today["age"]), covariates) == ([0, 20, 20], ["welded"])
    assert "'note' is not used" in table.account.warnings[0]
    assert build(text, [])[0].covariates == []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,event,traffic,entry_age\n9,1,5,1\n9,1,5,9\n", "row 3, column 'age': 9 is not above"),
        (
            "age,event,traffic\n9,1,5\n9,0,0\n",
            "row 3, column 'traffic': '0' is not a number above 0",
        ),
        ("age,event,traffic\n9,0,5\n8,0,6\n", "no renewals"),
        ("age,traffic\n9,5\n", "no column 'event'"),
        ("age,event,traffic,length_km\n9,1,5,1\n9,1,5,\n", "row 3, column 'length_km': a blank"),
        (SNAPSHOTS + "kept,2006,1970,1e6,wood\n", "row 13, column 'year_laid': 1970"),
        (SNAPSHOTS + "kept,2006,2007,1e6,wood\n", "at most the row's year"),
        (SNAPSHOTS + "kept,2005,1980,7e6,wood\n", "listed once"),
    ],
    ids=range(8),
)
def test_impossible_rows_are_named(build, text, message):
    with pytest.raises(InputError, match=message):
        build(text)
