"""Choosing, allowing and loading the pretrained encoders of a table's texts and pictures."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from safetensors import SafetensorError

from wsvm.errors import EncoderError, InputError, LimitError
from wsvm.options import DEFAULT_ENCODERS, Limits, Options
from wsvm.preparation.encoders.files import EncoderFiles, newest_files, recorded_files
from wsvm.tables import Dataset, EncoderRecord, Encoding, Medium, Picture, missing_extra, with_encoders

if TYPE_CHECKING:
    from wsvm.preparation.encoders.networks import Network

_MOST_LOADED, _SIZED_PICTURES = 4, 200
_NOUNS = {"text": "text", "image": "pictures"}

_loaded: dict[str, "Network"] = {}
_loading = threading.Lock()


def choose_encoders(dataset: Dataset, options: Options, limits: Limits) -> Dataset:
    """Downloads and tries each encoder, and records its revision, so that every worker uses the same."""
    encoding, names = dataset.encoding, options.encoder or ()
    media = {content.kind for content in encoding.contents.values()}
    if names and not media:
        raise InputError("encoder: it reads text or pictures, and no column is named in text or image")
    if encoding.encoders or not (names or "image" in media):
        return dataset
    chosen: dict[Medium, EncoderFiles] = {}
    for name in (name for name in names if name.lower() != "auto"):
        files = _allowed_files(name, limits)
        if files.medium not in media - chosen.keys():
            raise InputError(
                f"encoder: {name!r} reads {_NOUNS[files.medium]}, and no column of that kind is left for it"
            )
        chosen[files.medium] = files
    for medium in sorted(media - chosen.keys()):
        if medium == "image" or "auto" in map(str.lower, names):
            chosen[medium] = _allowed_files(DEFAULT_ENCODERS[medium], limits)
    records = {medium: _tried(files, encoding, limits) for medium, files in chosen.items()}
    encoding = with_encoders(encoding, records)
    check_allowed(encoding, limits)
    return replace(dataset, encoding=encoding)


def check_allowed(encoding: Encoding, limits: Limits) -> None:
    for record in encoding.encoders:
        _check_name(record.name, limits)
    for place, items in encoding.expansion.items.items():
        if (width := encoding.contents[place].width) * len(items) > limits.cells:
            raise LimitError(
                f"the embeddings of {encoding.features[place]!r} would have more than the limit of"
                f" {limits.cells:,} cells; send fewer than {limits.cells // width:,} rows"
            )


def load_network(record: EncoderRecord) -> "Network":
    return _network(record.checksum, partial(recorded_files, record))


def _allowed_files(name: str, limits: Limits) -> EncoderFiles:
    _check_name(name, limits)
    _check_installed()
    return newest_files(name)


def _check_name(name: str, limits: Limits) -> None:
    """Only the operator's own entries are looked at as paths."""
    listed = limits.encoders
    if listed is not None and name not in (
        *listed,
        *(str(Path(own).expanduser().absolute()) for own in listed),
    ):
        raise EncoderError(
            f"the encoder {name[:200]!r} is not on this server's list ({', '.join(listed) or 'it is empty'});"
            " its operator can add it to WSVM_ENCODERS"
        )


def _check_installed() -> None:
    if not all(map(find_spec, ("torch", "transformers", "PIL"))):
        raise missing_extra()


def _tried(files: EncoderFiles, encoding: Encoding, limits: Limits) -> EncoderRecord:
    network = _network(files.checksum, lambda: files)
    pictures = [each for own in encoding.items.values() for each in own.sources if isinstance(each, Picture)]
    sides = [max(each.size(limits)) for each in pictures[:: 1 + len(pictures) // _SIZED_PICTURES]]
    side = network.side_for(float(np.median(sides or [0])))
    with _reporting(files.name):
        width = network.embed([None], side, 1).shape[1]
    return EncoderRecord(
        name=files.name, revision=files.revision, checksum=files.checksum, width=width, side=side
    )


def _network(checksum: str, locate: Callable[[], EncoderFiles]) -> "Network":
    """A process keeps the last few. One that is loaded answers while another is being fetched."""
    if (network := _loaded.get(checksum)) is not None:
        return network
    _check_installed()
    with _loading:
        if checksum not in _loaded:
            files = locate()
            from wsvm.preparation.encoders.networks import PictureNetwork, TextNetwork

            with _reporting(files.name):
                _loaded[checksum] = (PictureNetwork if files.medium == "image" else TextNetwork)(files.folder)
            if len(_loaded) > _MOST_LOADED:
                del _loaded[next(iter(_loaded))]
        return _loaded[checksum]


@contextmanager
def _reporting(name: str) -> Iterator[None]:
    """What transformers raises for a model that it does not know, or that takes other inputs."""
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
