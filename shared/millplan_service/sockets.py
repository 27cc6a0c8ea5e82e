"""Where a process may listen, and how many connections it can hold."""

import ipaddress
import os
import socket
import sys
from collections.abc import Sequence
from contextlib import suppress

from millplan_service.keys import Key
from millplan_service.settings import BadSetting, Settings

_MAX_WAITERS = 4000
_OTHER_DESCRIPTORS = 128
"""Kept for quick calls, the database and the solver processes."""


def ip_address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    address = ip_address(host)
    return host == "localhost" or (address is not None and address.is_loopback)


def refuse_open_listening(settings: Settings, keys: Sequence[Key], setting: str) -> None:
    if not keys and not settings.allow_no_keys and not is_loopback(settings.host):
        raise BadSetting(
            f"Refusing to listen on {settings.host} without a key: set {setting} "
            "(`millplan secrets` writes one), or MILLPLAN_ALLOW_NO_KEYS=true on a trusted network"
        )


def room_for_waiters() -> int:
    """How many streams and waiting calls may be open. At the gateway each takes two descriptors.

    Most systems start a process with a limit of 1,024 that it may raise, which this does.
    """
    if sys.platform == "win32":
        return _MAX_WAITERS
    import resource

    wanted = 2 * _MAX_WAITERS + _OTHER_DESCRIPTORS
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    soft, most = (wanted if limit == resource.RLIM_INFINITY else limit for limit in limits)
    if soft < wanted:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (min(wanted, most), limits[1]))
            soft = min(wanted, most)
    return max(1, (min(soft, wanted) - _OTHER_DESCRIPTORS) // 2)


def listen(host: str, port: int) -> socket.socket:
    """Binds before anything else starts, so that a port in use is a plain message."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno and error.errno > 0 else "unknown host"
        message = f"Cannot listen on {host}:{port} ({reason}): choose another --host or --port"
        raise BadSetting(message) from None
    # Connections inherit this. Without it each answer waits 40 ms for a delayed acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
