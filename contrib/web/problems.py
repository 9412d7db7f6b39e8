"""Errors as RFC 9457 problem documents."""

import logging
from http import HTTPStatus

from aiohttp import web
from typing_extensions import TypedDict

from contrib.errors import Refusal
from contrib.formats.json_text import to_json
from contrib.formats.limits import TooLarge
from crossing.errors import Invalid

log = logging.getLogger(__name__)

_HEADERS: dict[int, dict[str, str]] = {
    HTTPStatus.UNAUTHORIZED: {"WWW-Authenticate": "Bearer"},
    HTTPStatus.TOO_MANY_REQUESTS: {"Retry-After": "1"},
    HTTPStatus.SERVICE_UNAVAILABLE: {"Retry-After": "1"},
}


class Problem(TypedDict):
    type: str
    title: str
    status: int
    detail: str
    errors: list[str]
    """Each cause by itself, where the input has several."""


def problem_of(error: Exception) -> Problem:
    match error:
        case Invalid():
            status = (
                HTTPStatus.REQUEST_ENTITY_TOO_LARGE if isinstance(error, TooLarge) else HTTPStatus.UNPROCESSABLE_ENTITY
            )
            causes = list(error.problems)
        case Refusal():
            status, causes = error.status, [str(error)]
        case web.HTTPException():
            status, causes = HTTPStatus(error.status), [f"{HTTPStatus(error.status).description}."]
        case _:
            log.error("a request failed", exc_info=error)
            status, causes = HTTPStatus.INTERNAL_SERVER_ERROR, ["The service failed. Its log has the place."]
    causes = [cause.encode("utf-8", "backslashreplace").decode() for cause in causes]
    return {
        "type": "about:blank",
        "title": status.phrase,
        "status": status,
        "detail": "\n".join(causes),
        "errors": causes,
    }


def headers_for(error: Exception, status: int) -> dict[str, str]:
    return (
        {"Allow": error.headers["Allow"]} if isinstance(error, web.HTTPMethodNotAllowed) else _HEADERS.get(status, {})
    )


def problem_response(error: Exception) -> web.Response:
    problem = problem_of(error)
    return web.Response(
        body=to_json(problem),
        status=problem["status"],
        content_type="application/problem+json",
        headers=headers_for(error, problem["status"]),
    )
