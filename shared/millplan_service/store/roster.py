"""The processes that can solve a service's jobs just now, for the metrics."""

import uuid
from datetime import datetime, timedelta

import sqlalchemy as sa

from millplan_service.store.database import Database
from millplan_service.store.schema import UtcTime, now, workers


class Roster:
    def __init__(self, database: Database, service: str) -> None:
        self._database, self._service, self._id = database, service, str(uuid.uuid4())

    def sign(self, for_s: float) -> None:
        """Counts this process as alive for that long, and drops those whose time has run out."""
        with self._database.writing() as sql:
            time = self._time(sql)
            gone = sa.select(workers.c.id).where(workers.c.alive_until < time)
            gone = gone.with_for_update(skip_locked=True)
            sql.execute(sa.delete(workers).where(workers.c.id.in_(gone)))
            until = {"alive_until": time + timedelta(seconds=for_s)}
            entry = self._database.upsert(workers).values(id=self._id, service=self._service)
            sql.execute(
                entry.values(until).on_conflict_do_update(index_elements=["id"], set_=until)
            )

    def count(self) -> int:
        ours = sa.select(sa.func.count()).where(workers.c.service == self._service)
        with self._database.reading() as sql:
            return sql.execute(ours.where(workers.c.alive_until > self._time(sql))).scalar_one()

    def _time(self, sql: sa.Connection) -> datetime:
        """By the database's clock, since those of the workers' machines need not agree."""
        if self._database.is_sqlite:
            return now()
        return sql.execute(sa.select(sa.type_coerce(sa.func.now(), UtcTime))).scalar_one()
