"""A request's bytes, refused as soon as they pass the limit, whether declared, chunked or compressed."""

import asyncio
import zlib

from starlette.requests import Request

from wsvm.errors import InputError, LimitError
from wsvm_service.api.intake.spool import Spool
from wsvm_service.api.problems import Refusal

_PLAIN, _PACKED = ("", "identity"), ("gzip", "x-gzip", "deflate")
_GZIP_OR_ZLIB = zlib.MAX_WBITS | 32
# A slower client is taken to have stalled, or a byte now and then would hold its share for ever.
_LEAST_BYTES_A_SECOND = 2**10


def header(request: Request, name: bytes) -> str:
    """In lower case, or "" if absent. Starlette finds that out by an exception, which is slow."""
    for found, value in request.scope["headers"]:
        if found == name:
            return str(value, "latin-1").strip().lower()
    return ""


async def receive_body(request: Request, spool: Spool, limit: int, timeout: float) -> None:
    declared = header(request, b"content-length")
    if declared.isdecimal() and int(declared) > limit:
        raise _too_large(limit)
    if header(request, b"content-encoding") not in _PLAIN + _PACKED:
        raise Refusal(415, "Content-Encoding: send the body plain, or as gzip or deflate")
    clock, allowance, more = asyncio.get_running_loop().time, timeout, True
    while more:
        deadline = clock() + allowance
        try:
            async with asyncio.timeout_at(deadline):
                message = await request.receive()
        except TimeoutError:
            raise Refusal(
                408, f"the body stalled for {timeout:g} seconds, the limit (WSVM_READ_TIMEOUT_SECONDS)"
            ) from None
        if message["type"] == "http.disconnect":
            raise Refusal(400, "the connection closed before the whole body had arrived")
        chunk, more = message.get("body", b""), message.get("more_body", False)
        allowance = min(timeout, deadline - clock() + len(chunk) / _LEAST_BYTES_A_SECOND)
        if spool.size + len(chunk) > limit:
            raise _too_large(limit)
        await spool.write(chunk)


def decode_body(request: Request, content: bytes, limit: int) -> bytes:
    """Undo the Content-Encoding, unpacking no further than the limit."""
    if header(request, b"content-encoding") in _PLAIN:
        return content
    unpacker = zlib.decompressobj(_GZIP_OR_ZLIB)
    try:
        content = unpacker.decompress(content, limit + 1)
    except zlib.error as error:
        raise InputError(f"the body is not packed as its Content-Encoding says ({error})") from None
    if len(content) > limit:
        raise _too_large(limit, " once unpacked")
    if not unpacker.eof:
        raise InputError("the compressed body is cut short")
    if unpacker.unused_data:
        raise InputError("the body goes on after the end of its compressed data")
    return content


def _too_large(limit: int, when: str = "") -> LimitError:
    return LimitError(f"the body is larger than the limit of {limit:,} bytes{when}; send less at a time")
