"""Where pictures come from: a zip, a folder, or files that are named one by one."""

import os
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from itertools import islice
from pathlib import Path

from wsvm.errors import InputError, LimitError
from wsvm.options import Limits
from wsvm.tables.files.album import Album, is_stray
from wsvm.tables.files.packing import ZIP, archive_format, open_zip, reporting_damage
from wsvm.tables.picture import SUFFIXES, Picture

_LISTS_A_PICTURE = re.compile(rf"PK\x01\x02.{{42,1000}}?\.({SUFFIXES})".encode(), re.IGNORECASE | re.DOTALL)
_DIRECTORY_BYTES = 2**22
_UTF8_NAME = 0x800
# macOS adds a file for each of the user's, and folders count too.
_FILES_A_PICTURE, _SPARE_FILES = 3, 1_000


def zip_album(content: bytes, limits: Limits) -> Album | None:
    """None unless it is a zip of pictures. A workbook is a zip too, and may hold a logo."""
    if not content.startswith(ZIP) or not _LISTS_A_PICTURE.search(content[-_DIRECTORY_BYTES:]):
        return None
    if content.count(b"PK\x01\x02") > _most_files(limits):
        raise _too_many(limits)
    with reporting_damage(), open_zip(content, limits, _most_files(limits)) as archive:
        if archive_format(archive.namelist()):
            return None
        members = {_path_of(member): member for member in archive.infolist()}
        files = [path for path in sorted(members) if not path.endswith("/") and not is_stray(path)]
        album = Album({path: archive.read(members[path]) for path in files})
    return album if album.pictures else None


def _path_of(member: zipfile.ZipInfo) -> str:
    """macOS writes UTF-8 without saying so, and some Windows programs write backslashes."""
    name = member.filename
    if not member.flag_bits & _UTF8_NAME:
        with suppress(UnicodeError):
            name = name.encode("cp437").decode()
    return name.replace("\\", "/").removeprefix("./")


def folder_album(folder: Path, limits: Limits) -> Album:
    files = dict(islice(_walk(folder), _most_files(limits) + 1))
    if len(files) > _most_files(limits):
        raise _too_many(limits)
    return Album(dict(sorted(files.items())))


def _walk(folder: Path) -> Iterator[tuple[str, Path]]:
    def fail(error: OSError) -> None:
        raise InputError(f"cannot read {error.filename}: {error.strerror}")

    seen: set[Path] = set()
    for parent, folders, names in os.walk(folder, onerror=fail, followlinks=True):
        seen.add(Path(parent).resolve())
        # A link to a folder above would lead in circles.
        folders[:] = [
            name for name in folders if not is_stray(name) and Path(parent, name).resolve() not in seen
        ]
        for path in (Path(parent, name) for name in names):
            yield path.relative_to(folder).as_posix().encode(errors="replace").decode(), path


def local_pictures(folder: Path, limits: Limits, *, search: bool) -> Callable[[str], Picture | None]:
    """Finds files by their paths from `folder`, and if it may `search`, as an album of that folder would."""
    album = cache(lambda: folder_album(folder, limits))

    def find(name: str) -> Picture | None:
        if os.path.isfile(folder / name):  # noqa: PTH113  Path.is_file raises for a name that is too long.
            return Picture(name, folder / name)
        return album().find(name) if search else None

    return find


def _most_files(limits: Limits) -> int:
    return _FILES_A_PICTURE * limits.pictures + _SPARE_FILES


def _too_many(limits: Limits) -> LimitError:
    return LimitError(f"there are far more files than the limit of {limits.pictures:,} pictures")
