"""Whether a retry has the data of a request that was stored before revision 0003.

Those releases took a digest of the data only as they had read it, and today's may read it differently. The
second also recorded a checksum of what was sent. For the first, its bytes are put together again.
"""

from typing import Any

import sqlalchemy as sa

from wsvm.base.archive import pack
from wsvm.model import model_from_bytes
from wsvm.tables import Dataset, Encoding
from wsvm_service.store import blobs
from wsvm_service.store.digests import SentData, digest_of

# The reasons for leaving a column out that a request gives, and not the reader.
_ROLES = ("ignored", "weight", "group", "time")
# The options whose effect is plain from the target and those roles.
_ROLE_OPTIONS = {"target", "ignore", "weight", "group", "time"}
# What the first release's data sets held, in its order.
_FIRST_ENCODING = (
    "names", "named", "kinds", "left_out", "quantities", "categories", "sources", "parts", "summary",
    "target", "target_position", "decimal",
)  # fmt: skip
_FIRST_READERS = {"quantities": ("kind", "unit", "order", "lenient"), "categories": ("names", "counts")}
_FIRST_ARRAYS = ("X", "y", "weights", "X_tune", "y_tune", "true_probabilities", "true_probabilities_tune")


def has_same_data(connection: sa.Connection, earlier: sa.Row[Any], dataset: Dataset, sent: SentData) -> bool:
    is_import = earlier.status == "ready" and earlier.started_at is None
    if is_import or (earlier.data and earlier.data["sha256"] != sent.sha256):
        return False
    before, now = _stored_encoding(connection, earlier.id), dataset.encoding
    if before is None:
        # A job that failed or was cancelled has left only its summary.
        if earlier.data:
            return bool(earlier.summary["target"] == now.target)
        return _has_first_digest(earlier, now, dataset)
    if (before.target, _roles(before)) != (now.target, _roles(now)):
        return False
    is_read_alike = _kinds(before).items() <= _kinds(now).items() and _dropped(before) == _dropped(now)
    # Either the reader has changed or an option has. Only a request with no such option rules the latter out.
    if not is_read_alike and not _ROLE_OPTIONS.issuperset(sent.table_options):
        return False
    if earlier.data:
        return True
    if _kinds(before) == _kinds(now) and len(before.sources) == len(now.sources):
        return _has_first_digest(earlier, before, dataset)
    return _has_same_size(earlier, dataset) and before.input_names == now.input_names and _agree(before, now)


def _stored_encoding(connection: sa.Connection, model_id: str) -> Encoding | None:
    if content := blobs.read(connection, model_id, "dataset"):
        return Dataset.from_bytes(content).encoding
    content = blobs.read(connection, model_id, "model")
    return model_from_bytes(content).encoding if content else None


def _has_first_digest(earlier: sa.Row[Any], encoding: Encoding, dataset: Dataset) -> bool:
    """Whether these arrays, under the header that the first release wrote, give the digest that it stored."""
    arrays = {name: array for name in _FIRST_ARRAYS if (array := getattr(dataset, name)) is not None}
    today = encoding.to_json()
    stored = {key: today[key] for key in _FIRST_ENCODING}
    for group, keys in _FIRST_READERS.items():
        stored[group] = {at: {key: reader[key] for key in keys} for at, reader in stored[group].items()}
    header = {"kind": "wsvm dataset", "version": 1, "classes": dataset.classes, "encoding": stored}
    # Training adds its warnings after those of the data.
    warnings = earlier.summary["warnings"]
    contents = (pack(header | {"warnings": warnings[:count]}, arrays) for count in range(len(warnings) + 1))
    description = [earlier.name, earlier.options]
    return any(digest_of(description, content) == earlier.request_digest for content in contents)


def _has_same_size(earlier: sa.Row[Any], dataset: Dataset) -> bool:
    return bool(
        earlier.summary["n_rows"] == len(dataset.y) and earlier.summary["classes"] == list(dataset.classes)
    )


def _roles(encoding: Encoding) -> dict[str, str]:
    return {column["name"]: column["reason"] for column in encoding.describe() if column["reason"] in _ROLES}


def _kinds(encoding: Encoding) -> dict[str, str]:
    return {column["name"]: column["kind"] for column in encoding.describe() if column["used"]}


def _dropped(encoding: Encoding) -> set[str]:
    """The columns that reading left out. Training may leave out more."""
    return {encoding.input_names[source] for source in encoding.left_out}


def _agree(before: Encoding, now: Encoding) -> bool:
    """Whether the columns that both read in the same way have the same range, gaps and categories."""
    pairs = zip(before.describe(), now.describe(), strict=True)
    return all(old == new for old, new in pairs if old["used"] and new["used"] and old["kind"] == new["kind"])
