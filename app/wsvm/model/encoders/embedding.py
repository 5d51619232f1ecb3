"""Embeddings of texts and pictures, in chunks that come out the same whichever worker takes them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np

from wsvm.base.arrays import Singles
from wsvm.errors import EncoderError
from wsvm.model.encoders.faults import reporting_faults
from wsvm.model.encoders.loading import load_network
from wsvm.tables import Encoding

# A few seconds of one core each: the most that a kill loses, and the steps of the progress bar.
_CHUNK_ITEMS = {"text": 256, "image": 64}
_CHUNK_SECONDS = 6.0


class Chunk(NamedTuple):
    """Some items of one column of values. It is plain JSON, so that it can wait in a queue."""

    place: int
    start: int
    end: int

    @classmethod
    def from_json(cls, stored: Sequence[Any]) -> Self:
        return cls(*stored)

    @property
    def key(self) -> str:
        return f"embedding/{self.place}/{self.start}"

    @property
    def seconds(self) -> float:
        return _CHUNK_SECONDS


def plan_chunks(encoding: Encoding) -> list[Chunk]:
    """The chunks of texts and pictures that have no embeddings yet."""
    chunks = []
    for place, items in encoding.expansion.items.items():
        if (content := encoding.contents[place]).encoder:
            step = _CHUNK_ITEMS[content.kind]
            starts = range(len(items.embeddings), len(items), step)
            chunks += [Chunk(place, start, min(start + step, len(items))) for start in starts]
    return chunks


def embed_chunk(encoding: Encoding, chunk: Chunk, threads: int) -> Singles:
    record = encoding.contents[chunk.place].encoder
    assert record is not None
    sources = encoding.expansion.items[chunk.place].sources[chunk.start : chunk.end]
    with reporting_faults(record.name):
        embeddings = load_network(record).embed(sources, record.side, threads)
    if embeddings.shape[1] != record.width or not np.isfinite(embeddings).all():
        raise EncoderError(f"the encoder {record.name!r} did not give {record.width} numbers for each row")
    return embeddings


def with_embeddings(encoding: Encoding, found: Mapping[Chunk, Singles]) -> Encoding:
    """The encoding with these embeddings added. `found` must hold every planned chunk."""
    items = dict(encoding.items)
    for place in {chunk.place for chunk in found}:
        source = int(encoding.used[place])
        added = [found[chunk] for chunk in sorted(found) if chunk.place == place]
        known = items[source].embeddings.reshape(-1, added[0].shape[1])
        items[source] = replace(items[source], embeddings=np.concatenate([known, *added]))
    return replace(encoding, items=items)


def embedded(encoding: Encoding, threads: int, tell: Callable[[int], None] = lambda done: None) -> Encoding:
    """The encoding with all its texts and pictures embedded. `tell` hears how many chunks are done."""
    by_chunk = {}
    for chunk in plan_chunks(encoding):
        by_chunk[chunk] = embed_chunk(encoding, chunk, threads)
        tell(len(by_chunk))
    return with_embeddings(encoding, by_chunk) if by_chunk else encoding
