"""Every setting, read from `MILLPLAN_*` variables. docs/operations.md explains each."""

import base64
import re
from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    FilePath,
    SecretStr,
    ValidationError,
    model_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from millplan_service.keys import ROLES, Key, Secret

MEGABYTE = 1024 * 1024
_OWN_PATHS = (
    *("v1", "healthz", "readyz", "metrics"),
    *("console", "docs", "openapi.json", "static-offline-docs"),
)


class BadSetting(Exception):
    """The process cannot start as it is configured. The message says what to change."""


def _split(value: object) -> object:
    if not isinstance(value, str):
        return value
    if value.lstrip().startswith(('["', "{")):
        raise ValueError("write the entries with commas between them, not as JSON")
    return [part.strip() for part in value.split(",") if part.strip()]


def _pairs(value: object) -> object:
    parts = _split(value)
    if not isinstance(parts, list):
        return parts
    urls = {name.strip(): url.strip() for name, _, url in (part.partition("=") for part in parts)}
    if not all(map(_is_http_url, urls.values())):
        raise ValueError("write each entry as service=http://host:port")
    return urls


def _is_http_url(text: str) -> bool:
    try:
        url = urlsplit(text)
        return url.scheme in ("http", "https") and bool(url.hostname) and url.port != 0
    except ValueError:
        return False


def _prefix(text: str) -> str | None:
    steps = text.strip("/").split("/")
    if steps == [""]:
        return None
    if not all(re.fullmatch(r"[\w~-][\w.~-]*", step, re.ASCII) for step in steps):
        raise ValueError("write it as a path of letters, digits and ._~-, such as /planning")
    if steps[0] in _OWN_PATHS:
        raise ValueError(f"/{steps[0]} is one of millplan's own paths: choose another")
    return "/" + "/".join(steps)


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="MILLPLAN_", env_ignore_empty=True)

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    path_prefix: Annotated[str, AfterValidator(_prefix)] | None = None
    service_urls: Annotated[dict[str, str], NoDecode, BeforeValidator(_pairs)] = {}
    log_level: Annotated[
        Literal["debug", "info", "warning", "error"], BeforeValidator(str.lower)
    ] = "info"

    api_keys: Annotated[list[Secret], NoDecode, BeforeValidator(_split)] = []
    named_keys: Annotated[list[Key], NoDecode, BeforeValidator(_split)] = []
    service_secret: Secret | None = None
    allow_no_keys: bool = False
    allowed_hosts: Annotated[list[str], NoDecode, BeforeValidator(_split)] = []

    data_dir: Path = Path("millplan-data")
    database_url: SecretStr | None = None
    broker_url: SecretStr | None = None
    broker_ca_file: FilePath | None = None
    concurrency: int = Field(1, ge=1, le=256)
    max_threads: int | None = Field(None, ge=1)
    short_job_s: float = Field(30, ge=0)
    lease_s: float = Field(15, ge=1)
    retention_days: float | None = Field(None, gt=0, le=100_000)

    callback_hosts: Annotated[list[str], NoDecode, BeforeValidator(_split)] = []
    callback_secret: SecretStr | None = None

    max_body_mb: float = Field(20, gt=0)
    max_unpacked_mb: float = Field(100, gt=0)
    max_rows: int = Field(100_000, ge=1)
    max_time_limit_s: float = Field(3600, gt=0)
    max_queue: int = Field(1000, ge=1)
    max_solve_memory_mb: float = Field(4096, gt=0)

    def store_file(self, service: str) -> Path:
        """Where its jobs are kept if there is no `database_url`."""
        return self.data_dir.resolve() / f"{service}.db"

    @property
    def caller_keys(self) -> list[Key]:
        """A plain key has every role, and is named after its place in the list."""
        numbered = enumerate(self.api_keys, 1)
        plain = [Key(name=f"key-{n}", roles=ROLES, secret=secret) for n, secret in numbered]
        return plain + self.named_keys

    @property
    def service_keys(self) -> list[Key]:
        """Behind a gateway only its secret opens a service. One that stands alone takes keys."""
        if self.service_secret is None:
            return self.caller_keys
        return [Key(name=None, roles=ROLES, secret=self.service_secret)]

    @model_validator(mode="after")
    def _each_key_has_one_meaning(self) -> Self:
        secrets = [*self.api_keys, *(key.secret for key in self.named_keys)]
        for key in self.named_keys:
            if secrets.count(key.secret) > 1:
                raise ValueError(
                    f"MILLPLAN_NAMED_KEYS: the key of {key.name} stands twice, here or in "
                    "MILLPLAN_API_KEYS: keep one"
                )
        return self

    @model_validator(mode="after")
    def _callbacks_can_be_signed(self) -> Self:
        if not self.callback_hosts:
            return self
        secret = self.callback_secret.get_secret_value() if self.callback_secret else ""
        try:
            key = base64.b64decode(secret.removeprefix("whsec_"), validate=True)
        except ValueError:
            key = b""
        if len(key) < 24:
            raise ValueError(
                "MILLPLAN_CALLBACK_HOSTS needs MILLPLAN_CALLBACK_SECRET: whsec_ and at least 24 "
                "bytes in base64. `millplan secrets` writes one"
            )
        return self


def load_settings(**overrides: object) -> Settings:
    """Flags win over the environment. An error never repeats a value, which may be a key."""
    given: dict = {name: value for name, value in overrides.items() if value is not None}
    try:
        return Settings(**given)
    except ValidationError as error:
        lines = []
        for detail in error.errors():
            name = f"MILLPLAN_{str(detail['loc'][0]).upper()}: " if detail["loc"] else ""
            lines.append(name + detail["msg"].removeprefix("Value error, "))
        raise BadSetting("\n".join(lines)) from None
