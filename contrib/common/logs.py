"""The service's log: a JSON object a line, with no quote, group, member or token in it (60A(g)).

An exception's message may quote the request or a row, and a library's message may quote anything. So an exception is
logged as its type and frames, and a library's record as the place that wrote it.
"""

import json
import logging
import sys
import threading
from collections.abc import Iterator
from datetime import UTC, datetime
from traceback import walk_tb
from typing import Any

_OWN_PACKAGES = ("contrib", "scheduler")

log = logging.getLogger("contrib.logs")


class JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        is_own = record.name.partition(".")[0] in _OWN_PACKAGES
        line: dict[str, Any] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage() if is_own else f"reported at {record.filename}:{record.lineno}",
        }
        if record.exc_info and record.exc_info[1]:
            line["errors"] = [_describe(error) for error in _with_causes(record.exc_info[1])]
        return json.dumps(line)


def _with_causes(error: BaseException | None) -> Iterator[BaseException]:
    seen = set()
    while error and id(error) not in seen:
        seen.add(id(error))
        yield error
        error = error.__cause__ or error.__context__


def _describe(error: BaseException) -> dict[str, Any]:
    codes = {name: code for name in ("sqlstate", "errno") if (code := getattr(error, name, None))}
    frames = [
        f"{frame.f_globals.get('__name__')}:{number} {frame.f_code.co_qualname}"
        for frame, number in walk_tb(error.__traceback__)
    ]
    return {"type": type(error).__name__, **codes, "frames": frames}


def start_logging(level: int = logging.INFO) -> None:
    """Also takes over all that Python would print to standard error by itself. Libraries log from warnings up."""
    handler = logging.StreamHandler()
    handler.setFormatter(JsonLines())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    for package in _OWN_PACKAGES:
        logging.getLogger(package).setLevel(level)
    logging.getLogger("apscheduler").setLevel(logging.ERROR)
    logging.captureWarnings(True)
    logging.raiseExceptions = False  # it would print the record's arguments
    sys.excepthook = lambda _kind, error, _frames: log.critical("the service failed", exc_info=error)
    sys.unraisablehook = lambda caught: log.error("a finalizer failed", exc_info=caught.exc_value)
    threading.excepthook = lambda caught: log.error("a thread failed", exc_info=caught.exc_value)
