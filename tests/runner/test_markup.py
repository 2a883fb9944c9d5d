"""Maths is drawn or flagged, and users' text stays text."""

import html
import re

import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from raillcc.files.tables import write_csv
from raillcc.formatting import duration, escape, number, p_number, p_value, percent, quote
from raillcc.ledgers.claims import Claim
from raillcc.pages.markup import Markup
from raillcc.report.tables import render

awkward = (
    st.text("ab $*_`<>&[]()!\\|#~-=1.", min_size=1).map(lambda s: " ".join(s.split())).filter(bool)
)


@given(awkward)
@example("<script>a</script> $x$ ![](http://a) `b`")
def test_text_survives_markdown(text):
    quoted = Markup().markdown(f"See {quote(text)}.")
    assert html.unescape(re.fullmatch(r"<p>See <code>([^<]*)</code>.</p>\n", quoted)[1]) == text
    escaped = re.sub("</?code>", "`", Markup().markdown(f"See {escape(text)}."))
    assert html.unescape(re.fullmatch(r"<p>See ([^<]*).</p>\n", escaped)[1]) == text


def test_text_survives_tables(tmp_path):
    frame = pd.DataFrame({"=a": ["<b>", "=1+1", "@x", " -2", "Växel"], "n": [-1, 2, 3, 4, 5]})
    assert "<b>" not in render(frame).html
    write_csv(frame, tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_bytes().decode().splitlines() == [
        "\ufeff'=a,n",
        "<b>,-1",
        "'=1+1,2",
        "'@x,3",
        "' -2,4",
        "Växel,5",
    ]


def test_a_small_p_value_is_not_shown_as_zero():
    table = render(pd.DataFrame({"p": [1e-9, 0.0009, 0.001, 0.25]}), {"p": ("p", p_number)}).html
    assert re.findall(r">([^<>]+)</td>", table) == ["&lt;0.001", "&lt;0.001", "0.001", "0.250"]
    assert [p_value(p).split("\u00a0") for p in (0.0009, 0.25)] == [
        ["p", "<", "0.001"],
        ["p", "=", "0.250"],
    ]


def test_numbers_among_text_are_saved_to_seven_digits_too(tmp_path):
    write_csv(pd.DataFrame({"mixed": ["yes", -1 / 3, None], "plain": 2 / 3}), tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text().splitlines()[1:] == [
        "yes,0.6666667",
        "-0.3333333,0.6666667",
        ",0.6666667",
    ]


@pytest.mark.parametrize("latex", [r"\fraq{1}{2}", r"\frac{1}{2", "x^"])
def test_bad_latex_is_flagged(latex):
    assert "bad-maths" in Markup().markdown(f"${latex}$")


def test_inline_maths_sits_on_the_baseline():
    depths = [float(re.search(r"align:(\S+?)em", Markup().markdown(f"${x}$"))[1]) for x in "ay"]
    assert depths[1] < depths[0] - 0.15 < 0


def test_verdicts_are_computed():
    def verdict(computed, **more):
        return Claim("a", "Table 1", "x", 1.0, computed, 0.05, "why", **more).verdict

    assert [verdict(v) for v in (1.05, 1.06, float("nan"), None)] == [
        "reproduced",
        "differs",
        "differs",
        "needs-data",
    ]
    assert [verdict(v, calibrated=True) for v in (1, 2)] == ["calibrated", "needs-data"]
    assert [verdict(v, arithmetic=True) for v in (1, 2)] == ["consistent", "differs"]
    assert [verdict(v, assumed=True) for v in (1, 2)] == ["needs-data", "needs-data"]
    with pytest.raises(ValueError, match="needs a note"):
        Claim("a", "Table 1", "x", 1.0, 2.0)


def test_wording_of_numbers():
    assert [number(v) for v in (0, 0.012345, -12345.6)] == ["0", "0.0123", "−12,346"]
    assert [percent(v) for v in (0.0513, 0.99999)] == ["5.1\u00a0%", ">99.9\u00a0%"]
    assert [duration(v) for v in (10, 1440, 788_940)] == ["10 minutes", "1 day", "18 months"]


@pytest.mark.parametrize(
    "text",
    [
        "So\n$$x = y$$\nand on",
        "So\n$$\nx = y\n$$",
        "\\begin{equation}\nx = y\n\\end{equation}",
        "So\n\\begin{align}\nx &= y \\\\ z &= 1\n\\end{align}",
        r"$$\left\{ x \right.$$",
    ],
)
def test_maths_as_jupyter_takes_it(text):
    html = Markup().markdown(text)
    assert html.count('<div class="math block">') == html.count("<svg") == 1
    assert "$" not in html


def test_an_attached_image_is_in_the_page():
    html = Markup().markdown(
        "![A plan](attachment:plan%20å.png)", {"plan å.png": {"image/png": "QQ==\n"}}
    )
    assert 'src="data:image/png;base64,QQ=="' in html
