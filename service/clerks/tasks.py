"""What a clerk does: each method takes an errand and a body, and returns the answer's bytes."""

import orjson

from service.clerks.errand import Errand
from service.clerks.payload import Payload, read_payload
from service.example import EXAMPLE_REQUEST
from service.settings import Settings
from sgfa._backtest import count_parts
from sgfa._errors import SgfaError, name_some
from sgfa._forecast.stored import forecast_from
from sgfa._read import Upload, preview
from sgfa._report import render_report, result_tables, table_csv
from sgfa._request import read_request
from sgfa._schema.backtest_result import BacktestResult
from sgfa._schema.fit_result import FitResult
from sgfa._schema.options import BacktestOptions, FitOptions, ForecastOptions
from sgfa._warm import warm_up_forecasts
from worker.jobs import Jobs, Submission

_FIELDS = ("data", "groups", "options")


class Desk:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.jobs = Jobs(settings)

    def run(self, errand: Errand, body: bytes) -> bytes:
        answer: bytes = getattr(self, errand.task)(errand, body)
        return answer

    def ping(self, errand: Errand, body: bytes) -> bytes:
        return b""

    def submit(self, errand: Errand, body: bytes) -> bytes:
        payload = read_payload(errand, body, _FIELDS, self.settings)
        backtest = errand.kind == "backtest"
        options = (BacktestOptions if backtest else FitOptions).parse(payload.options)
        limits = self.settings.limits
        request = read_request(payload.required_data(), payload.groups, options, limits)
        key = errand.idempotency_key
        submission = Submission(
            id=errand.job_id,
            kind=errand.kind,
            owner=errand.owner,
            request_id=errand.request_id,
            request=request.to_bytes(),
            parts=count_parts(request) if backtest else 0,
            idempotency_key=key,
            fingerprint=None if key is None else payload.fingerprint(errand.kind),
        )
        return self.jobs.submit(submission).model_dump_json().encode()

    def preview(self, errand: Errand, body: bytes) -> bytes:
        payload = read_payload(errand, body, _FIELDS, self.settings)
        options = FitOptions.parse(payload.options)
        limits = self.settings.limits
        return preview(payload.required_data(), payload.groups, options, limits).to_json()

    def forecast(self, errand: Errand, body: bytes) -> bytes:
        payload = read_payload(errand, body, ("data", "options"), self.settings)
        options = ForecastOptions.parse(payload.options)
        model = FitResult.from_json(self.jobs.store.read(errand.job_id, "result"))
        return forecast_from(model, payload.data, options, self.settings.limits).to_json()

    def report(self, errand: Errand, body: bytes) -> bytes:
        return render_report(self._result(errand)).encode()

    def table(self, errand: Errand, body: bytes) -> bytes:
        tables = result_tables(self._result(errand))
        if errand.table not in tables:
            message = f"This job has no such table. It has {name_some(list(tables), 60)}."
            raise SgfaError("table_not_found", message)
        return table_csv(tables[errand.table]).encode()

    def _result(self, errand: Errand) -> FitResult | BacktestResult:
        text = self.jobs.store.read(errand.job_id, "result")
        return FitResult.from_json(text) if errand.kind == "fit" else BacktestResult.from_json(text)


def rehearse(desk: Desk) -> None:
    """Load the kernels and every lazy import, so that the first request is as quick as any."""
    warm_up_forecasts()
    desk.jobs.queue.prepare()
    example = read_payload(
        Errand(task="submit"), orjson.dumps(EXAMPLE_REQUEST), _FIELDS, Settings.model_construct()
    )
    for payload in (example, _as_files(example)):
        options = FitOptions.parse(payload.options)
        limits = Settings.model_construct().limits
        read_request(payload.required_data(), payload.groups, options, limits).to_bytes()


def _as_files(payload: Payload) -> Payload:
    table = EXAMPLE_REQUEST["data"]
    rows = [[date, *row] for date, row in zip(table["index"], table["data"], strict=True)]
    data = _csv([["date", *table["columns"]], *rows])
    return Payload(data, _csv([["series", "group"], *payload.groups.items()]), payload.options)


def _csv(rows: list[list[object]]) -> Upload:
    return Upload("".join(",".join(map(str, row)) + "\n" for row in rows).encode(), "example.csv")
