"""Files in levels, of two frequencies, over HTTP alone."""

import json

import pytest

import sgfa
from tests.live import WAIT
from tests.service.problems import problem
from tests.service.samples import in_levels

MONTHLY, QUARTERLY = in_levels()
OLDER = MONTHLY[:118]


def files(field, *frames):
    return [(field, (f"{number}.csv", each.to_csv())) for number, each in enumerate(frames)]


def options(**given):
    return [("options", (None, json.dumps(given)))]


@pytest.fixture(scope="module")
def fit(service):
    job = service.http.post("/v1/fits", files=files("data", OLDER, QUARTERLY), headers=WAIT).json()
    assert job["status"] == "succeeded", job
    service.http.put("/v1/models/gdp", json={"job": job["id"]}).raise_for_status()
    return job


@pytest.fixture(params=["a job", "a named model"])
def place(request, fit):
    return f"/v1/fits/{fit['id']}" if request.param == "a job" else "/v1/models/gdp"


def test_with_no_options_they_give_the_library_s_nowcast(fit):
    result = fit["result"]
    assert result["series"]["gdp"]["frequency"] == "quarterly"
    assert result["series"]["s01"]["transform"] != "none"
    nowcast = result["forecast"]["by_frequency"]["quarterly"]["mean"]
    local = sgfa.fit([OLDER, QUARTERLY]).forecast().by_frequency["quarterly"].mean
    assert nowcast["data"] == [pytest.approx(row) for row in local.to_numpy().tolist()]
    assert nowcast["data"][0][0] == pytest.approx(MONTHLY.iloc[117:120, :2].sum().sum(), rel=0.1)


def test_news_between_two_releases_of_several_files_adds_up(http, place):
    def nowcast(monthly):
        path = f"{place}/forecasts?fields=forecast.by_frequency.quarterly.mean"
        answer = http.post(path, files=files("data", monthly, QUARTERLY)).json()
        return answer["forecast"]["by_frequency"]["quarterly"]["mean"]["data"][0][0]

    since, newer = MONTHLY[:119], MONTHLY[:120]
    sent = files("data", newer, QUARTERLY) + files("since", since, QUARTERLY)
    news = http.post(f"{place}/news", files=sent + options(target="gdp")).json()
    assert (news["before"], news["after"]) == pytest.approx((nowcast(since), nowcast(newer)))
    assert len(news["impacts"]) == 12
    assert sum(news["by_series"].values()) == pytest.approx(news["after"] - news["before"])


def test_a_scenario_that_cannot_be_names_its_cell(http, place):
    for scenario, code in [
        (MONTHLY[100:102][["s03"]], "scenario_in_past"),
        (-MONTHLY[118:120][["s03"]], "scenario_out_of_bounds"),
    ]:
        reply = http.post(f"{place}/forecasts", files=files("scenario", scenario))
        assert str(scenario.index[0]) in problem(reply, 422, code)


@pytest.mark.parametrize(
    ("kind", "wrong"),
    [
        ("fits", {"bounds": {"absent": [0, None]}}),
        ("fits", {"aggregation": {"absent": "sum"}}),
        ("backtests", {"delays": {"absent": 1}, "origins": 3}),
    ],
)
def test_an_option_for_an_unknown_series_is_refused_at_once(http, kind, wrong):
    reply = http.post(f"/v1/{kind}", files=files("data", OLDER, QUARTERLY) + options(**wrong))
    assert "'absent'" in problem(reply, 422)
