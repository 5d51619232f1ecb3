"""Which pretrained encoders embed a table's texts and pictures."""

from dataclasses import replace

import numpy as np

from wsvm.errors import InputError
from wsvm.model.encoders.faults import reporting_faults
from wsvm.model.encoders.files import NEWEST_PROCEDURE, EncoderFiles
from wsvm.model.encoders.loading import NetworkKey, allowed_files, cached_network, check_allowed
from wsvm.model.encoders.prompts import own_prompt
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
    named = [(name, allowed_files(name, limits)) for name in names if name.lower() != "auto"]
    # One that reads both kinds takes whichever the other leaves.
    for name, files in sorted(named, key=lambda pair: len(pair[1].media)):
        left = [medium for medium in files.media if medium in media - chosen.keys()]
        if not left:
            kinds = " or ".join(_NOUNS[medium] for medium in files.media)
            raise InputError(f"encoder: {name!r} reads {kinds}, and no column of that kind is left for it")
        chosen[left[0]] = files
    for medium in sorted(media - chosen.keys()):
        if medium == "image" or "auto" in map(str.lower, names):
            chosen[medium] = allowed_files(DEFAULT_ENCODERS[medium], limits)
    records = {medium: _tried(files, medium, encoding, limits) for medium, files in chosen.items()}
    encoding = with_encoders(encoding, records)
    check_allowed(encoding, limits)
    return replace(dataset, encoding=encoding)


def _tried(files: EncoderFiles, medium: Medium, encoding: Encoding, limits: Limits) -> EncoderRecord:
    """The encoder's record, once it has passed its check and embedded a blank."""
    pictures = [one for items in encoding.items.values() for one in items.sources if isinstance(one, Picture)]
    sides = [max(picture.size(limits)) for picture in pictures[:: 1 + len(pictures) // _SIZED_PICTURES]]
    with reporting_faults(files.name):
        prompt = own_prompt(files.folder) if medium == "text" else ""
        network = cached_network(NetworkKey(files.checksum, medium, NEWEST_PROCEDURE, prompt), lambda: files)
        side = network.side_for(float(np.median(sides or [0])))
        network.check(side)
        return EncoderRecord(
            name=files.name,
            revision=files.revision,
            checksum=files.checksum,
            width=network.embed([None], side, 1).shape[1],
            side=side,
            procedure=NEWEST_PROCEDURE,
            prompt=prompt,
        )
