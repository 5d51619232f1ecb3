"""Who may ask for what. Every path is closed unless it is listed here."""

import hashlib
import hmac
import ipaddress
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from wsvm_service.api.problems import Refusal

_OPEN_PATHS = ("/", "/docs", "/openapi.json", "/favicon.ico")
_PROBES = ("/health/", "/v2/health/")
_OPEN_FOLDERS = ("/static/", "/docs/", *_PROBES)


def is_open(path: str) -> bool:
    return path in _OPEN_PATHS or path.startswith(_OPEN_FOLDERS)


def only_predicts(path: str) -> bool:
    return path in ("/predict", "/v2") or path.startswith("/v2/")


@dataclass(frozen=True)
class Keys:
    """With keys, a request must bear one. Digests are compared, so that not even a key's length shows."""

    full: tuple[bytes, ...]
    predict_only: tuple[bytes, ...]

    @classmethod
    def of(cls, full: Iterable[str], predict_only: Iterable[str]) -> "Keys":
        return cls(*(tuple(_digest(key.encode()) for key in keys) for keys in (full, predict_only)))

    def check(self, path: str, headers: dict[bytes, bytes]) -> None:
        if is_open(path):
            return
        scheme, _, key = headers.get(b"authorization", b"").partition(b" ")
        if scheme.lower() != b"bearer":
            raise Refusal(401, "this server needs a key; send it as Authorization: Bearer KEY")
        digest = _digest(key.strip())
        full, predict_only = _is_among(digest, self.full), _is_among(digest, self.predict_only)
        if not (full or predict_only):
            raise Refusal(401, "this key is not one of the server's")
        if not (full or only_predicts(path)):
            raise Refusal(403, "this key may only predict; use one of WSVM_API_KEYS")


@dataclass(frozen=True)
class Hosts:
    """Without keys, only Host and Origin tell the user's own requests from those of a stranger's web page."""

    allowed: frozenset[str]

    @classmethod
    def of(cls, names: Iterable[str]) -> "Hosts":
        return cls(frozenset(_without_port(name.lower()) for name in names))

    def check(self, path: str, headers: dict[bytes, bytes]) -> None:
        if path.startswith(_PROBES):
            return
        host = headers.get(b"host", b"").decode("latin-1").lower()
        name = _without_port(host)
        if not (name in self.allowed or "*" in self.allowed or _is_address(name)):
            raise Refusal(403, "Host: not a name of this server; add it to WSVM_ALLOWED_HOSTS, or set keys")
        origin = headers.get(b"origin")
        if origin is not None and origin.decode("latin-1").lower() not in (
            f"http://{host}",
            f"https://{host}",
        ):
            raise Refusal(403, "Origin: a server without keys answers only its own web page")


def _digest(key: bytes) -> bytes:
    return hashlib.sha256(key).digest()


def _is_among(digest: bytes, known: tuple[bytes, ...]) -> bool:
    return sum(hmac.compare_digest(digest, other) for other in known) > 0


@lru_cache(64)
def _is_address(host: str) -> bool:
    """A stranger's page comes here by a name that its owner points at this server. No address can be."""
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return True


def _without_port(host: str) -> str:
    name, _, port = host.rpartition(":")
    has_port = port.isdecimal() and (name.endswith("]") or (name != "" and ":" not in name))
    return (name if has_port else host).strip("[]")
