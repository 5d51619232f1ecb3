"""The model file: an archive of arrays and JSON with a format version. The database holds the same bytes."""

from collections.abc import Callable
from typing import Any

from wsvm.base import archive
from wsvm.errors import ModelFileError
from wsvm.model.file import format_1, format_2
from wsvm.model.file.checks import check_model
from wsvm.model.file.schema import MODEL
from wsvm.model.trained import TrainedModel

FORMAT_VERSION = 3
_KIND = "wsvm model"

# Each turns a header of its version into one of the next, and may add arrays.
_CONVERTERS: dict[int, Callable[[dict[str, Any], archive.Arrays], None]] = {
    1: format_1.upgrade,
    2: format_2.upgrade,
}


def model_to_bytes(model: TrainedModel) -> bytes:
    arrays: archive.Arrays = {}
    header = {"kind": _KIND, "format_version": FORMAT_VERSION, **MODEL.write(model, arrays)}
    return archive.pack(header, arrays)


def model_from_bytes(content: bytes) -> TrainedModel:
    """Raises ModelFileError, with the reason, for anything but a whole model of a known format."""
    header, arrays = archive.unpack(content)
    return model_from_header(header, arrays, _version_of(header))


def model_from_header(header: dict[str, Any], arrays: archive.Arrays, version: int) -> TrainedModel:
    for older in range(version, FORMAT_VERSION):
        try:
            _CONVERTERS[older](header, arrays)
        except (AttributeError, LookupError, TypeError) as error:
            raise ModelFileError(
                f"the file is damaged: it does not follow format {older} ({error})"
            ) from None
    model: TrainedModel = MODEL.read(header, arrays, "")
    check_model(model)
    return model


def _version_of(header: dict[str, Any]) -> int:
    version = header.get("format_version")
    if header.get("kind") != _KIND or not isinstance(version, int) or version < 1:
        raise ModelFileError("this is not a wsvm model file")
    if version > FORMAT_VERSION:
        raise ModelFileError(
            f"this model file has format {version}, from a newer wsvm; this one reads up to format"
            f" {FORMAT_VERSION}, so upgrade it"
        )
    return version
