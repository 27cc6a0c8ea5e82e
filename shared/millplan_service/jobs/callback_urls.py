"""Which URLs may be called back."""

from collections.abc import Iterator, Sequence
from typing import Any

from millplan_contracts.faults import Fault, fault


def refusal(url: str, hosts: Sequence[str]) -> str | None:
    """Why this URL may not be called, if so. It is read by the parser that would call it."""
    # Imported here: httpx would add to every idle service.
    import httpx

    try:
        parsed = httpx.URL(url)
        host, port = parsed.host, parsed.port or {"http": 80, "https": 443}.get(parsed.scheme)
    except (httpx.InvalidURL, ValueError):
        return "Must be a valid http:// or https:// URL"
    if parsed.scheme not in ("http", "https") or not host or not 0 < (port or 0) < 65536:
        return "Must be a valid http:// or https:// URL"
    name = f"[{host}]" if ":" in host else host
    if not {name, f"{name}:{port}"} & {allowed.lower() for allowed in hosts}:
        return f"Callbacks to {name} are not allowed: add the host to MILLPLAN_CALLBACK_HOSTS"
    return None


def url_faults(request: Any, hosts: Sequence[str]) -> Iterator[Fault]:
    url = request.get("callback_url") if isinstance(request, dict) else None
    if isinstance(url, str) and (message := refusal(url, hosts)):
        yield fault("callback_url", message=message)
