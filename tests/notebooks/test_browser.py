"""The pages in headless Chromium, with no network."""

import shutil
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import pytest
from playwright.sync_api import sync_playwright
from support import NOTEBOOKS

from raillcc.runner.folder import WORK
from raillcc.runner.front import write_front

OVERFLOWING = """[...document.querySelectorAll("main *")]
    .filter(e => !e.closest(".table > *, svg *"))
    .filter(e => e.getBoundingClientRect().right > innerWidth + 1)
    .map(e => e.outerHTML.slice(0, 80))"""
SCROLLING = """[...document.querySelectorAll(".table")]
    .filter(e => e.scrollWidth > e.clientWidth + 1).map(e => e.innerText.slice(0, 80))"""


@pytest.fixture(scope="module")
def browser():
    found = filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"]))
    if not (path := next(found, None)):
        pytest.skip("no Chromium on the PATH")
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=["--disable-background-networking"])


def inspect(browser, path):
    """Check what every page must hold to, and return it open."""
    page = browser.new_context(offline=True).new_page()
    requests, complaints = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", complaints.append)
    page.goto(path.as_uri())
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
    assert complaints == []
    assert page.evaluate("[...document.images].every(i => i.naturalWidth > 0 && i.alt.length > 20)")
    for link in map(urlparse, page.evaluate("[...document.links].map(a => a.href)")):
        if link.scheme == "file":
            target = Path(url2pathname(link.path))
            assert target.exists(), link
            assert not link.fragment or f'id="{link.fragment}"' in target.read_text("utf-8"), link
    assert page.evaluate(SCROLLING) == []
    for width in (360, 800, 1280):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.evaluate(OVERFLOWING) == []
    return page


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_report(browser, built, name):
    page = inspect(browser, built(name).folder / "report.html")
    formulas = page.locator(".math.block svg")
    assert formulas.count() >= 5
    # A glyph that failed to resolve would leave its formula an empty box.
    assert formulas.evaluate_all("all => all.every(svg => svg.getBBox().width > 20)")
    code = page.locator("details.code pre").first
    assert not code.is_visible()
    page.click("#fold")
    assert code.is_visible()
    assert page.pdf(format="A4").count(b"/Type /Page\n") > 5


def test_the_front_page_of_all_five(browser, built, tmp_path):
    (tmp_path / WORK).mkdir()
    for name in NOTEBOOKS:
        shutil.copytree(built(name).folder, tmp_path / name)
    write_front(tmp_path)
    page = inspect(browser, tmp_path / "index.html")
    verdicts = [claim["verdict"] for name in NOTEBOOKS for claim in built(name).content["claims"]]
    assert page.locator("a[href*='#claim-']").count() == verdicts.count("differs")
    assert page.locator("figure img").count() == len(NOTEBOOKS)
    page.click(f"nav >> text={NOTEBOOKS[-1]}")
    assert page.locator("nav.book a").all_inner_texts() == ["raillcc", *NOTEBOOKS]
