"""The service's log."""

import logging


def start_logging(level: int = logging.INFO) -> None:
    logging.basicConfig(level=level)
    logging.getLogger("apscheduler").setLevel(logging.ERROR)
