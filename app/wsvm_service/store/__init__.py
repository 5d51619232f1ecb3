"""Everything that is kept in the database. Transactions begin and end in this package."""

from wsvm_service.store.aliases import Expectation
from wsvm_service.store.catalog import Store
from wsvm_service.store.digests import SentData
from wsvm_service.store.errors import (
    Aliased,
    AliasMoved,
    AlreadyEnded,
    DatabaseDown,
    NewerSchema,
    NotReady,
    QueueFull,
    StoreError,
    UnknownId,
    UnknownModel,
)
from wsvm_service.store.files import ModelFiles
from wsvm_service.store.records import (
    Aliases,
    DataSource,
    ModelRecord,
    MovedAliases,
    Notes,
    Page,
    Statistics,
    Status,
)
from wsvm_service.store.references import check_name, read_resolved

__all__ = [
    "AliasMoved",
    "Aliased",
    "Aliases",
    "AlreadyEnded",
    "DataSource",
    "DatabaseDown",
    "Expectation",
    "ModelFiles",
    "ModelRecord",
    "MovedAliases",
    "NewerSchema",
    "NotReady",
    "Notes",
    "Page",
    "QueueFull",
    "SentData",
    "Statistics",
    "Status",
    "Store",
    "StoreError",
    "UnknownId",
    "UnknownModel",
    "check_name",
    "read_resolved",
]
