"""Which PostgreSQL to use."""

from collections.abc import Iterator
from contextlib import contextmanager

from contrib.settings import Settings
from contrib.store.embedded import Embedded


@contextmanager
def locate_database(settings: Settings) -> Iterator[tuple[str, Embedded | None]]:
    """The URL of the user's own PostgreSQL, or else of the embedded one, which runs meanwhile."""
    if settings.database_url:
        yield settings.database_url.get_secret_value(), None
    else:
        with Embedded(settings.data_dir, settings.postgres_bin) as embedded:
            yield embedded.url, embedded
