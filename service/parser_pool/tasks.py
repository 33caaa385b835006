"""What a parser does: each method takes a request and a body, and returns the answer's bytes."""

import orjson

from service.example import EXAMPLE_REQUEST
from service.field_selection import select_fields
from service.parser_pool.payload import Payload, read_payload
from service.parser_pool.previous import read_previous
from service.parser_pool.request import ParserRequest
from service.settings import Settings
from service.webhook_urls import allowed_webhook
from sgfa._internal import (
    BacktestOptions,
    BacktestResult,
    FitOptions,
    FitResult,
    ForecastOptions,
    NewsOptions,
    SgfaError,
    Upload,
    forecast_from,
    name_some,
    news_from,
    preview,
    read_request,
    render_report,
    result_tables,
    table_csv,
    warm_up_forecasts,
)
from worker.jobs import Jobs, Submission
from worker.named_models import NamedModels
from worker.work import count_job_parts

_FIELDS = {
    "fit": ("data", "groups", "options", "previous", "webhook"),
    "backtest": ("data", "groups", "options", "webhook"),
}


class TaskRunner:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.jobs = Jobs(settings)

    def run(self, call: ParserRequest, body: bytes) -> bytes:
        return select_fields(getattr(self, call.task)(call, body), call.fields)

    def ping(self, call: ParserRequest, body: bytes) -> bytes:
        return b""

    def submit(self, call: ParserRequest, body: bytes) -> bytes:
        payload = read_payload(call, body, _FIELDS[call.kind], self.settings)
        key, fingerprint, record = call.idempotency_key, None, None
        if key is not None:  # A repeat gets its job even if its `previous` has gone since.
            fingerprint = payload.fingerprint(call.kind)
            record = self.jobs.repeated(call.owner, key, fingerprint)
        record = record or self.jobs.submit(self._submission(call, payload, fingerprint))
        return record.model_dump_json().encode()

    def preview(self, call: ParserRequest, body: bytes) -> bytes:
        payload = read_payload(call, body, _FIELDS["fit"], self.settings)
        options = FitOptions.parse(payload.options)
        limits = self.settings.limits
        return preview(payload.required_data(), payload.groups, options, limits).to_json()

    def keep(self, call: ParserRequest, body: bytes) -> bytes:
        job_id = read_payload(call, body, ["job"], self.settings).job
        if not isinstance(job_id, str):
            raise SgfaError("invalid_body", 'The body must be {"job": ID}, with the id of a fit.')
        kept, created = NamedModels(self.jobs).keep(call.model_name, call.owner, job_id)
        return orjson.dumps({"kept": kept.model_dump(), "created": created})

    def forecast(self, call: ParserRequest, body: bytes) -> bytes:
        payload = read_payload(call, body, ("data", "scenario", "options"), self.settings)
        options = ForecastOptions.parse(payload.options)
        model, limits = self._model(call), self.settings.limits
        return forecast_from(model, payload.data, options, limits, payload.scenario).to_json()

    def news(self, call: ParserRequest, body: bytes) -> bytes:
        payload = read_payload(call, body, ("data", "since", "options"), self.settings)
        data = payload.required_data()
        if "target" not in payload.options:
            message = 'News needs a series to explain. Send the options {"target": NAME}.'
            raise SgfaError("invalid_option", message)
        options, limits = NewsOptions.parse(payload.options), self.settings.limits
        return news_from(self._model(call), data, options, limits, payload.since).to_json()

    def select(self, call: ParserRequest, body: bytes) -> bytes:
        """The whole result, which `run` then cuts down."""
        return self.jobs.blobs.read(call.result_key)

    def report(self, call: ParserRequest, body: bytes) -> bytes:
        return render_report(self._result(call)).encode()

    def table(self, call: ParserRequest, body: bytes) -> bytes:
        tables = result_tables(self._result(call))
        if call.table not in tables:
            message = f"This result has no such table. It has {name_some(list(tables), 60)}."
            raise SgfaError("table_not_found", message)
        return table_csv(tables[call.table]).encode()

    def _submission(
        self, call: ParserRequest, payload: Payload, fingerprint: str | None
    ) -> Submission:
        backtest, settings = call.kind == "backtest", self.settings
        options = (BacktestOptions if backtest else FitOptions).parse(payload.options)
        url = payload.webhook
        webhook = None if url is None else allowed_webhook(url, settings.webhook_hosts)
        data = payload.required_data()
        previous = read_previous(payload.previous, call.owner, self.jobs)
        request = read_request(data, payload.groups, options, settings.limits, previous)
        return Submission(
            id=call.job_id,
            kind=call.kind,
            owner=call.owner,
            request_id=call.request_id,
            request=request.to_bytes(),
            parts=count_job_parts(call.kind, request),
            idempotency_key=call.idempotency_key,
            fingerprint=fingerprint,
            webhook=webhook,
        )

    def _result(self, call: ParserRequest) -> FitResult | BacktestResult:
        if call.kind == "fit":
            return self._model(call)
        return BacktestResult.from_json(self.jobs.blobs.read(call.result_key))

    def _model(self, call: ParserRequest) -> FitResult:
        return FitResult.from_json(self.jobs.blobs.read(call.result_key))


def warm_up(runner: TaskRunner) -> None:
    """Load the kernels and every lazy import, so that the first request is as quick as any."""
    warm_up_forecasts()
    runner.jobs.queue.prepare()
    example = read_payload(
        ParserRequest(task="submit"),
        orjson.dumps(EXAMPLE_REQUEST),
        _FIELDS["fit"],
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
