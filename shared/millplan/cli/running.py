"""Commands that run the system."""

import base64
import os
from pathlib import Path
from secrets import token_bytes, token_hex
from typing import Annotated

from typer import Argument, Option

from millplan_service.loading import loading
from millplan_service.settings import BadSetting, Settings, load_settings

Host = Annotated[str | None, Option(help="Address to listen on; 127.0.0.1 by default.")]
Port = Annotated[int | None, Option(help="Port to listen on; 8000 by default.")]
DataDir = Annotated[
    Path | None, Option(metavar="DIR", help="For the SQLite files; ./millplan-data by default.")
]
Supervised = Annotated[bool, Option("--supervised", hidden=True)]


def up(
    host: Host = None,
    port: Port = None,
    data_dir: DataDir = None,
    only: Annotated[
        list[str] | None, Option(metavar="SERVICE", help="Start only this service; may repeat.")
    ] = None,
) -> None:
    """Start the gateway and the services. They are ready when /readyz answers 200."""
    from millplan.cli.supervisor import supervise
    from millplan_service.registry import check_service_name, service_names

    for name in only or ():
        check_service_name(name)
    settings = _settings(data_dir, host=host, port=port)
    supervise(sorted(set(only or service_names())), settings)


def serve(
    service: Annotated[str, Argument(metavar="SERVICE", help="A service's name, or gateway.")],
    host: Host = None,
    port: Port = None,
    data_dir: DataDir = None,
    supervised: Supervised = False,
) -> None:
    """Run one service, or the gateway. Without a broker, a service solves its own jobs."""
    settings = _settings(data_dir, host=host, port=port)
    _follow_parent(supervised)
    if service == "gateway":
        with loading():
            from millplan_gateway.app import serve as serve_gateway
        return serve_gateway(settings)
    with loading():
        from millplan_service import processes, registry

        declared = registry.load_service(service)
    processes.serve(declared, settings)


def worker(
    service: Annotated[str, Argument(metavar="SERVICE", help="A service's name.")],
    host: Host = None,
    port: Annotated[int | None, Option(help="For health and metrics; any by default.")] = None,
    data_dir: DataDir = None,
    supervised: Supervised = False,
) -> None:
    """Solve one service's jobs, as MILLPLAN_BROKER_URL announces them."""
    settings = _settings(data_dir, host=host, port=port)
    _follow_parent(supervised)
    with loading():
        from millplan_service import processes, registry

        declared = registry.load_service(service)
    processes.work(declared, settings)


def secrets(
    file: Annotated[Path, Argument(help="It must not exist yet.")] = Path(".env"),
) -> None:
    """Write fresh secrets for docker-compose to a file that only you can read."""
    from millplan_service.registry import service_names

    roles = [name.upper().replace("-", "_") for name in service_names()]
    values = {
        "MILLPLAN_API_KEYS": token_hex(24),
        "MILLPLAN_SERVICE_SECRET": token_hex(24),
        "MILLPLAN_CALLBACK_SECRET": "whsec_" + base64.b64encode(token_bytes(33)).decode(),
        "POSTGRES_PASSWORD": token_hex(24),
        "REDIS_PASSWORD": token_hex(24),
        **{f"{role}_DB_PASSWORD": token_hex(24) for role in roles},
    }
    try:
        descriptor = os.open(file, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    except OSError as error:
        raise BadSetting(f"Secrets were not written to {file}: {error.strerror}") from None
    with os.fdopen(descriptor, "w") as out:
        out.writelines(f"{name}={value}\n" for name, value in values.items())
    print(f"Wrote {file}. Callers need its MILLPLAN_API_KEYS.")


def warm(
    services: Annotated[
        list[str] | None, Argument(metavar="[SERVICE]...", help="All services by default.")
    ] = None,
    data_dir: DataDir = None,
) -> None:
    """Compile and cache the kernels, so that the next start is quick."""
    from millplan_service.jobs.solver_process import warm_up
    from millplan_service.registry import load_service, service_names

    _settings(data_dir)
    chosen = map(load_service, services or service_names())
    warm_up([[model.contract.path for model in service.models] for service in chosen])


def backup(
    folder: Annotated[
        Path, Argument(metavar="DIR", help="It is created, and holds no backup yet.")
    ],
    data_dir: DataDir = None,
) -> None:
    """Copy the SQLite stores, also while millplan runs. The copy is a data folder."""
    from millplan_service.store.backups import back_up

    settings = load_settings(data_dir=data_dir)
    if settings.database_url is not None:
        raise BadSetting(
            "This copies the stores in the data folder, and MILLPLAN_DATABASE_URL is set: "
            "use deploy/backup.sh, or your database's own tools"
        )
    stores = sorted(settings.data_dir.glob("*.db"))
    if not stores:
        raise BadSetting(f"There is no store in {settings.data_dir.resolve()}: give --data-dir")
    back_up(stores, folder)
    print(f"Backed up to {folder}: {', '.join(store.stem for store in stores)}")


def _settings(data_dir: Path | None, **flags: object) -> Settings:
    """Also tells child processes the data folder, where kernels are cached if need be."""
    settings = load_settings(data_dir=data_dir, **flags)
    os.environ["MILLPLAN_DATA_DIR"] = str(settings.data_dir.resolve())
    return settings


def _follow_parent(supervised: bool) -> None:
    if supervised:
        from millplan_service.web.server import end_with_parent

        end_with_parent()
