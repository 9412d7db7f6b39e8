"""Pages for people."""

from aiohttp import web


def add_pages(app: web.Application) -> None:
    """Add every page's route."""
