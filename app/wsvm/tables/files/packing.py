"""Compressed files, unpacked no further than the limit."""

import bz2
import contextlib
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import IO

from wsvm.errors import InputError
from wsvm.options import Format, Limits
from wsvm.tables.sizes import check_unpacked
from wsvm.tables.values.wording import listed

ZIP = b"PK\x03\x04"
_WORKBOOK_PARTS: dict[str, Format] = {
    "xl/workbook.bin": "xlsb",
    "content.xml": "ods",
    "xl/workbook.xml": "xlsx",
}
_PIECE = 2**20
_MOST_MEMBERS = 10_000
# RuntimeError is how zipfile reports a password, or a method that it lacks.
_DAMAGE = (
    OSError,
    EOFError,
    ValueError,
    RuntimeError,
    OverflowError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
)


def unpacked(content: bytes, limits: Limits) -> bytes:
    """Twice at most, for a file that was compressed again in transit. An archive that is a format stays."""
    for _ in range(2):
        with reporting_damage():
            stream = _open(content, limits)
            if stream is None:
                break
            with stream:
                # Measured before it is kept, so that a refusal costs no memory.
                size = 0
                while piece := stream.read(_PIECE):
                    size += len(piece)
                    check_unpacked(size, limits)
                stream.seek(0)
                content = stream.read(size)
    return content


@contextlib.contextmanager
def reporting_damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"the file cannot be unpacked: it is damaged, cut short or locked ({error})"
        ) from None


def open_zip(content: bytes, limits: Limits, most_members: int = _MOST_MEMBERS) -> zipfile.ZipFile:
    if content.count(b"PK\x01\x02") > most_members:
        raise InputError(f"the archive holds more than {most_members:,} files")
    archive = zipfile.ZipFile(io.BytesIO(content))
    members = archive.infolist()
    check_unpacked(sum(member.file_size for member in members), limits)
    # zipfile bounds what it unpacks at a time only for these.
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise InputError("the archive is not compressed with deflate; unpack it, or use gzip")
    return archive


def _open(content: bytes, limits: Limits) -> IO[bytes] | io.BufferedIOBase | None:
    if content.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=io.BytesIO(content))
    if content.startswith(b"BZh") and content[4:10] == b"1AY&SY":
        return bz2.BZ2File(io.BytesIO(content))
    if content.startswith(b"\xfd7zXZ\0"):
        return lzma.LZMAFile(io.BytesIO(content))
    return _only_member(open_zip(content, limits)) if content.startswith(ZIP) else None


def archive_format(names: list[str]) -> Format | None:
    """That of a zip archive which is read as a whole."""
    return next(
        (form for part, form in _WORKBOOK_PARTS.items() if part in names), "sas" if sas_pair(names) else None
    )


def sas_pair(names: list[str]) -> list[str] | None:
    """A SAS table, and the catalog that holds its value labels."""
    pair = sorted(_visible(names), key=lambda name: name.lower().endswith(".sas7bcat"))
    return (
        pair if [PurePosixPath(name).suffix.lower() for name in pair] == [".sas7bdat", ".sas7bcat"] else None
    )


def _visible(names: list[str]) -> list[str]:
    return [name for name in names if not name.endswith("/") and not PurePosixPath(name).name.startswith(".")]


def _only_member(archive: zipfile.ZipFile) -> IO[bytes] | None:
    if archive_format(archive.namelist()):
        return None
    names = _visible(archive.namelist())
    if len(names) != 1:
        raise InputError(f"the zip archive should hold one table, but it holds {listed(names) or 'nothing'}")
    return archive.open(names[0])
