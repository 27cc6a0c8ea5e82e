"""On PYTHONPATH, this takes away SIGHUP as on Windows, and SQLite's RETURNING as on RHEL 9."""

import signal
import sqlite3
import sys

del signal.SIGHUP


class _Cursor(sqlite3.Cursor):
    def execute(self, statement, *parameters):
        if "RETURNING" in statement:
            raise sqlite3.OperationalError('near "RETURNING": syntax error')
        return super().execute(statement, *parameters)


class _Connection(sqlite3.Connection):
    def cursor(self):
        return super().cursor(_Cursor)


def _connect(*arguments, **options):
    return _Connection(*arguments, **options)


for module in (sqlite3, sqlite3.dbapi2):
    module.connect, module.sqlite_version_info = _connect, (3, 34, 1)
print("Posing as SQLite 3.34.1", file=sys.stderr)
