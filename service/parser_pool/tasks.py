"""What a parser does: each method takes a request and a body, and returns the answer's bytes."""

import orjson

from service.example import EXAMPLE_REQUEST
from service.parser_pool.payload import Payload, read_payload
from service.parser_pool.request import ParserRequest
from service.settings import Settings
from sgfa._internal import (
    BacktestOptions,
    BacktestResult,
    FitOptions,
    FitResult,
    ForecastOptions,
    SgfaError,
    Upload,
    count_parts,
    forecast_from,
    name_some,
    preview,
    read_request,
    render_report,
    result_tables,
    table_csv,
    warm_up_forecasts,
)
from worker.jobs import Jobs, Submission

_FIELDS = ("data", "groups", "options")


class TaskRunner:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.jobs = Jobs(settings)

    def run(self, call: ParserRequest, body: bytes) -> bytes:
        answer: bytes = getattr(self, call.task)(call, body)
        return answer

    def ping(self, call: ParserRequest, body: bytes) -> bytes:
        return b""

    def submit(self, call: ParserRequest, body: bytes) -> bytes:
        payload = read_payload(call, body, _FIELDS, self.settings)
        backtest = call.kind == "backtest"
        options = (BacktestOptions if backtest else FitOptions).parse(payload.options)
        limits = self.settings.limits
        request = read_request(payload.required_data(), payload.groups, options, limits)
        key = call.idempotency_key
        submission = Submission(
            id=call.job_id,
            kind=call.kind,
            owner=call.owner,
            request_id=call.request_id,
            request=request.to_bytes(),
            parts=count_parts(request) if backtest else 0,
            idempotency_key=key,
            fingerprint=None if key is None else payload.fingerprint(call.kind),
        )
        return self.jobs.submit(submission).model_dump_json().encode()

    def preview(self, call: ParserRequest, body: bytes) -> bytes:
        payload = read_payload(call, body, _FIELDS, self.settings)
        options = FitOptions.parse(payload.options)
        limits = self.settings.limits
        return preview(payload.required_data(), payload.groups, options, limits).to_json()

    def forecast(self, call: ParserRequest, body: bytes) -> bytes:
        payload = read_payload(call, body, ("data", "options"), self.settings)
        options = ForecastOptions.parse(payload.options)
        model = FitResult.from_json(self.jobs.store.read(call.job_id, "result"))
        return forecast_from(model, payload.data, options, self.settings.limits).to_json()

    def report(self, call: ParserRequest, body: bytes) -> bytes:
        return render_report(self._result(call)).encode()

    def table(self, call: ParserRequest, body: bytes) -> bytes:
        tables = result_tables(self._result(call))
        if call.table not in tables:
            message = f"This job has no such table. It has {name_some(list(tables), 60)}."
            raise SgfaError("table_not_found", message)
        return table_csv(tables[call.table]).encode()

    def _result(self, call: ParserRequest) -> FitResult | BacktestResult:
        text = self.jobs.store.read(call.job_id, "result")
        return FitResult.from_json(text) if call.kind == "fit" else BacktestResult.from_json(text)


def warm_up(runner: TaskRunner) -> None:
    """Load the kernels and every lazy import, so that the first request is as quick as any."""
    warm_up_forecasts()
    runner.jobs.queue.prepare()
    example = read_payload(
        ParserRequest(task="submit"),
        orjson.dumps(EXAMPLE_REQUEST),
        _FIELDS,
        Settings.model_construct(),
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
