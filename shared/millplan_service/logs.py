"""One JSON object a line on standard error, which names its request, its job and its key."""

import json
import logging
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)
job_id: ContextVar[str | None] = ContextVar("job_id", default=None)
key_name: ContextVar[str | None] = ContextVar("key_name", default=None)

# httpx logs whole URLs, and a callback's may hold a token.
_QUIET = ("httpx", "httpcore", "alembic", "celery", "kombu", "redis", "uvicorn", "numba", "asyncio")
_PAUSE_S = 10


class _JsonLines(logging.Formatter):
    def __init__(self, process: str) -> None:
        super().__init__()
        self._process = process

    def format(self, record: logging.LogRecord) -> str:
        line: dict[str, Any] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "process": self._process,
            "message": record.getMessage(),
            "request_id": request_id.get(),
            "job_id": job_id.get(),
            "key": key_name.get(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return json.dumps({k: v for k, v in line.items() if v is not None}, default=str)


class _OncePerPause(logging.Filter):
    """Out of descriptors, asyncio reports each connection that waits, thousands a second."""

    def __init__(self) -> None:
        super().__init__()
        self._last, self._quiet_until = "", 0.0

    def filter(self, record: logging.LogRecord) -> bool:
        text = record.getMessage().partition("\n")[0]
        if text == self._last and record.created < self._quiet_until:
            return False
        self._last, self._quiet_until = text, record.created + _PAUSE_S
        return True


def configure(process: str, level: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonLines(process))
    logging.basicConfig(handlers=[handler], level=level.upper(), force=True)
    logging.captureWarnings(True)
    # A full disk must not turn each lost line into a traceback.
    logging.raiseExceptions = False
    for name in _QUIET:
        logging.getLogger(name).setLevel(logging.WARNING)
    logging.getLogger("asyncio").addFilter(_OncePerPause())


def fields(**values: object) -> dict[str, object]:
    """Extra keys for one line: `log.info("job ended", extra=fields(state=state))`."""
    return {"fields": values}
