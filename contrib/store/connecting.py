"""Making one connection: choosing among a URL's hosts, refusing a server that won't do, and setting the session up."""

import asyncio
from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

import asyncpg
import orjson
from asyncpg.connect_utils import SessionAttribute

from contrib.errors import Failure
from contrib.formats.json_text import to_json
from contrib.store.address import Address, Host
from contrib.store.scripts import application_name

Direct: TypeAlias = "asyncpg.Connection[asyncpg.Record]"

OLDEST_POSTGRESQL = 15
_SECONDS_FOR_THE_ONLY_HOST = 10
_SECONDS_FOR_ONE_OF_SEVERAL = 3

_SESSION = {
    # Seals and backups take rows as text, which these would otherwise change.
    "TimeZone": "UTC",
    "DateStyle": "ISO, MDY",
    "IntervalStyle": "postgres",
    "bytea_output": "hex",
    "extra_float_digits": "1",
    "standard_conforming_strings": "on",
    "array_nulls": "on",
    "default_transaction_isolation": "read committed",
    "jit": "off",
    # Only a warning tells that a commit has stopped waiting for the standby.
    "client_min_messages": "warning",
    # A replica that hangs must not keep the record's lock from the others.
    "idle_in_transaction_session_timeout": "60s",
}
# Acknowledged means stored, on the synchronous standby too. Only `remote_apply` is stricter than `on`.
_COMMIT_DURABLY = """
    select set_config('synchronous_commit', case mode when 'remote_apply' then mode else 'on' end, false)
    from current_setting('synchronous_commit') mode"""
_IS_OF_KIND = {
    "read-write": "current_setting('transaction_read_only') = 'off'",
    "read-only": "current_setting('transaction_read_only') = 'on'",
    "primary": "not pg_is_in_recovery()",
    "standby": "pg_is_in_recovery()",
}
"""Asked of the server, because what a pooler says as one connects may date from before a failover."""


class WrongKind(Exception):
    """A host answers, but is a standby where the primary is wanted, or the reverse."""


class NoHost(ConnectionError):
    """No host gave a connection. The text has the reason for each, with no secret."""

    def __init__(self, address: Address, errors: Mapping[Host, Exception]) -> None:
        reasons = (f"{host}: {str(error) or 'no answer'}" for host, error in errors.items())
        super().__init__(address.without_secrets("; ".join(reasons)))
        self.found_wrong_kind = any(isinstance(error, WrongKind) for error in errors.values())


class Connector:
    """Makes one pool's connections, starting from the host that last gave one."""

    def __init__(self, address: Address, timeout: float | None, any_encoding: bool = False) -> None:
        self._address, self._timeout, self._any_encoding = address, timeout, any_encoding
        self._first = 0
        self._vetted: set[Host] = set()

    async def connect(self, *_: object, **_from_the_pool: Any) -> Direct:
        hosts, errors = self._address.hosts, {}
        usual = _SECONDS_FOR_ONE_OF_SEVERAL if len(hosts) > 1 else _SECONDS_FOR_THE_ONLY_HOST
        for number, kind in self._attempts():
            try:
                async with asyncio.timeout(self._address.connect_timeout or usual):
                    connection = await self._join(hosts[number], kind)
            except (OSError, ValueError, WrongKind, asyncpg.PostgresError, asyncpg.InterfaceError) as error:
                errors[hosts[number]] = error
            except asyncio.CancelledError:
                self._first = number + 1  # or a silent host would use up every caller's patience
                raise
            else:
                self._first = number
                return connection
        raise NoHost(self._address, errors)

    def _attempts(self) -> Iterator[tuple[int, str]]:
        count, wanted, first = len(self._address.hosts), self._address.wanted, self._first
        for kind in ("standby", "any") if wanted == "prefer-standby" else (wanted,):
            for step in range(count):
                yield (first + step) % count, kind

    async def _join(self, host: Host, kind: str) -> Direct:
        connection = await self._dial(host)
        try:
            self._address.tune(connection._transport.get_extra_info("socket"))  # type: ignore[attr-defined]
            self._refuse_unfit(connection)
            if host not in self._vetted:
                await self._refuse_shared_sessions(host, connection)
                self._vetted.add(host)
            await self._set_up(connection)
            if kind != "any" and not await _holds(connection, _IS_OF_KIND[kind]):
                raise WrongKind(f"it is not a {kind} server")
        except BaseException:
            connection.terminate()
            raise
        return connection

    async def _dial(self, host: Host, **options: Any) -> Direct:
        connection: Direct = await asyncpg.connect(
            self._address.driver_url(host),
            ssl=self._address.system_trust,
            target_session_attrs=SessionAttribute.any,  # `_join` checks that
            command_timeout=self._timeout,
            server_settings={"application_name": application_name()} | self._address.server_settings,
            **options,
        )
        return connection

    def _refuse_unfit(self, connection: Direct) -> None:
        if connection.get_server_version().major < OLDEST_POSTGRESQL:
            raise Failure(f"PostgreSQL {OLDEST_POSTGRESQL} or later is needed")
        if (encoding := connection.get_settings().server_encoding) != "UTF8" and not self._any_encoding:
            raise Failure(
                f"the database's encoding is {encoding}, and it must be UTF8 to hold any name. Make one with "
                "`createdb --encoding UTF8 --template template0`. `crossing backup` and `crossing restore` move a "
                "record into it."
            )

    async def _refuse_shared_sessions(self, host: Host, connection: Direct) -> None:
        """Behind a pooler, see whether two clients that take turns each keep a server process to themselves."""
        if await _holds(connection, f"pg_backend_pid() = {connection.get_server_pid()}"):
            return  # a pooler gives its clients numbers of its own making
        other = await self._dial(host, statement_cache_size=0)
        try:
            theirs = await other.fetchval("select pg_backend_pid()")
            is_theirs = f"pg_backend_pid() = {theirs}"
            # Twice in a row each, or a pooler that deals two processes out in turn would pass.
            for client in [connection, connection, other, other] * 3:
                if await _holds(client, is_theirs) != (client is other):
                    raise Failure(
                        f"{host} is a pooler in transaction or statement mode, where a connection loses its settings "
                        "and prepared statements. Set pool_mode = session for this database, or connect to "
                        "PostgreSQL itself."
                    )
        finally:
            other.terminate()

    async def _set_up(self, connection: Direct) -> None:
        """With statements, since PgBouncer refuses most settings as parameters of a connection."""
        # The server gives up too, or each query that was abandoned behind a lock would keep a connection slot.
        session = _SESSION | {"statement_timeout": f"{(self._timeout or 0) * 1000:.0f}"}
        await connection.execute("; ".join(f"set {name} = '{value}'" for name, value in session.items()))
        await connection.execute(_COMMIT_DURABLY)
        await connection.set_type_codec(
            "json", schema="pg_catalog", encoder=to_json, decoder=orjson.loads, format="binary"
        )


async def _holds(connection: Direct, condition: str) -> bool:
    """Prepares no statement, and so works through any pooler."""
    return await connection.execute(f"select where {condition}") == "SELECT 1"
