"""The outermost layer: a request's id, its log line and metrics, and the answer to a defect."""

import logging
import re
import time

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.api.metrics import Metrics
from service.api.replies import problem_reply
from service.problems import internal_problem
from worker import logs
from worker.records import new_id

_REQUEST_ID = re.compile(r"[\w.-]{1,64}", re.ASCII)
_JOB_ID = re.compile(r"[0-9a-f]{32}")
_POLLED = ("GET /healthz", "GET /readyz", "GET /metrics")


class Tracing:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app = app
        self._metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started = time.monotonic()
        given = Headers(scope=scope).get("x-request-id", "")
        request_id = given if _REQUEST_ID.fullmatch(given) else new_id()
        scope.setdefault("state", {})["request_id"] = request_id
        status = 0

        async def stamp(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                headers = MutableHeaders(scope=message)
                headers["X-Request-Id"] = request_id
                headers["X-Content-Type-Options"] = "nosniff"
                headers["Cache-Control"] = "no-store"
            await send(message)

        with logs.about(request_id=request_id):
            try:
                await self._app(scope, receive, stamp)
            except Exception:
                logs.defect("request raised")
                if not status:
                    await problem_reply(internal_problem())(scope, receive, stamp)
            self._record(scope, status, time.monotonic() - started)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        """Only the route's template is kept: a path or a query can hold anything, even a key."""
        template = getattr(scope.get("route"), "path", None)
        route = f"{scope['method']} {template}" if template and status != 405 else "other"
        self._metrics.observe(route, status, seconds)
        named = scope.get("path_params", {}).get("id", "")
        # Until the caller has shown that an id is one, it too could be anything.
        job_id = scope["state"].get("job_id") or (
            status < 400 and _JOB_ID.fullmatch(named) and named
        )
        logs.event(
            "request",
            logging.DEBUG if route in _POLLED else logging.INFO,
            route=route,
            status=status,
            seconds=round(seconds, 4),
            **({"job_id": job_id} if job_id else {}),
        )
