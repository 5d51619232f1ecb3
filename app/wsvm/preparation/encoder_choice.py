"""Which pretrained encoders embed a table's texts and pictures."""

from dataclasses import replace

import numpy as np

from wsvm.errors import InputError
from wsvm.model.encoders.files import EncoderFiles
from wsvm.model.encoders.loading import allowed_files, cached_network, check_allowed, reporting_faults
from wsvm.options import DEFAULT_ENCODERS, Limits, Options
from wsvm.tables import Dataset, EncoderRecord, Encoding, Medium, Picture, with_encoders

# The pictures' usual size is judged from so many, as each must be opened.
_SIZED_PICTURES = 200
_NOUNS = {"text": "text", "image": "pictures"}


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
        files = allowed_files(name, limits)
        if files.medium not in media - chosen.keys():
            raise InputError(
                f"encoder: {name!r} reads {_NOUNS[files.medium]}, and no column of that kind is left for it"
            )
        chosen[files.medium] = files
    for medium in sorted(media - chosen.keys()):
        if medium == "image" or "auto" in map(str.lower, names):
            chosen[medium] = allowed_files(DEFAULT_ENCODERS[medium], limits)
    records = {medium: _tried(files, encoding, limits) for medium, files in chosen.items()}
    encoding = with_encoders(encoding, records)
    check_allowed(encoding, limits)
    return replace(dataset, encoding=encoding)


def _tried(files: EncoderFiles, encoding: Encoding, limits: Limits) -> EncoderRecord:
    """The encoder's record, once it has embedded a blank."""
    network = cached_network(files.checksum, lambda: files)
    pictures = [one for items in encoding.items.values() for one in items.sources if isinstance(one, Picture)]
    sides = [max(picture.size(limits)) for picture in pictures[:: 1 + len(pictures) // _SIZED_PICTURES]]
    side = network.side_for(float(np.median(sides or [0])))
    with reporting_faults(files.name):
        width = network.embed([None], side, 1).shape[1]
    return EncoderRecord(
        name=files.name, revision=files.revision, checksum=files.checksum, width=width, side=side
    )
