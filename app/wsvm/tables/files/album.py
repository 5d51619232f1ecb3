"""Pictures in a folder or a zip, as a table: the one that lies among them, or their names and folders."""

import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path, PurePosixPath

from wsvm.errors import InputError, LimitError
from wsvm.tables.columns.items import Content
from wsvm.tables.files.request import Request
from wsvm.tables.memory.records import table_from_columns
from wsvm.tables.picture import Picture, is_picture_name
from wsvm.tables.table import Table
from wsvm.tables.values.wording import counted, listed

# By path, with forward slashes: each file's bytes, or where it is.
Files = Mapping[str, bytes | Path]

_TABLES = (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".parquet", ".json", ".jsonl")
_STRAYS = ("__macosx", "thumbs.db", "ehthumbs.db", "desktop.ini", "icon\r", "$recycle.bin", "@eadir")
_SPLITS = {"train", "training", "test", "testing", "val", "valid", "validation", "dev"}
_TRIED_CELLS = 50
_NAMES = Content(kind="image")


def is_stray(path: str) -> bool:
    """What a file manager or an office program leaves beside a user's files."""
    parts = [part for part in path.lower().split("/") if part not in (".", "..")]
    return any(
        part in _STRAYS or part.startswith((".", "~$")) or part.endswith(":zone.identifier") for part in parts
    )


class Album:
    def __init__(self, files: Files) -> None:
        self.files = {path: each for path, each in files.items() if not is_stray(path)}
        self.pictures = [path for path in self.files if is_picture_name(path)]

    def find(self, name: str, folder: str = "") -> Picture | None:
        """By its path from `folder`, or else by its last parts, in any case and with or without a suffix."""
        written = PurePosixPath(name.replace("\\", "/"))
        if (path := str(folder / written)) not in self.files:
            tails = (
                self.endings.get(_loosely("/".join(written.parts[at:]))) for at in range(len(written.parts))
            )
            if (found := next(filter(None, tails), None)) is None:
                return None
            if len(found) > 1:
                raise InputError(f"{name[:200]!r} could be any of {listed(found, 3)}; give its whole path")
            path = found[0]
            # "cats/1.png" is not "dogs/1.png", though "C:/photos/dogs/1.png" is.
            folders = {_loosely(each.parent.name) for each in (written, PurePosixPath(path))}
            if len(folders - {""}) > 1:
                return None
        return Picture(path, self.files[path])

    @cached_property
    def endings(self) -> dict[str, list[str]]:
        endings: dict[str, list[str]] = {}
        for path in self.pictures:
            parts = _loosely(path).split("/")
            for ending in ("/".join(parts[at:]) for at in range(len(parts))):
                endings.setdefault(ending, []).append(path)
                endings.setdefault(ending.rpartition(".")[0], []).append(path)
        return endings


def album_table(album: Album, request: Request, read: Callable[[str], Table]) -> Table:
    """`read` gives the table in one of the album's files."""
    if len(album.pictures) > request.limits.pictures:
        raise LimitError(f"there are more than the limit of {request.limits.pictures:,} pictures")
    others = [path for path in album.files if not is_picture_name(path)]
    tables = {path: _with_pictures(read, path, album) for path in others if path.lower().endswith(_TABLES)}
    naming = {path: table for path, table in tables.items() if isinstance(table, Table)}
    if len(naming) > 1:
        raise InputError(f"several tables name the pictures: {listed(list(naming))}; keep one")
    table = next(iter(naming.values()), None) or _by_folder(album, request)
    # Without folders for labels, the table that could not be used was surely meant.
    for path, fault in tables.items() if not naming and table.n_columns == 1 and not request.expected else ():
        raise InputError(f"the table {path!r} cannot label the pictures: {fault}")
    if skipped := [path for path in others if path not in naming]:
        warning = f"Passed over {counted(len(skipped), 'file')} beside the pictures: {listed(skipped, 5)}."
        table = replace(table, warnings=(*table.warnings, warning))
    return table


def _with_pictures(read: Callable[[str], Table], path: str, album: Album) -> Table | str:
    """The table, or else why it is not that of the pictures."""
    try:
        table = read(path)
    except LimitError:
        raise
    except InputError as error:
        return str(error)
    folder = str(PurePosixPath(path).parent)

    def find(name: str) -> Picture | None:
        return album.find(name, folder)

    tried = range(min(table.n_columns, _TRIED_CELLS))
    names = [[_NAMES.written(value) for value in cells.values[:_TRIED_CELLS]] for cells in table.cells(tried)]
    columns = {at for at, own in enumerate(names) if 2 * sum(map(is_picture_name, own)) > len(own)}
    # Names without suffixes could be any numbers, so they count only if they tell the rows apart.
    bare = (
        at
        for at, own in enumerate(names)
        if all(_loosely(name) in album.endings for name in own)
        and len(own) == min(table.n_rows, _TRIED_CELLS)
    )
    if not columns and (first := next(bare, None)) is not None:
        columns = {first}
    if not columns:
        return "none of its columns names them"
    return replace(table, find_picture=find, picture_columns=frozenset(columns))


def _by_folder(album: Album, request: Request) -> Table:
    image, label = "image", "label"
    if model := request.expected:
        names = model.picture_features
        if not names:
            raise InputError("these are pictures, and the model was not trained on any; send a table")
        image, label = names[0], model.target or label
    labels, warnings = _folder_labels(album.pictures)
    columns = {image: album.pictures} | ({label: labels} if any(labels) and label != image else {})
    return replace(
        table_from_columns(columns, request.limits),
        find_picture=album.find,
        default_target=len(columns) - 1,
        picture_columns=frozenset([0]),
        reading={"format": "pictures"},
        warnings=() if request.expected else warnings,
    )


def _folder_labels(paths: list[str]) -> tuple[list[str | None], tuple[str, ...]]:
    """Each picture's first folder that not all of them share."""
    folders, warnings = [path.split("/")[:-1] for path in paths], tuple[str, ...]()
    while all(folders):
        firsts = {own[0] for own in folders}
        are_splits = {name.lower() for name in firsts} <= _SPLITS and any(len(own) > 1 for own in folders)
        if len(firsts) > 1 and not are_splits:
            break
        if len(firsts) > 1:
            warnings = (
                f"The folders {listed(sorted(firsts))} are taken together; those in them are the classes.",
            )
        folders = [own[1:] for own in folders]
    return [own[0] if own else None for own in folders], warnings


def _loosely(path: str) -> str:
    """macOS spells accents apart from their letters."""
    return unicodedata.normalize("NFC", path).casefold()
