"""What the store raises, besides InputError. Each message is fit to show to the client."""

from wsvm.errors import WSVMError


class StoreError(WSVMError):
    """The base of the store's errors."""


class UnknownModel(StoreError):
    """No model has this id, name or version."""


class UnknownId(StoreError):
    """No answer is kept under this id."""


class NotReady(StoreError):
    """The model exists, but its job is unfinished, failed or was cancelled."""


class AlreadyEnded(StoreError):
    """The job cannot be cancelled, because it is over."""


class QueueFull(StoreError):
    """As many jobs are waiting as the settings allow."""


class Aliased(StoreError):
    """The model cannot be deleted, because an alias points to it."""


class AliasMoved(StoreError):
    """The alias is not where the caller expected it, so it was left alone."""


class NewerSchema(StoreError):
    """A later release has migrated the database, so this process must make way for that release's."""

    def __init__(self, revision: str) -> None:
        super().__init__(
            f"the database has schema revision {revision}, which this release does not know; "
            "upgrade wsvm, or give it a database of its own"
        )
        self.revision = revision


class DatabaseDown(StoreError):
    """The database cannot be reached or written to just now.

    `reason` is the driver's own words. They name hosts and users, so they are for the operator alone.
    """

    def __init__(self, cause: str, reason: str) -> None:
        super().__init__(f"the database is not available, as {cause}; try again shortly")
        self.cause, self.reason = cause, reason
