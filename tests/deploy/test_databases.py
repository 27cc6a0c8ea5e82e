"""What the compose file's `databases` container does, on a local PostgreSQL."""

import os
import subprocess

import psycopg
import pytest

from millplan_service.registry import service_names
from millplan_service.store.database import Database
from millplan_service.store.migrating import bring_up_to_date
from millplan_service.store.reading import Reader
from tests.deploy.files import containers, write_secrets
from tests.jobs.old_stores import fill_as_released, released_jobs
from tests.jobs.servers import Postgres
from tests.support import ROOT


def test_each_role_takes_over_its_own_database_and_opens_no_other(tmp_path):
    secrets = write_secrets(tmp_path)
    specs = containers(secrets)
    with Postgres(password=secrets["POSTGRES_PASSWORD"], local=True) as postgres:

        def url(service, database):
            given = specs[service]["environment"]["MILLPLAN_DATABASE_URL"]
            given = given.replace(
                "postgres:5432/{service}", f"127.0.0.1:{postgres.port}/{database}"
            )
            return given.replace("{service}", service)

        fill_as_released(postgres.create("galvanizing"), "galvanizing")
        variables = specs["databases"]["environment"] | {"PATH": f"{postgres.bin}:{os.defpath}"}
        variables |= {"PGHOST": "127.0.0.1", "PGPORT": str(postgres.port)}
        for _ in ("first start", "second start"):
            subprocess.run(["sh", ROOT / "deploy/databases.sh"], env=variables, check=True)
        for service in service_names():
            psycopg.connect(url(service, service)).close()
        with pytest.raises(psycopg.OperationalError, match="permission denied"):
            psycopg.connect(url("slitting-rolling", "galvanizing"))
        database = Database(url("galvanizing", "galvanizing"))
        bring_up_to_date(database)
        (job,) = (stored["job"] for stored in released_jobs("galvanizing"))
        assert Reader(database, job["model"]).job(job["id"])["result"] == job["result"]
        database.close()
