"""Allowing and loading the pretrained encoders of a table's texts and pictures."""

import threading
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from wsvm.errors import EncoderError, LimitError
from wsvm.model.encoders.faults import reporting_faults
from wsvm.model.encoders.files import EncoderFiles, newest_files, recorded_files
from wsvm.options import Limits
from wsvm.tables import EncoderRecord, Encoding, Medium, missing_extra
from wsvm.tables.columns.items import Procedure

if TYPE_CHECKING:
    from wsvm.model.encoders.networks import Network

# Each loaded network holds hundreds of megabytes, and takes seconds to load again.
_MOST_LOADED = 4


class NetworkKey(NamedTuple):
    """All that a network's embeddings depend on."""

    checksum: str
    medium: Medium
    procedure: Procedure
    prompt: str


_loaded: dict[NetworkKey, "Network"] = {}
_loading = threading.Lock()


def check_allowed(encoding: Encoding, limits: Limits) -> None:
    """Raise unless the limits allow these encoders, and embeddings of so many texts and pictures."""
    for record in encoding.encoders:
        _check_name(record.name, limits)
    for place, items in encoding.expansion.items.items():
        if (width := encoding.contents[place].width) * len(items) > limits.cells:
            raise LimitError(
                f"the embeddings of {encoding.features[place]!r} would have more than the limit of"
                f" {limits.cells:,} cells; send fewer than {limits.cells // width:,} rows"
            )


def load_network(record: EncoderRecord) -> "Network":
    medium: Medium = "text" if record.side is None else "image"
    key = NetworkKey(record.checksum, medium, record.procedure, record.prompt)
    network = cached_network(key, partial(recorded_files, record))
    with reporting_faults(record.name):
        network.check(record.side)
    return network


def allowed_files(name: str, limits: Limits) -> EncoderFiles:
    _check_name(name, limits)
    _check_installed()
    return newest_files(name)


def _check_name(name: str, limits: Limits) -> None:
    """Only the operator's own entries are looked at as paths."""
    listed = limits.encoders
    if listed is not None and name not in (
        *listed,
        *(str(Path(entry).expanduser().absolute()) for entry in listed),
    ):
        raise EncoderError(
            f"the encoder {name[:200]!r} is not on this server's list ({', '.join(listed) or 'it is empty'});"
            " its operator can add it to WSVM_ENCODERS"
        )


def _check_installed() -> None:
    if not all(map(find_spec, ("torch", "transformers", "PIL"))):
        raise missing_extra()


def cached_network(key: NetworkKey, locate: Callable[[], EncoderFiles]) -> "Network":
    """A process keeps the last few. One that is loaded answers while another is being fetched."""
    if (network := _loaded.get(key)) is not None:
        return network
    _check_installed()
    with _loading:
        if key not in _loaded:
            files = locate()
            from wsvm.model.encoders.networks import PictureNetwork, TextNetwork

            with reporting_faults(files.name):
                if key.medium == "image":
                    _loaded[key] = PictureNetwork(files.folder, key.procedure)
                else:
                    _loaded[key] = TextNetwork(files.folder, key.procedure, key.prompt)
            if len(_loaded) > _MOST_LOADED:
                del _loaded[next(iter(_loaded))]
        return _loaded[key]
