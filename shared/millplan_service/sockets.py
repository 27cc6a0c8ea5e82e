"""Where a process may listen."""

import ipaddress
import os
import socket
from collections.abc import Sequence

from pydantic import SecretStr

from millplan_service.settings import BadSetting, Settings


def ip_address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    address = ip_address(host)
    return host == "localhost" or (address is not None and address.is_loopback)


def refuse_open_listening(settings: Settings, keys: Sequence[SecretStr], setting: str) -> None:
    if not keys and not settings.allow_no_keys and not is_loopback(settings.host):
        raise BadSetting(
            f"Refusing to listen on {settings.host} without a key: set {setting} "
            "(`millplan secrets` writes one), or MILLPLAN_ALLOW_NO_KEYS=true on a trusted network"
        )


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
