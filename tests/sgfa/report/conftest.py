import shutil

import pytest

import sgfa

_OFFLINE = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]


@pytest.fixture(scope="module")  # no longer: while Playwright runs, asyncio.run cannot
def tab():
    playwright = pytest.importorskip("playwright.sync_api")
    found = next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
    )
    if found is None:
        pytest.skip("no chromium is on PATH")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=found, args=_OFFLINE)
        page, faults = browser.new_page(offline=True), []
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("console", lambda message: faults.append(message.text))
        page.on("request", lambda sent: sent.url.startswith("file:") or faults.append(sent.url))
        yield page, faults
        browser.close()


@pytest.fixture
def show(tab, tmp_path):
    """Open a page from a file. Any error, request or undrawable number in it fails the test."""
    page, faults = tab
    page.set_viewport_size({"width": 1200, "height": 900})
    page.emulate_media(media="null")
    faults.clear()

    def show(outcome):
        path = tmp_path / "report.html"
        path.write_text(outcome if isinstance(outcome, str) else outcome.report(), encoding="utf-8")
        page.goto(path.as_uri())
        for frame in page.frames:
            drawn = "".join(frame.locator("main").evaluate_all("all => all.map(e => e.innerHTML)"))
            assert not [word for word in ("NaN", "undefined", "Infinity") if word in drawn]
        return page

    yield show
    assert faults == []


@pytest.fixture(scope="session")
def panel():
    return sgfa.simulate(n_series=36, n_periods=120)


@pytest.fixture(scope="session")
def model(panel):
    """Its groups are interleaved, and the last value of s02 is blank."""
    data = panel.data.sample(frac=1, axis=1, random_state=0)
    data.loc[data.index[-1], "s02"] = None
    return sgfa.fit(data, panel.groups, n_factors=3, horizon=4)


@pytest.fixture(scope="session")
def backtest(panel):
    return sgfa.backtest(panel.data, panel.groups, n_factors=3, origins=8, refit_every=8, horizon=3)
