"""Fitting and backtesting on a server."""

import os
import re
import secrets
from typing import Any, Self, Unpack

from sgfa._client.connection import Connection
from sgfa._client.errors import ServiceError
from sgfa._client.job import Job, Outcome
from sgfa._client.submission import build_form
from sgfa._errors import InputError
from sgfa._python.backtest import Backtest
from sgfa._python.model import Model
from sgfa._schema.keywords import spell_out
from sgfa._schema.options import BacktestKeywords, BacktestOptions, FitKeywords, FitOptions
from sgfa._schema.progress import Progress


class Client:
    """A server at `url`, which gives the same results as `sgfa.fit` and `sgfa.backtest`.

        with sgfa.Client("http://127.0.0.1:8000") as client:
            model = client.fit(frame, groups, n_factors=7, progress=True)
            job_id = client.submit_backtest(frame, groups, n_factors=7).id
            backtest = client.job(job_id).result()

    `api_key` defaults to SGFA_API_KEY. While the server is busy or out of reach, a request is
    repeated for up to `retry_for` seconds, never sooner than `Retry-After` asks; a repeat never
    makes a second job. An address that has never answered is given up after two seconds.

    Bad input raises `InputError` or `LimitError`, a fit that fails raises `FitError`, and all else
    raises `ServiceError`. Each has the server's `code` and `message`. Threads may share a client.
    """

    def __init__(self, url: str, *, api_key: str | None = None, retry_for: float = 60.0) -> None:
        key = os.environ.get("SGFA_API_KEY") if api_key is None else api_key
        self._connection = Connection(url, key, retry_for)

    @spell_out(FitOptions)
    def fit(
        self,
        data: Any,
        groups: Any = None,
        *,
        progress: Progress | bool | None = None,
        **options: Unpack[FitKeywords],
    ) -> Model:
        """Like `sgfa.fit`, on the server.

        `progress=True` shows a bar in a terminal or notebook, and a function gets `(fraction,
        stage)` about once a second. Raising from it, or an interrupt, cancels the job.
        """
        return _wait_or_cancel(self.submit_fit(data, groups, **options), progress)

    @spell_out(BacktestOptions)
    def backtest(
        self,
        data: Any,
        groups: Any = None,
        *,
        progress: Progress | bool | None = None,
        **options: Unpack[BacktestKeywords],
    ) -> Backtest:
        """Like `sgfa.backtest`, on all of the server's workers. `progress` is as in `fit`."""
        return _wait_or_cancel(self.submit_backtest(data, groups, **options), progress)

    @spell_out(FitOptions)
    def submit_fit(
        self,
        data: Any,
        groups: Any = None,
        *,
        idempotency_key: str | None = None,
        **options: Unpack[FitKeywords],
    ) -> Job[Model]:
        """Start a fit, and return as soon as the server has stored it.

        With an `idempotency_key` of your own, a program that runs again gets the same job.
        """
        return self._submit("/v1/fits", data, groups, FitOptions.parse(options), idempotency_key)

    @spell_out(BacktestOptions)
    def submit_backtest(
        self,
        data: Any,
        groups: Any = None,
        *,
        idempotency_key: str | None = None,
        **options: Unpack[BacktestKeywords],
    ) -> Job[Backtest]:
        """Like `submit_fit`, for a backtest."""
        parsed = BacktestOptions.parse(options)
        return self._submit("/v1/backtests", data, groups, parsed, idempotency_key)

    def job(self, job_id: str) -> Job[Any]:
        """Pick up a job that was submitted with the same API key.

        A frame is read before it is sent, so the warnings about that reading, and the style of its
        index, are only in the result of the `Job` that the submit returned.
        """
        if not re.fullmatch(r"[\w-]+", job_id, re.ASCII):
            raise ServiceError("job_not_found", f"{job_id[:80]!r} is not the id of a job.")
        return Job(self._connection, self._connection.ask("GET", f"/v1/jobs/{job_id}"))

    def close(self) -> None:
        """Close the connections. Leaving a `with` block does so, as does dropping the client."""
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<sgfa.Client {self._connection.url}>"

    def _submit(
        self, path: str, data: Any, groups: Any, options: FitOptions, key: str | None
    ) -> Job[Any]:
        key = secrets.token_hex(16) if key is None else key
        if not re.fullmatch(r"[!-~]([ -~]{0,253}[!-~])?", key):
            message = "The idempotency_key must be 1 to 255 ASCII characters, with no padding."
            raise InputError("invalid_option", message)
        form, local = build_form(data, groups, options)
        document = self._connection.ask("POST", path, files=form, headers={"Idempotency-Key": key})
        return Job(self._connection, document, local)


def _wait_or_cancel(job: Job[Outcome], progress: Progress | bool | None) -> Outcome:
    try:
        return job.result(progress=progress)
    except ServiceError:
        raise  # The job may well go on, and the error has its id.
    except BaseException:
        job._abandon()
        raise
