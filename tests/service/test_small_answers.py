import pytest

from tests.live import WAIT, submit
from tests.service.problems import problem
from tests.service.samples import ENDLESS, SMALL, SMALL_BACKTEST, request_for, with_options

PLAIN, GZIP = {"Accept-Encoding": "identity"}, {"Accept-Encoding": "gzip"}


@pytest.fixture(scope="module")
def streamed(service):
    """The path of a job whose result is several chunks long."""
    request = request_for(240, 60, n_factors=3, horizon=60, method="eigen")
    reply = service.http.post("/v1/fits", json=request, headers=WAIT)
    assert len(reply.content) > 2 << 20
    return reply.headers["location"]


@pytest.fixture(scope="module")
def model(service, small_fit):
    service.http.put("/v1/models/small", json={"job": small_fit["id"]}).raise_for_status()
    return "/v1/models/small"


def test_fields_cut_a_result_down_wherever_it_is_returned(http, small_fit, model):
    whole, job = small_fit["result"], f"/v1/jobs/{small_fit['id']}"
    query = {"fields": "loadings, forecast.mean"}
    expected = {"loadings": whole["loadings"], "forecast": {"mean": whole["forecast"]["mean"]}}
    assert http.get(job, params=query).json() == small_fit | {"result": expected}
    for reply in (
        http.post("/v1/fits", json=SMALL, params=query, headers=WAIT),
        http.post(f"{job}/cancel", params=query),
        http.get(model, params=query),
        http.get(f"{job}?fields=loadings&fields=forecast.mean&fields=loadings.data"),
    ):
        assert reply.json()["result"] == expected
    for place in (f"/v1/fits/{small_fit['id']}", model):
        forecast = http.post(f"{place}/forecasts").json()["forecast"]
        cut = http.post(f"{place}/forecasts?fields=forecast.mean").json()
        assert cut == {"forecast": {"mean": forecast["mean"]}}
    scores = http.post("/v1/backtests?fields=summary", json=SMALL_BACKTEST, headers=WAIT).json()
    assert list(scores["result"]) == ["summary"]
    assert http.post("/v1/previews?fields=n_series", json=SMALL).json() == {"n_series": 24}
    assert http.get(f"{job}?fields=").json() == small_fit


def test_a_path_passes_through_lists_maps_and_nulls(http, small_fit):
    fields = {"fields": "forecast.intervals.level,set_aside.s01"}
    assert http.get(f"/v1/jobs/{small_fit['id']}", params=fields).json()["result"] == {
        "forecast": {"intervals": [{"level": 80}, {"level": 95}]},
        "set_aside": {"s01": None},
    }
    reply = http.post(
        "/v1/fits?fields=forecast.mean", json=with_options(SMALL, horizon=0), headers=WAIT
    )
    assert reply.json()["result"] == {"forecast": None}


@pytest.mark.parametrize(
    ("fields", "hint"),
    [
        ("loading", "Did you mean 'loadings'?"),
        ("forecast.zzz", "It has mean, intervals"),
        ("n_factors.x", "whole"),
        ("forecast..mean", "no field of 'forecast'"),
        ("rmse", "no field of the result"),
    ],
)
def test_an_unknown_field_is_refused_before_any_work_or_wait(http, fields, hint):
    unfinished = submit(http, ENDLESS)
    for reply in (
        http.post("/v1/fits", json=SMALL, params={"fields": fields}),
        http.get(f"/v1/jobs/{unfinished}", params={"fields": fields}, headers=WAIT),
    ):
        assert hint in problem(reply, 422, "unknown_field")
    assert http.get("/v1/jobs?limit=1").json()["jobs"][0]["id"] == unfinished


def test_answers_are_compressed_for_those_who_accept_it(http, small_fit, streamed):
    job = f"/v1/jobs/{small_fit['id']}"
    for path in (job, streamed, f"{job}/report", f"{job}/tables/factors.csv"):
        packed, plain = http.get(path, headers=GZIP), http.get(path, headers=PLAIN)
        assert packed.content == plain.content
        assert packed.num_bytes_downloaded < 0.7 * plain.num_bytes_downloaded
        assert packed.headers["vary"] == plain.headers["vary"] == "Accept-Encoding"
    refusing = {"Accept-Encoding": "gzip;q=0, identity"}
    assert "content-encoding" not in http.get(job, headers=refusing).headers


def test_head_answers_as_get_does_without_the_body(http, small_fit, model, streamed):
    paths = http.get("/openapi.json").json()["paths"]
    names = {"id": small_fit["id"], "table": "loadings"}
    routes = [
        path.format(**names, name="small" if "models" in path else "loadings")
        for path in paths
        if "get" in paths[path]
    ]
    for path in [*routes, streamed, "/docs", "/openapi.json", "/", "/v1/jobs/absent"]:
        head, get = http.head(path, headers=PLAIN), http.get(path, headers=PLAIN)
        assert (head.status_code, head.content) == (get.status_code, b"")
        assert head.headers.get("content-type") == get.headers.get("content-type")
        if path not in ("/metrics", "/v1/jobs"):  # which change from one moment to the next
            assert int(head.headers["content-length"]) == len(get.content)
    assert http.head("/v1/fits").status_code == 405
    assert http.patch(model).headers["allow"] == "DELETE, GET, HEAD, PUT"
