import base64
import gzip
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sgfa
from sgfa._python.functions import open_result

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


@pytest.fixture(scope="session")
def delayed(panel):
    options = {"n_factors": 3, "origins": 6, "refit_every": 6, "horizon": 2}
    return sgfa.backtest(panel.data, panel.groups, delays={"s01": 1, "s09": 2}, **options)


@pytest.fixture(scope="session")
def refit(panel, model):
    """It has lost the series that loads most on F1."""
    data = panel.data.drop(columns=model.loadings["F1"].abs().idxmax())
    return sgfa.fit(data, panel.groups, previous=model, resamples=8)


@pytest.fixture(scope="session")
def vintage(panel):
    """Seasonal months to 2009-11, and a quarterly series to 2009-Q3."""
    season = 6 * np.sin(np.arange(120) * np.pi / 6)[:, None]
    gdp = (100 + panel.data.iloc[:, :12].sum(axis=1) / 4).resample("QS").mean()
    return [(50 + panel.data + season)[:-1], gdp[:-1].to_frame("gdp")]


@pytest.fixture(scope="session")
def mixed(panel, vintage, tmp_path_factory):
    """Its groups are numbers, its series have descriptions, and six of them are a month late."""
    rows = [
        (name, group[1], f"Sales of shop {int(name[1:])}") for name, group in panel.groups.items()
    ]
    table = pd.DataFrame(
        [*rows, ("gdp", 9, "Gross product")], columns=["series", "group", "description"]
    )
    table.to_csv(path := tmp_path_factory.mktemp("mixed") / "groups.csv", index=False)
    monthly = vintage[0].copy()
    monthly.iloc[-1, ::6] = None
    return sgfa.fit([monthly, vintage[1]], path, n_factors=3, horizon=6)


@pytest.fixture(scope="session")
def news(mixed, vintage):
    monthly = vintage[0].copy()
    monthly.iloc[-2, 3] += 1
    return mixed.news([monthly, vintage[1]], "gdp")


@pytest.fixture(scope="session")
def format_1():
    """The first release's results, by kind."""
    path = Path(__file__).parents[2] / "service" / "stored" / "format_1.json.gz"
    keys = json.loads(gzip.decompress(path.read_bytes()))["keys"]
    results = [
        json.loads(base64.b64decode(value)) for key, _, _, value in keys if key.endswith(":result")
    ]
    return {result["kind"]: open_result(result, "stored") for result in results}
