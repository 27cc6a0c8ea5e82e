"""Who may call: holders of a key, or, where there are no keys, only this machine's own pages."""

import hmac
from collections.abc import Sequence
from urllib.parse import urlsplit

from pydantic import SecretStr
from starlette.datastructures import Headers

from millplan_service.settings import Settings
from millplan_service.sockets import ip_address, is_loopback
from millplan_service.web.errors import HttpError


class Access:
    def __init__(self, settings: Settings, keys: Sequence[SecretStr]) -> None:
        self._keys = [key.get_secret_value().encode() for key in keys]
        self._hosts = {host.lower() for host in settings.allowed_hosts}
        self._any_address = not is_loopback(settings.host)

    def check(self, path: str, headers: Headers) -> None:
        if not self._keys:
            self._check_own_site(headers)
        elif path.startswith(("/v1/", "/metrics")):
            self._check_key(headers)

    def _check_key(self, headers: Headers) -> None:
        scheme, _, token = headers.get("authorization", "").partition(" ")
        given = token.strip() if scheme.lower() == "bearer" else headers.get("x-api-key", "")
        if not any(hmac.compare_digest(given.encode("latin-1"), key) for key in self._keys):
            detail = "Send a valid key as `Authorization: Bearer KEY` or `X-API-Key: KEY`"
            raise HttpError(401, detail, headers={"WWW-Authenticate": "Bearer"})

    def _check_own_site(self, headers: Headers) -> None:
        """Without this, any web page could drive a local install, directly or by DNS rebinding."""
        host = headers.get("host", "").lower()
        if not self._is_our_name(host):
            detail = "This Host is not ours: set MILLPLAN_API_KEYS, or MILLPLAN_ALLOWED_HOSTS"
            raise HttpError(403, detail)
        origin = headers.get("origin")
        if origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}"):
            raise HttpError(403, "Pages of other sites may not call an install without API keys")

    def _is_our_name(self, host: str) -> bool:
        try:
            name = urlsplit(f"//{host}").hostname or ""
        except ValueError:
            return False
        # Rebinding needs a name, so a bare address is safe where the server is meant to be reached.
        reachable = self._any_address and ip_address(name) is not None
        return is_loopback(name) or name in self._hosts or reachable
