import io

import pandas as pd
import pytest

import sgfa
from tests.live import WAIT, submit
from tests.service.problems import problem
from tests.service.samples import ENDLESS, SMALL, SMALL_BACKTEST, form_of, frame_of, request_for

LONGER = request_for(24, 72, n_factors=3)


def rows(start, stop=None):
    table = LONGER["data"]
    return table | {name: table[name][start:stop] for name in ("index", "data")}


@pytest.fixture(scope="module")
def forecasts(service):
    """The forecasts route of a fit on the first 60 of the 72 months."""
    job = service.http.post("/v1/fits", json=LONGER | {"data": rows(0, 60)}, headers=WAIT).json()
    return f"/v1/fits/{job['id']}/forecasts"


def test_a_preview_shows_how_the_files_were_read_and_stores_nothing(http):
    newest = http.get("/v1/jobs", params={"limit": 1}).json()["jobs"]
    data = "date;a;b\n31.01.2020;1,5;NA\n29.02.2020;2,5;4\n31.03.2020;3,5;5\n"
    form = {"data": ("d.csv", data), "groups": ("g.csv", "series,group\na,x\nb,y\n")}
    shown = http.post("/v1/previews", files=form).json()
    assert (shown["n_periods"], shown["n_series"], shown["n_missing"]) == (3, 2, 1)
    assert (shown["frequency"], shown["groups"]) == ("monthly", {"a": "x", "b": "y"})
    assert shown["head"]["data"] == [[1.5, None], [2.5, 4], [3.5, 5]]
    assert http.get("/v1/jobs", params={"limit": 1}).json()["jobs"] == newest


def test_newer_data_gives_the_library_s_forecast_as_json_or_as_a_file(http, forecasts):
    model = sgfa.fit(frame_of(LONGER)[:60], LONGER["groups"], n_factors=3)
    expected = model.forecast(horizon=4, data=frame_of(LONGER)[60:]).mean.to_numpy()
    request = LONGER | {"data": rows(60), "options": {"horizon": 4}}
    form = form_of(request)
    del request["groups"], form["groups"]
    for sent in ({"json": request}, {"files": form}):
        mean = http.post(forecasts, **sent).json()["forecast"]["mean"]
        assert mean["index"] == ["2006-01", "2006-02", "2006-03", "2006-04"]
        assert mean["data"] == expected.tolist()


def test_with_no_body_the_forecast_is_the_fit_s_own(http, small_fit):
    answer = http.post(f"/v1/fits/{small_fit['id']}/forecasts").json()
    stored = small_fit["result"]["forecast"]
    pd.testing.assert_frame_equal(
        *(pd.DataFrame(**x["mean"]) for x in (answer["forecast"], stored))
    )


def test_a_forecast_that_cannot_be_made_says_why(http, forecasts):
    assert "2005-01" in problem(http.post(forecasts, json={"data": rows(63)}), 422)
    assert "120" in problem(http.post(forecasts, json={"options": {"horizon": 121}}), 422)
    backtest = http.post("/v1/backtests", json=SMALL_BACKTEST, headers=WAIT).json()
    assert "backtest" in problem(http.post(f"/v1/fits/{backtest['id']}/forecasts"), 404)
    problem(http.post(f"/v1/fits/{submit(http, ENDLESS)}/forecasts"), 409, "job_not_finished")


def test_a_table_holds_the_result_s_values(http, small_fit):
    reply = http.get(f"/v1/jobs/{small_fit['id']}/tables/loadings.csv")
    assert reply.headers["content-type"] == "text/csv; charset=utf-8"
    table = pd.read_csv(io.BytesIO(reply.content), index_col=0)
    expected = pd.DataFrame(**small_fit["result"]["loadings"])
    pd.testing.assert_frame_equal(table, expected, check_names=False)


def test_an_unknown_table_is_answered_with_the_names(http, small_fit):
    reply = http.get(f"/v1/jobs/{small_fit['id']}/tables/loading.csv")
    assert "'loadings'" in problem(reply, 404, "table_not_found")


@pytest.mark.parametrize(("kind", "request_"), [("fits", SMALL), ("backtests", SMALL_BACKTEST)])
def test_the_report_is_a_page_that_can_reach_nothing(http, kind, request_):
    place = http.post(f"/v1/{kind}", json=request_, headers=WAIT).headers["location"]
    reply = http.get(f"{place}/report")
    assert reply.headers["content-type"] == "text/html; charset=utf-8"
    assert "default-src 'none'" in reply.headers["content-security-policy"]
    assert "s24" in reply.text
