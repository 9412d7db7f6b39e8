"""What the client raises. Each can be pickled, so it survives a pool of processes."""


class ClientError(Exception):
    """Any error of the client's. Its text is for a person."""


class Refused(ClientError):
    """The service answered no, and would do so again. Nothing was stored."""

    def __init__(self, message: str, status: int = 0) -> None:
        super().__init__(message)
        self.status = status

    @property
    def problems(self) -> list[str]:
        """Each cause by itself."""
        return str(self).splitlines()


class InvalidRequest(Refused):
    """It is unreadable, too large or invalid, or has a rate that must be confirmed."""


class NotAllowed(Refused):
    """The token is not valid, or has the wrong role."""


class NotFound(Refused):
    """It does not exist, or is another group's."""


class Conflict(Refused):
    """It clashes with what is stored, as when a key is used again for other quotes."""


class Unavailable(ClientError):
    """The service did not answer, or was busy or at fault, for as long as the client would wait."""


class NoReceipt(Unavailable):
    """The quotes may or may not have been stored. Sent again with this `key`, they are stored once."""

    def __init__(self, message: str, key: str = "") -> None:
        super().__init__(message)
        self.key = key


class BadProof(ClientError):
    """A proof was altered, is not signed by any of the keys, or is not a proof."""


_BY_STATUS = {
    400: InvalidRequest,
    401: NotAllowed,
    403: NotAllowed,
    404: NotFound,
    409: Conflict,
    413: InvalidRequest,
    422: InvalidRequest,
}


def refusal(message: str, status: int) -> Refused:
    return _BY_STATUS.get(status, Refused)(message, status)
