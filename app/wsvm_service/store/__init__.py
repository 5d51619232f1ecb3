"""Everything that is kept in the database. Transactions begin and end in this package."""

from wsvm_service.store.catalog import Store
from wsvm_service.store.errors import (
    AlreadyEnded,
    DatabaseDown,
    NotReady,
    QueueFull,
    StoreError,
    UnknownModel,
)
from wsvm_service.store.records import ModelRecord, Page, Statistics, Status
from wsvm_service.store.references import check_name

__all__ = [
    "AlreadyEnded",
    "DatabaseDown",
    "ModelRecord",
    "NotReady",
    "Page",
    "QueueFull",
    "Statistics",
    "Status",
    "Store",
    "StoreError",
    "UnknownModel",
    "check_name",
]
