"""Every error leaves as a problem document."""

import re

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from service.api.replies import problem_reply, public_path
from service.problems import Problem, ProblemError, problem_from
from sgfa._internal import SgfaError


def handle_errors(app: FastAPI) -> None:
    @app.exception_handler(SgfaError)
    async def refused(request: Request, error: SgfaError) -> Response:
        return problem_reply(problem_from(error))

    @app.exception_handler(ProblemError)
    async def refused_by_parser(request: Request, error: ProblemError) -> Response:
        return problem_reply(error.problem)

    @app.exception_handler(RequestValidationError)
    async def bad_parameter(request: Request, error: RequestValidationError) -> Response:
        first = error.errors()[0]
        place, name = first["loc"][:2]
        detail = f"The {place} parameter {name!r} is not valid. {first['msg']}."
        return problem_reply(Problem.of("invalid_parameter", detail))

    @app.exception_handler(HTTPException)
    async def no_route(request: Request, error: HTTPException) -> Response:
        if error.status_code != 405:
            return problem_reply(Problem.of("not_found", "No such route. /docs lists them all."))
        allowed = _allowed_methods(app, request.url.path.removeprefix(public_path(request, "")))
        problem = Problem.of("method_not_allowed", f"This route takes {allowed}.")
        return problem_reply(problem, {"Allow": allowed})


def _allowed_methods(app: FastAPI, path: str) -> str:
    """The router names only the methods of the first route that has the path."""
    for template, operations in app.openapi()["paths"].items():
        if re.fullmatch(re.sub(r"\{\w+\}", "[^/]+", template), path):
            methods = [*operations, *(["head"] if "get" in operations else [])]
            return ", ".join(sorted(methods)).upper()
    return "GET, HEAD"
