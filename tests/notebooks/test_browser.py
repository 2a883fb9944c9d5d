"""The pages in headless Chromium, with no network."""

import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook
from playwright.sync_api import sync_playwright
from support import NOTEBOOKS, ROOT, raillcc, small_notebook, wait_for

from raillcc.files.folder import WORK
from raillcc.pages.front import write_front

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


def printed_pages(page, paper="A4"):
    return page.pdf(format=paper).count(b"/Type /Page\n")


def moves_by_keyboard(page):
    def state():
        return page.inner_text(".slider output"), page.evaluate(
            "[...document.images].map(i => i.src)"
        )

    words, images = state()
    page.focus(".slider input")
    page.keyboard.press("ArrowLeft")
    assert state()[0] != words
    assert sum(a != b for a, b in zip(images, state()[1], strict=True)) == 1
    page.keyboard.press("ArrowRight")
    assert state() == (words, images)


@contextmanager
def jupyterlab(folder):
    own = {f"JUPYTER{n}_DIR": str(folder / n) for n in ("_RUNTIME", "_CONFIG", "LAB_WORKSPACES")}
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--IdentityProvider.token=test"]
    options += ["--LabApp.news_url=None", "--LabApp.extension_manager=readonly"]
    options += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    command = [sys.executable, "-m", "jupyterlab", *options]
    server = subprocess.Popen(command, cwd=folder, env=os.environ | own, stderr=subprocess.DEVNULL)
    try:
        wait_for(lambda: any(folder.glob("_RUNTIME/jpserver-*.html")))
        yield json.loads(next(folder.glob("_RUNTIME/jpserver-*.json")).read_text())["url"].rstrip(
            "/"
        )
    finally:
        server.terminate()
        server.wait(60)


def run_all_cells(page):
    page.get_by_text("| Idle").wait_for(timeout=120_000)
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu").get_by_text("Run All Cells", exact=True).click()


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_report(browser, drawn, name):
    page = inspect(browser, drawn(name).folder / "report.html")
    formulas = page.locator(".math.block svg")
    assert formulas.count() >= 2
    # A glyph that failed to resolve would leave its formula an empty box.
    assert formulas.evaluate_all("all => all.every(svg => svg.getBBox().width > 20)")
    code = page.locator("details.code pre").first
    assert not code.is_visible()
    assert page.locator("details.code[open]").count() > 5
    moves_by_keyboard(page)
    page.emulate_media(media="print")
    assert not page.locator(".slider").is_visible()
    page.emulate_media(media="screen")
    page.click("#fold")
    assert code.is_visible()
    page.emulate_media(media="print")
    assert printed_pages(page) > 4


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_brief(browser, drawn, name):
    page = inspect(browser, drawn(name).folder / "brief.html")
    assert [page.locator(part).count() for part in (".answer", "figure img", "table")] == [1, 1, 1]
    assert page.locator(".answer strong").first.inner_text() in page.inner_text("main")[:400]
    assert printed_pages(page) <= 2


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_each_committed_brief_prints_on_one_page(browser, paper):
    page = browser.new_context(offline=True).new_page()
    pages = {}
    for path in (ROOT / "reports").rglob("brief.html"):
        page.goto(path.as_uri())
        # One width of type on every machine. Liberation Serif has the same measurements.
        page.add_style_tag(content='body { font-family: "Times New Roman", "Liberation Serif"; }')
        pages[path.parent.relative_to(ROOT).as_posix()] = printed_pages(page, paper)
    assert len(pages) > len(NOTEBOOKS)
    assert pages == dict.fromkeys(pages, 1)


def test_a_brief_with_many_warnings_keeps_them_all_on_two_pages(browser, tmp_path):
    cells = [
        "chart(height=4).plot([1, 2]); report.figure('f', 'user', 'A line that rises.')",
        "import pandas as pd; report.table('t', pd.DataFrame({'a': range(99)}), 'user', 'Rows.')",
        "for i in range(30): report.warn(f'Warning {i}: ' + 'a few more words ' * 15)",
    ]
    path = small_notebook(tmp_path / "n.ipynb", *cells, finish="'Act.', figure='f', table='t'")
    assert raillcc("run", path, "-o", tmp_path / "out").returncode == 0
    page = inspect(browser, tmp_path / "out" / "n" / "brief.html")
    assert (page.locator(".warnings li").count(), printed_pages(page)) == (30, 2)


def test_a_slider_in_jupyterlab(browser, tmp_path):
    draw = "lambda v: chart().plot([0, v, 1])"
    small_notebook(tmp_path / "n.ipynb", f"report.slider('s', 'user', '', {draw}, 'V', [1, 3], 2)")
    with jupyterlab(tmp_path) as address:
        page = browser.new_context().new_page()
        page.goto(f"{address}/lab/tree/n.ipynb?token=test")
        page.click(".jp-Dialog .jp-mod-accept")  # the notebook names a kernel that is gone
        run_all_cells(page)
        page.locator(".slider input").wait_for(timeout=120_000)
        moves_by_keyboard(page)


def test_an_analysts_work_in_jupyterlab_from_the_manual_alone(browser, tmp_path):
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    cells = [new_code_cell(code) for code in re.findall(r"```python\n(.*?)```", manual, re.S)]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    nbformat.write(new_notebook(cells=cells, metadata={"kernelspec": kernel}), tmp_path / "n.ipynb")
    with jupyterlab(tmp_path) as address:
        page = browser.new_context(viewport={"width": 1200, "height": 6000}).new_page()
        page.goto(f"{address}/lab/tree/n.ipynb?token=test")
        run_all_cells(page)
        page.get_by_text(f"[{len(cells)}]:").first.wait_for(timeout=300_000)
        assert page.locator("[data-mime-type$='stderr'], [data-mime-type$='error']").count() == 0
        brief = page.locator(".jp-OutputArea .brief")
        assert "Look first at" in brief.inner_text() and brief.locator("img").is_visible()
        assert page.locator("table.dataframe", has_text="saving").count() == 1
    assert (tmp_path / "out" / "renewal_plan" / "brief.html").exists()


def test_the_front_page_of_all(browser, drawn, tmp_path):
    (tmp_path / WORK).mkdir()
    for name in NOTEBOOKS:
        shutil.copytree(drawn(name).folder, tmp_path / name)
    write_front(tmp_path)
    page = inspect(browser, tmp_path / "index.html")
    verdicts = [claim["verdict"] for name in NOTEBOOKS for claim in drawn(name).content["claims"]]
    assert page.locator("a[href*='#claim-']").count() == verdicts.count("differs")
    assert page.locator("figure img").count() == len(NOTEBOOKS)
    page.click(f"nav >> text={NOTEBOOKS[-1]}")
    assert page.locator("nav.book a").all_inner_texts() == ["raillcc", *NOTEBOOKS]
