"""What is recorded of a model beside its training: its description and tags, and where its data came from."""

import hashlib
from collections.abc import Mapping
from typing import Any

import orjson

from wsvm.tables import ColumnOptions, ReadOptions
from wsvm_service.api.intake.fields import (
    DataName,
    Decision,
    Description,
    Labels,
    Like,
    Rows,
    TrainingExtras,
    own_fields,
    parse,
)
from wsvm_service.api.intake.payload import Payload
from wsvm_service.store import DataSource, Notes, SentData

_LONGEST_FILENAME = 255


def read_notes(fields: Mapping[str, Any], *, from_form: bool = False) -> Notes:
    """Only what the fields mention. null or a blank clears it."""
    if from_form and isinstance(fields.get("tags"), list):
        # A form or a flag may both repeat the field, and put commas between the tags.
        fields = {**fields, "tags": ",".join(fields["tags"])}
    given, notes = parse(Description, fields), Notes()
    if "description" in fields:
        notes["description"] = given.description or None
    if "tags" in fields:
        notes["tags"] = list(dict.fromkeys(filter(None, given.tags or ())))
    return notes


def data_source(payload: Payload) -> DataSource:
    """A file's checksum is that of its bytes as sent, so `sha256sum` can confirm it."""
    name = parse(DataName, payload.fields).data_name
    if payload.file is not None:
        content = b"".join(each.content for each in payload.file.all)
        name = name or payload.file.filename[:_LONGEST_FILENAME]
    else:
        rows = [own_fields(group, payload.fields) for group in (Rows, Labels, TrainingExtras)]
        content = orjson.dumps([sorted(fields.items()) for fields in rows])
    return {"name": name or None, "sha256": hashlib.sha256(content).hexdigest()}


def sent_data(payload: Payload, source: DataSource) -> SentData:
    """Defaults are left out, so that an option which a later release adds changes nothing here."""
    options: dict[str, Any] = {}
    for group in (ColumnOptions, ReadOptions, Like, Decision):
        options |= parse(group, payload.fields).model_dump(mode="json", exclude_defaults=True)
    files = payload.file.all if payload.file and payload.file.others else ()
    return SentData(source["sha256"], options, [file.filename for file in files])
