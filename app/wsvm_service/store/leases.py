"""Remembers for a moment which model a reference means, so that a prediction needs no query.

A process may rely on an answer for LEASE_SECONDS from when it asked. Whoever deletes a model or moves an
alias waits that long before reporting success, so by then every process that reaches the database follows.
"""

import time
from typing import NamedTuple

LEASE_SECONDS = 0.25
_MOST_LEASES = 10_000


class _Lease(NamedTuple):
    model_id: str
    version: int
    renew_at: float
    expires_at: float


class Leases:
    def __init__(self) -> None:
        self._leases: dict[str, _Lease] = {}
        self._revoked_at = 0.0

    def get(self, reference: str) -> str | None:
        lease = self._leases.get(reference)
        now = time.monotonic()
        if lease is None or now >= lease.expires_at or lease.expires_at - LEASE_SECONDS <= self._revoked_at:
            return None
        if now >= lease.renew_at:
            # One caller is sent to renew the lease early, while the others go on using it.
            self._leases[reference] = lease._replace(renew_at=lease.expires_at)
            return None
        return lease.model_id

    def grant(self, reference: str, model_id: str, version: int, asked_at: float) -> None:
        if len(self._leases) >= _MOST_LEASES:
            self._leases.clear()
        expires_at = asked_at + LEASE_SECONDS
        self._leases[reference] = _Lease(model_id, version, expires_at - LEASE_SECONDS / 2, expires_at)

    def notice(self, name: str, ready_version: int) -> None:
        """A client who is told that a new version is ready expects the name to mean it from then on."""
        lease = self._leases.get(name)
        if lease is not None and lease.version < ready_version:
            # Answers that are still on their way may be as old.
            self._revoked_at = time.monotonic()


def outwait_leases() -> None:
    time.sleep(LEASE_SECONDS)
