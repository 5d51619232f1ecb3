"""Pictures as the zip that a server takes, since it opens no path that a request names."""

import io
import json
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wsvm.errors import InputError
from wsvm.options import DEFAULT_LIMITS, ColumnOptions
from wsvm.tables import Picture, Table
from wsvm.tables.columns.items import Content
from wsvm.tables.columns.naming import find_columns
from wsvm.tables.files.picture_files import folder_album

_PICTURES = Content(kind="image")


def zipped_folder(folder: Path) -> bytes:
    album = folder_album(folder, DEFAULT_LIMITS)
    if not album.pictures:
        raise InputError(f"the folder {folder} holds no pictures; a table is given as one file")
    return _zipped({name: Picture(name, file).content() for name, file in album.files.items()})


def picture_columns(table: Table, named: Any) -> set[int]:
    return {
        *table.picture_columns,
        *find_columns(table, ColumnOptions.parse({"image": named}).image, "image"),
    }


def zipped_table(table: Table, pictures: set[int], labels: list[Any] | None) -> bytes:
    """Each picture is named by its row, and the labels become the last column."""
    files, columns = {}, [cells.tolist() for cells in table.cells(range(table.n_columns))]
    for column in pictures:
        for row, cell in enumerate(columns[column]):
            columns[column][row] = None
            if isinstance(picture := _PICTURES.source(cell, table, column), Picture):
                suffix = picture.source.suffix if isinstance(picture.source, Path) else ".png"
                name = columns[column][row] = f"{column + 1}-{row + 1:06}{suffix or '.png'}"
                files[name] = picture.content()
    names = list(table.all_names())
    if labels is not None:
        if len(labels) != table.n_rows:
            raise InputError(f"there are {table.n_rows:,} rows but {len(labels):,} labels")
        names, columns = [*names, "_" * ("label" in names) + "label"], [*columns, labels]
    if len(names) > 1 or len(files) < table.n_rows:
        records = [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]
        files["table.json"] = json.dumps(records).encode()
    return _zipped(files)


def _zipped(files: Mapping[str, bytes]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, file in files.items():
            # With no date, so that the same pictures have the same checksum.
            archive.writestr(zipfile.ZipInfo(name), file)
    return content.getvalue()
