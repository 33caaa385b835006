import pytest

import sgfa
from sgfa._limits import LOCAL_LIMITS
from sgfa._pipeline.forecast_run import forecast_run
from sgfa._report import render_report
from sgfa._report.news_view import MOST_BARS, MOST_IMPACTS
from sgfa._schema.options import ForecastOptions
from tests.sgfa.report.test_fit_page import numbers

LAST_NUMBER = "rows => rows.map(row => [...row.querySelectorAll('.number')].at(-1).textContent)"


def test_bars_run_from_zero_in_proportion_to_each_groups_impact(show, news):
    page = show(news)
    assert page.title() == "News for Gross product, 2009-Q4"
    bars = [bar.bounding_box() for bar in page.locator(".track span").all()]
    pixels = bars[0]["width"] / abs(news.by_group.iloc[0])
    zero = bars[0]["x"] + bars[0]["width"] * (news.by_group.iloc[0] < 0)
    for bar, impact in zip(bars, news.by_group, strict=True):
        expected = zero + min(impact, 0) * pixels, abs(impact) * pixels
        assert (bar["x"], bar["width"]) == pytest.approx(expected, abs=1)
    assert page.locator("#impacts tbody tr").count() == len(news.impacts)


def test_what_is_not_listed_is_summed(show, panel):
    model = sgfa.fit(panel.data[:-5], n_factors=3)
    news = model.news(panel.data.assign(s01=panel.data["s01"][:-5]), "s01")
    page = show(news)
    for section, most in {"groups": MOST_BARS, "impacts": MOST_IMPACTS + 1}.items():
        cells = page.locator(f"#{section} tbody tr").evaluate_all(LAST_NUMBER)
        assert len(cells) == most
        total = sum(numbers(cell)[0] for cell in cells)
        assert total == pytest.approx(news.after - news.before, abs=0.05)


def test_no_news_is_said_so(show, model, panel):
    page = show(model.news(panel.data[-5:-1], "s02", since=panel.data[-5:-1]))
    assert page.locator("#groups").count() == 0
    assert "adds and revises no value" in page.inner_text("#warnings")


def test_saved_news_opens_again(news, tmp_path):
    news.save(tmp_path / "news.json")
    opened = sgfa.load(tmp_path / "news.json")
    assert opened.impacts.equals(news.impacts)
    assert (opened.report(), str(opened)) == (news.report(), str(news))


def test_a_scenarios_page_has_the_newer_data_and_the_forecast_without_it(show, panel):
    model, newer = sgfa.fit(panel.data[:-2], n_factors=3), panel.data[-2:]
    free = model.forecast(3, data=newer).mean
    scenario = free[["s05"]] + 2
    run = forecast_run(model._result, newer, ForecastOptions(), LOCAL_LIMITS, scenario)
    page = show(render_report(run))
    assert "The scenario fixes s05." in page.inner_text(".lede")
    page.select_option("#series", label="s06")
    *_, last, _, _, ahead = page.locator("#fan-table tbody tr").all_inner_texts()
    given = model.forecast(data=newer, scenario=scenario).mean
    assert numbers(last) == pytest.approx([2009, 12, newer["s06"].iloc[-1]], abs=0.051)
    expected = [given["s06"].iloc[-1], free["s06"].iloc[-1]]
    assert numbers(ahead)[2:4] == pytest.approx(expected, abs=0.051)
