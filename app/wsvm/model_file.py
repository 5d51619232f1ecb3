"""The model file: an archive of arrays and JSON with a format version. The database holds the same bytes."""

from typing import Any

from wsvm import archive, records
from wsvm.errors import InputError, ModelFileError
from wsvm.model import Model
from wsvm.model_checks import check_model
from wsvm.options import parse_options
from wsvm.predictor import Predictor
from wsvm.report import Report
from wsvm.tables import Encoding, Label

FORMAT_VERSION = 1
_KIND = "wsvm model"


def dumps(model: Model) -> bytes:
    arrays: archive.Arrays = {}
    header = {
        "kind": _KIND,
        "format_version": FORMAT_VERSION,
        "classes": model.classes,
        "options": model.options.model_dump(mode="json"),
        "encoding": model.encoding.to_json(),
        "n_rows": model.n_rows,
        "report": model.report,
        "predictor": records.flatten(model.predictor, arrays),
    }
    return archive.pack(header, arrays)


def loads(content: bytes) -> Model:
    """Raises ModelFileError, with the reason, for anything but a whole model of a known format."""
    header, arrays = archive.unpack(content)
    _check_format(header)
    try:
        options = parse_options(records.restore(dict[str, Any], header.get("options"), {}))
    except InputError as error:
        raise ModelFileError(f"the file is damaged in its options: {error}") from None
    model = Model(
        classes=records.restore(tuple[Label, ...], header.get("classes"), {}),
        options=options,
        encoding=Encoding.from_json(header.get("encoding")),
        n_rows=records.restore(int, header.get("n_rows"), {}),
        report=records.restore(Report, header.get("report"), {}),
        predictor=records.restore(Predictor, header.get("predictor"), arrays),
    )
    check_model(model)
    return model


def _check_format(header: dict[str, Any]) -> None:
    version = header.get("format_version")
    if header.get("kind") != _KIND or not isinstance(version, int) or version < 1:
        raise ModelFileError("this is not a wsvm model file")
    if version > FORMAT_VERSION:
        raise ModelFileError(
            f"this model file has format {version}, from a newer wsvm; this one reads up to format"
            f" {FORMAT_VERSION}, so upgrade it"
        )
