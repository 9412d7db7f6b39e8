"""Running work on the event loop for no longer than a slice of processor time."""

import gc
import signal
import threading
from collections.abc import Callable
from traceback import walk_stack
from types import FrameType
from typing import TypeVar

R = TypeVar("R")


class Overtime(BaseException):
    """Not an `Exception`, which a parser might catch."""


def briefly(work: Callable[[], R], seconds: float) -> R:
    """The work may be cut off anywhere, so it must change nothing but its own result."""
    if threading.current_thread() is not threading.main_thread():  # only that one gets signals
        raise Overtime
    running, collecting = True, gc.isenabled()

    def cut_off(_: int, frame: FrameType | None) -> None:
        # A library that is half imported may stay broken, so an import is left to finish.
        if running and not any("importlib._bootstrap" in each.f_code.co_filename for each, _ in walk_stack(frame)):
            raise Overtime  # and again at the next interval, should a finalizer swallow this one

    signal.signal(signal.SIGVTALRM, cut_off)
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, seconds, seconds)
        try:
            return work()
        finally:
            running = False
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        if collecting:
            gc.enable()
