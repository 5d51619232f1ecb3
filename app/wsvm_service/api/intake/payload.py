"""The three ways to send a request, brought to one form: JSON, a multipart form, or a file as the body."""

import re
from collections.abc import AsyncGenerator, Iterable
from contextlib import aclosing
from dataclasses import dataclass, replace
from typing import Any

from python_multipart.exceptions import FormParserError
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from wsvm.errors import InputError
from wsvm.options import Limits
from wsvm_service.api.call import Call
from wsvm_service.api.intake.body import header
from wsvm_service.api.intake.json_text import parse_object
from wsvm_service.api.threads import run_sized

_URL_ENCODED = "application/x-www-form-urlencoded"
_URL_ENCODED_FIELDS = re.compile(rb"[\w.%+\[\]-]{1,100}=[^\r\n]*+\s*+")
# What clients say when they were told no type; `curl -d` says the first.
_VAGUE_TYPES = (_URL_ENCODED, "text/plain", "application/octet-stream", "")
_FIRST_CHARACTER = re.compile(rb"[\s\0\xef\xbb\xbf\xfe\xff]{0,1000}(.?)", re.DOTALL)
_PACKED_FORMATS = (b"\x1f\x8b", b"PK\x03\x04", b"PAR1", b"BZh", b"\xfd7zXZ")
_PIECE_BYTES = 2**20
# More pictures go in a zip.
_MOST_FILES = 1_000


@dataclass(frozen=True)
class Upload:
    content: bytes
    filename: str
    others: tuple["Upload", ...] = ()
    """Further files in the same field, as pictures may come."""

    @property
    def all(self) -> tuple["Upload", ...]:
        return self, *self.others


@dataclass(frozen=True)
class Payload:
    fields: dict[str, Any]
    file: Upload | None
    size: int  # In bytes; for a packed file, the most that it may unpack to.

    def required_file(self) -> Upload:
        if self.file is None:
            raise InputError("file: is missing; with curl, write -F file=@PATH")
        return self.file


async def read_payload(call: Call, *, takes_json: bool = True) -> Payload:
    """Fields may also stand in the query, where those of the body overrule them."""
    request, content, limits = call.request, call.content, call.limits
    query = _gather(request.query_params.multi_items()) if request.scope["query_string"] else {}
    media_type = header(request, b"content-type").partition(";")[0].strip()
    if media_type == "multipart/form-data":
        fields, file = await _read_form(call)
        return Payload(query | fields, file, _size_once_read(file, limits) if file else 0)
    if not content:
        raise InputError("the request has no body; /docs shows what to send")
    if takes_json and _holds_fields(media_type, content):
        fields = await run_sized(len(content), parse_object, content, limits)
        return Payload(query | fields, None, len(content))
    if media_type == _URL_ENCODED and _URL_ENCODED_FIELDS.fullmatch(content):
        ways = "a JSON object, or a multipart form" if takes_json else "a multipart form"
        raise InputError(f"the body is a URL-encoded form; send {ways} (with curl, -F file=@PATH)")
    file = Upload(content, "")
    return Payload(query, file, _size_once_read(file, limits))


def _size_once_read(file: Upload, limits: Limits) -> int:
    return (
        limits.body_bytes
        if file.content.startswith(_PACKED_FORMATS)
        else sum(len(each.content) for each in file.all)
    )


def _holds_fields(media_type: str, content: bytes) -> bool:
    start = _FIRST_CHARACTER.match(content)
    first = start[1] if start else b""
    if media_type.endswith(("/json", "+json")):
        return first != b"["  # A bare list of rows is a file.
    return media_type in _VAGUE_TYPES and first == b"{"


class _FormParser(MultiPartParser):
    """Starlette's own takes half a file for a whole one."""

    saw_end = False

    def on_end(self) -> None:
        self.saw_end = True


async def _in_pieces(content: bytes) -> AsyncGenerator[bytes]:
    for start in range(0, len(content), _PIECE_BYTES):
        yield content[start : start + _PIECE_BYTES]


async def _read_form(call: Call) -> tuple[dict[str, Any], Upload | None]:
    async with aclosing(_in_pieces(call.content)) as stream:
        parser = _FormParser(call.request.headers, stream, max_files=_MOST_FILES)
        parser.spool_max_size = len(call.content)
        try:
            form = await parser.parse()
        # Early releases of Starlette let the second through.
        except (MultiPartException, FormParserError) as error:
            raise InputError(f"the form cannot be read: {error}") from None
    try:
        if not parser.saw_end:
            raise InputError("the form is cut short: its closing boundary is missing")
        for name, value in form.multi_items():
            if isinstance(value, UploadFile) and name != "file":
                raise InputError(f"{name[:50]}: the field that holds the file must be called file")
        # Browsers, and the OpenAPI page, send the fields that were left blank too.
        fields = _gather((name, text) for name, text in form.multi_items() if isinstance(text, str) and text)
        sent = (file for file in form.getlist("file") if isinstance(file, UploadFile))
        if files := [Upload(await file.read(), file.filename or "") for file in sent]:
            return fields, replace(files[0], others=tuple(files[1:]))
        if "file" in fields:
            raise InputError("file: this is text, not an upload; with curl, write -F file=@PATH")
        return fields, None
    finally:
        await form.close()


def _gather(pairs: Iterable[tuple[str, str]]) -> dict[str, Any]:
    """A field that is repeated becomes a list."""
    values: dict[str, list[str]] = {}
    for name, value in pairs:
        values.setdefault(name, []).append(value)
    return {name: found[0] if len(found) == 1 else found for name, found in values.items()}
