"""Connections and transactions that behave alike on SQLite and PostgreSQL."""

import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

import sqlalchemy as sa

from millplan_service.settings import BadSetting, Settings

if TYPE_CHECKING:
    from sqlalchemy.dialects import postgresql, sqlite

_BUSY_S = 10
_OLDEST_SQLITE = (3, 24)
"""The first with ON CONFLICT."""


class StoreUnavailable(Exception):
    """The database cannot be reached or written just now. No transaction is left half done."""


def url_of(service: str, settings: Settings) -> str:
    if settings.database_url is not None:
        return settings.database_url.get_secret_value().replace("{service}", service)
    # Not pasted together: a ? or a % in the folder's name would be read as part of the URL.
    return sa.URL.create("sqlite", database=str(settings.store_file(service))).render_as_string()


class Database:
    def __init__(self, url: str) -> None:
        self.url, parsed = url, _parse(url)
        self.is_sqlite = parsed.get_backend_name() == "sqlite"
        self._engine = _sqlite_engine(parsed) if self.is_sqlite else _postgresql_engine(parsed)
        self._turn, self._reconnecting = threading.Lock(), threading.Lock()
        self._is_away = False

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        with _translated(), self._connect() as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        """A transaction in which rows selected `FOR UPDATE` cannot change under the writer."""
        with _translated(), self._taking_turns(), self._connect() as sql, sql.begin():
            if self.is_sqlite:
                sql.exec_driver_sql("BEGIN IMMEDIATE")
            yield sql

    def upsert(self, table: sa.Table) -> "sqlite.Insert | postgresql.Insert":
        # Only the dialect in use is loaded.
        return import_module(f"sqlalchemy.dialects.{self._engine.name}").insert(table)

    def size_of(self, text: sa.ColumnElement[str]) -> sa.ColumnElement[int]:
        """The length of stored JSON. PostgreSQL knows its bytes without reading it."""
        return sa.func.length(text) if self.is_sqlite else sa.func.octet_length(text)

    def migrate(self) -> None:
        """Brings the schema up to date. Replicas that start together take turns."""
        from alembic import command, config, util

        setup = config.Config()
        folder = str(Path(__file__).parent / "migrations")
        setup.set_main_option("script_location", folder.replace("%", "%%"))
        with self.writing() as connection:
            if not self.is_sqlite:
                from millplan_service.store.postgresql import begin_migration

                begin_migration(connection)
            setup.attributes["connection"] = connection
            try:
                command.upgrade(setup, "head")
            except util.CommandError as error:
                message = f"A newer millplan wrote this database: install that release ({error})"
                raise BadSetting(message) from None

    def close(self) -> None:
        self._engine.dispose()

    def _connect(self) -> sa.Connection:
        """While the server is away, one thread at a time tries it, and the others fail quickly."""
        was_away = self._is_away
        if was_away and not self._reconnecting.acquire(timeout=0.5):
            raise StoreUnavailable("the server does not answer")
        try:
            connection = self._engine.connect()
            self._is_away = False
            return connection
        except sa.exc.OperationalError:
            self._is_away = True
            raise
        finally:
            if was_away:
                self._reconnecting.release()

    @contextmanager
    def _taking_turns(self) -> Iterator[None]:
        """SQLite's own waiting sleeps in long steps; threads of one process queue here instead."""
        if self.is_sqlite and not self._turn.acquire(timeout=_BUSY_S):
            raise StoreUnavailable("database is locked")
        try:
            yield
        finally:
            if self.is_sqlite:
                self._turn.release()


@contextmanager
def _translated() -> Iterator[None]:
    try:
        yield
    except (sa.exc.OperationalError, sa.exc.InterfaceError, sa.exc.InternalError) as error:
        # The last is PostgreSQL's word for a read-only standby, and for a session that it ended.
        raise StoreUnavailable(str(error.orig).partition("\n")[0]) from error
    except sa.exc.TimeoutError as error:
        raise StoreUnavailable("every connection is busy") from error


def _parse(url: str) -> sa.URL:
    try:
        parsed = sa.make_url(url)
    except (sa.exc.ArgumentError, ValueError):
        parsed = None
    if parsed is None or parsed.get_backend_name() not in ("sqlite", "postgresql", "postgres"):
        raise BadSetting("MILLPLAN_DATABASE_URL: write it as postgresql://user:password@host/name")
    return parsed


def _sqlite_engine(url: sa.URL) -> sa.Engine:
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        raise BadSetting(
            f"This Python has SQLite {sqlite3.sqlite_version}, and millplan needs 3.24: "
            "use a newer Python, or PostgreSQL"
        )
    folder = Path(url.database or "").parent
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise BadSetting(f"Cannot keep data in {folder}: {error.strerror}") from None
    # With no isolation level the driver begins nothing by itself, and `writing` decides.
    arguments = {"timeout": _BUSY_S, "isolation_level": None}
    engine = sa.create_engine(url, connect_args=arguments, hide_parameters=True, max_overflow=45)
    sa.event.listen(engine, "connect", _prepare_sqlite)
    return engine


def _prepare_sqlite(connection: sqlite3.Connection, _: object) -> None:
    give_up = time.monotonic() + _BUSY_S
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            break
        except sqlite3.OperationalError as error:
            # Switching to WAL ignores the busy timeout when two processes open a new file.
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > give_up:
                raise
            time.sleep(0.05)
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA foreign_keys = ON")


def _postgresql_engine(url: sa.URL) -> sa.Engine:
    try:
        from millplan_service.store.postgresql import engine
    except ImportError:
        raise BadSetting("PostgreSQL needs the extra: install millplan[server]") from None
    return engine(url)
