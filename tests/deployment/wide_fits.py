"""The work after which the embedded store's memory is measured."""

import io

import sgfa
from tests.live import finish


def fit_wide_panels(service):
    """Ten fits of 6,000 series. Returns the bytes of the store's memory, and of the results."""
    panel = io.BytesIO()
    sgfa.simulate(n_series=6000, n_periods=200).data.to_parquet(panel)
    form = {"data": ("panel.parquet", panel.getvalue())}
    form["options"] = (None, '{"n_factors": 3, "horizon": 12}')
    for _ in range(10):
        job = service.http.post("/v1/fits", files=form).json()
        assert finish(service.http, job["id"], 600)["status"] == "succeeded"
    results = sum(file.stat().st_size for file in service.data_dir.glob("blobs/*.result.*"))
    return service.role("store").memory_info().rss, results
