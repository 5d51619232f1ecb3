"""Allowing and loading the pretrained encoders of a table's texts and pictures."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from safetensors import SafetensorError

from wsvm.errors import EncoderError, LimitError
from wsvm.model.encoders.files import EncoderFiles, newest_files, recorded_files
from wsvm.options import Limits
from wsvm.tables import EncoderRecord, Encoding, missing_extra

if TYPE_CHECKING:
    from wsvm.model.encoders.networks import Network

# Each loaded network holds hundreds of megabytes, and takes seconds to load again.
_MOST_LOADED = 4

_loaded: dict[str, "Network"] = {}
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
    return cached_network(record.checksum, partial(recorded_files, record))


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


def cached_network(checksum: str, locate: Callable[[], EncoderFiles]) -> "Network":
    """A process keeps the last few. One that is loaded answers while another is being fetched."""
    if (network := _loaded.get(checksum)) is not None:
        return network
    _check_installed()
    with _loading:
        if checksum not in _loaded:
            files = locate()
            from wsvm.model.encoders.networks import PictureNetwork, TextNetwork

            with reporting_faults(files.name):
                _loaded[checksum] = (PictureNetwork if files.medium == "image" else TextNetwork)(files.folder)
            if len(_loaded) > _MOST_LOADED:
                del _loaded[next(iter(_loaded))]
        return _loaded[checksum]


@contextmanager
def reporting_faults(name: str) -> Iterator[None]:
    """Makes an EncoderError of what transformers raises for a model that it cannot load or run."""
    try:
        yield
    except (
        OSError,
        ValueError,
        ImportError,
        LookupError,
        TypeError,
        AttributeError,
        RuntimeError,
        SafetensorError,
    ) as error:
        cause = " ".join(str(error).split())[:200]
        raise EncoderError(
            f"the encoder {name!r} cannot be used ({cause}); choose a text or vision model that transformers"
            " loads with no code of its own"
        ) from error
