"""Who may call: holders of a key, or, where there are no keys, only this machine's own pages."""

import hmac
from collections.abc import Sequence
from urllib.parse import urlsplit

from starlette.datastructures import Headers

from millplan_service import logs
from millplan_service.keys import NAME, Key, role_needed
from millplan_service.settings import Settings
from millplan_service.sockets import ip_address, is_loopback
from millplan_service.web.errors import HttpError

ACTING_KEY = "x-millplan-key-name"
"""The header in which the gateway tells a service whose call it passes on."""
_OPEN_PATHS = ("/", "/healthz", "/readyz", "/docs", "/openapi.json")
_OPEN_FOLDERS = ("/console/", "/static-offline-docs/")


class Access:
    def __init__(self, settings: Settings, keys: Sequence[Key]) -> None:
        self._keys = [(key.secret.get_secret_value().encode(), key) for key in keys]
        self._open_paths = {*_OPEN_PATHS, settings.path_prefix}
        self._hosts = {host.lower() for host in settings.allowed_hosts}
        self._any_address = not is_loopback(settings.host)

    def check(self, method: str, path: str, headers: Headers) -> None:
        """What is not known to be open needs a key, so a path in an odd form opens nothing."""
        if not self._keys:
            self._check_own_site(headers)
        elif path not in self._open_paths and not path.startswith(_OPEN_FOLDERS):
            key, passed_on = self._key_in(headers), headers.get(ACTING_KEY, "")
            logs.key_name.set(key.name or (passed_on if NAME.fullmatch(passed_on) else None))
            if not key.may(role := role_needed(method, path)):
                has = " and ".join(sorted(key.roles))
                detail = f"This call needs a key with the role {role}, and {key.name} has {has}"
                raise HttpError(403, detail)

    def _key_in(self, headers: Headers) -> Key:
        scheme, _, token = headers.get("authorization", "").partition(" ")
        given = token.strip() if scheme.lower() == "bearer" else headers.get("x-api-key", "")
        for secret, key in self._keys:
            if hmac.compare_digest(given.encode("latin-1"), secret):
                return key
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
