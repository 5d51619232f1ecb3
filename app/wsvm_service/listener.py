"""Opens the API's socket, and refuses to open it to the network with no keys."""

import ipaddress
import socket

from wsvm.errors import InputError
from wsvm_service.settings import Settings


def listen(host: str, port: int, settings: Settings) -> socket.socket:
    family, address = _resolve(host, port)
    if not (ipaddress.ip_address(address).is_loopback or settings.has_keys or settings.allow_anonymous):
        raise InputError(
            f"refusing to listen on {address} with no keys, as anyone who reaches it could use it; "
            "set WSVM_API_KEYS, or WSVM_ALLOW_ANONYMOUS=true if something else guards it"
        )
    try:
        return socket.create_server((address, port), family=family, backlog=2048)
    except OSError as error:
        raise InputError(f"cannot listen on {address} port {port}: {error.strerror}") from None


def url_of(listener: socket.socket) -> str:
    address, port = listener.getsockname()[:2]
    return f"http://[{address}]:{port}" if listener.family == socket.AF_INET6 else f"http://{address}:{port}"


def _resolve(host: str, port: int) -> tuple[socket.AddressFamily, str]:
    """The address is checked and bound, never the name, which could resolve differently the second time."""
    try:
        found = socket.getaddrinfo(
            host.strip("[]") or None, port, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE
        )
    except (OSError, UnicodeError):
        raise InputError(f"--host: {host!r} is neither an address nor a known name") from None
    family, *_, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    return family, str(address[0])
