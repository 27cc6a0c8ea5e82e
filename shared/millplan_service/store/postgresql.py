"""PostgreSQL connections on which nothing waits for ever.

After a failover the old server, or a proxy before it, may take queries and never answer. Keepalives
notice a peer that is gone, and the server ends a statement that is slow. Neither notices a peer
that only acknowledges packets, so the connection itself gives up on silence.
"""

import time
from collections.abc import Generator
from typing import Any

import psycopg
import sqlalchemy as sa

# Each is above the one before, so that a server that lives gives its own reason first.
_LOCK_S, _STATEMENT_S, _SILENCE_S = 8, 9, 10
_PING_S = 2
_MIGRATION_S = 3600
_MIGRATION_LOCK = 0x6D696C6C
_SOCKET = {
    "connect_timeout": 3,
    "tcp_user_timeout": 1000 * _SILENCE_S,
    "keepalives_idle": 5,
    "keepalives_interval": 2,
    "keepalives_count": 3,
}


class _Silence(psycopg.OperationalError):
    pass


class _Connection(psycopg.Connection[Any]):
    patience_s: float = _SILENCE_S

    def wait(self, gen: Any, *arguments: Any, **options: Any) -> Any:
        """Every exchange with the server passes through here."""
        try:
            return super().wait(self._until_silent(gen), *arguments, **options)
        except _Silence:
            self.close()
            raise

    def _until_silent(self, steps: Generator[Any, Any, Any]) -> Generator[Any, Any, Any]:
        """psycopg resumes this when the socket is ready, and with nothing ready after a pause."""
        heard, ready = time.monotonic(), None
        try:
            while True:
                ready = yield steps.send(ready)
                if ready:
                    heard = time.monotonic()
                elif time.monotonic() > heard + self.patience_s:
                    raise _Silence(f"no answer for {self.patience_s:g} s")
        except StopIteration as end:
            return end.value


def engine(url: sa.URL) -> sa.Engine:
    made = sa.create_engine(
        url.set(drivername="postgresql+psycopg"),
        connect_args={name: value for name, value in _SOCKET.items() if name not in url.query},
        pool_pre_ping=True,
        pool_size=3,
        max_overflow=5,
        pool_timeout=_SILENCE_S,
        hide_parameters=True,
    )
    sa.event.listen(made, "do_connect", _connect)
    # The pool's ping comes between these two, and finds a silent connection quickly.
    sa.event.listen(made, "checkin", lambda connection, _: _allow(connection, _PING_S))
    sa.event.listen(made, "checkout", lambda connection, *_: _allow(connection, _SILENCE_S))
    return made


def begin_migration(sql: sa.Connection) -> None:
    """Waits for any other replica's. A large store takes its time."""
    sql.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
    sql.exec_driver_sql(f"SET LOCAL statement_timeout = '{_MIGRATION_S}s'")
    _allow(sql.connection.dbapi_connection, _MIGRATION_S)


def _connect(_: object, __: object, arguments: list[Any], options: dict[str, Any]) -> _Connection:
    connection = _Connection.connect(*arguments, **options)
    # A replica that freezes or is cut off within a transaction must not hold its locks for ever.
    connection.execute(
        f"SET idle_in_transaction_session_timeout = '{3 * _SILENCE_S}s'; "
        f"SET lock_timeout = '{_LOCK_S}s'; SET statement_timeout = '{_STATEMENT_S}s'"
    )
    connection.commit()
    return connection


def _allow(connection: Any, seconds: float) -> None:
    if connection is not None:
        connection.patience_s = seconds
