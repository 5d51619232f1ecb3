"""A request's bytes, refused as soon as they pass the limit, whether declared, chunked or compressed."""

import asyncio
import io
import zlib
from collections.abc import AsyncGenerator

from starlette.requests import Request

from wsvm.errors import InputError, LimitError
from wsvm_service.api.problems import Refusal

_UNPACK_STEP = 2**20
_GZIP_OR_ZLIB = zlib.MAX_WBITS | 32


def header(request: Request, name: bytes) -> str:
    """In lower case, or "" if absent. Starlette finds that out by an exception, which is slow."""
    for found, value in request.scope["headers"]:
        if found == name:
            return str(value, "latin-1").strip().lower()
    return ""


async def read_body(request: Request, limit: int) -> bytes:
    body = io.BytesIO()  # Joining chunks would hold the body twice.
    async for chunk in stream_body(request, limit):
        body.write(chunk)
    return body.getvalue()


def stream_body(request: Request, limit: int) -> AsyncGenerator[bytes]:
    declared = header(request, b"content-length")
    if declared.isdecimal() and int(declared) > limit:
        raise _too_large(limit)
    coding = header(request, b"content-encoding")
    if coding in ("", "identity"):
        return _received(request, limit)
    if coding in ("gzip", "x-gzip", "deflate"):
        return _unpacked(_received(request, limit), limit)
    raise Refusal(415, "Content-Encoding: send the body plain, or as gzip or deflate")


async def _received(request: Request, limit: int) -> AsyncGenerator[bytes]:
    size, more = 0, True
    while more:
        message = await request.receive()
        if message["type"] == "http.disconnect":
            raise Refusal(400, "the connection closed before the whole body had arrived")
        chunk, more = message.get("body", b""), message.get("more_body", False)
        size += len(chunk)
        if size > limit:
            raise _too_large(limit)
        yield chunk


async def _unpacked(chunks: AsyncGenerator[bytes], limit: int) -> AsyncGenerator[bytes]:
    """Unpacks a step at a time, so that a small body can neither fill the memory nor hold up the others."""
    unpacker = zlib.decompressobj(_GZIP_OR_ZLIB)
    size = 0
    try:
        async for chunk in chunks:
            while piece := unpacker.decompress(chunk, _UNPACK_STEP):
                size += len(piece)
                if size > limit:
                    raise _too_large(limit, " once unpacked")
                yield piece
                chunk = b"" if unpacker.eof else unpacker.unconsumed_tail
                await asyncio.sleep(0)
            if unpacker.unused_data:
                raise InputError("the body goes on after the end of its compressed data")
    except zlib.error as error:
        raise InputError(f"the body is not packed as its Content-Encoding says ({error})") from None
    if not unpacker.eof:
        raise InputError("the compressed body is cut short")


def _too_large(limit: int, when: str = "") -> LimitError:
    return LimitError(f"the body is larger than the limit of {limit:,} bytes{when}; send less at a time")
