"""Why the service refuses a call, each with its HTTP status. Invalid input raises `crossing.errors.Invalid`."""

from http import HTTPStatus


class Refusal(Exception):
    status: HTTPStatus


class Unreadable(Refusal):
    status = HTTPStatus.BAD_REQUEST


class Unauthenticated(Refusal):
    status = HTTPStatus.UNAUTHORIZED


class Forbidden(Refusal):
    status = HTTPStatus.FORBIDDEN


class NotFound(Refusal):
    """Also for what belongs to another group, so that the answer doesn't show that it exists."""

    status = HTTPStatus.NOT_FOUND


class TooSlow(Refusal):
    status = HTTPStatus.REQUEST_TIMEOUT


class Conflict(Refusal):
    status = HTTPStatus.CONFLICT


class TooOften(Refusal):
    status = HTTPStatus.TOO_MANY_REQUESTS


class Unavailable(Refusal):
    status = HTTPStatus.SERVICE_UNAVAILABLE


class Failure(Exception):
    """A command cannot do its work, for a reason that its user can put right."""
