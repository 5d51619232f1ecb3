"""One picture, and its pixels as a viewer would show them."""

import base64
import hashlib
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from wsvm.base.arrays import Bytes
from wsvm.errors import EncoderError, InputError, LimitError
from wsvm.options import Limits
from wsvm.tables.picture.pixels import (
    DAMAGE,
    deep_colour,
    from_array,
    has_deep_colour,
    open_file,
    upright_rgb,
)

if TYPE_CHECKING:
    from PIL.Image import Image

# The later ones cannot be read, but to pass over them in silence would lose a user's pictures.
SUFFIXES = "png|jpe?g|jfif|webp|tiff?|bmp|gif|hei[cf]|avif|jxl|jp2|dcm|dng|cr[23]|nef|arw"
_NAME = re.compile(rf"\.({SUFFIXES})\s*$", re.IGNORECASE)
SIGNATURE = re.compile(
    rb"\x89PNG|\xff\xd8\xff|RIFF....WEBP|II[*+]\0|MM\0[*+]|GIF8[79]a|BM....\0{4}", re.DOTALL
)
_THUMBNAIL_SIDE = 160


def is_picture_name(name: object) -> bool:
    return isinstance(name, str) and _NAME.search(name) is not None


def missing_extra() -> EncoderError:
    return EncoderError(
        'pictures and encoders need the extra wsvm[encoders]; in a clone, run pip install ".[encoders]"'
    )


@dataclass(frozen=True, eq=False)
class Picture:
    """`source` is a file's bytes or its path, a PIL image, or an array."""

    name: str
    source: Any
    full_depth: bool = True
    """Whether all 16 bits of a colour are read, and opacity by its own scale. See Content.full_depth."""

    def content(self) -> bytes:
        """As a file."""
        if isinstance(self.source, bytes):
            return self.source
        with self._reporting():
            if isinstance(self.source, Path):
                return self.source.read_bytes()
            file = io.BytesIO()
            self._decoded().save(file, "PNG", compress_level=1)
            return file.getvalue()

    def digest(self) -> str:
        return hashlib.sha256(self.content()).hexdigest()

    def size(self, limits: Limits) -> tuple[int, int]:
        """From the header alone, so that a vast picture is refused before it is decoded."""
        with self._reporting():
            width, height = self._open().size
        if width * height > limits.pixels:
            raise LimitError(
                f"the picture {self.name!r} has {width:,} × {height:,} pixels; the limit is {limits.pixels:,}"
            )
        return width, height

    def pixels(self, side: int) -> Bytes:
        """[side, side, 3]. It is squeezed and not cropped, as what matters may be at its edge."""
        with self._reporting():
            from PIL.Image import Resampling

            return np.asarray(self._decoded(side).resize((side, side), Resampling.BICUBIC, reducing_gap=3))

    def thumbnail(self) -> str:
        """A small JPEG as a data URL. A browser could not show all of the originals, such as TIFF."""
        with self._reporting():
            image, file = self._decoded(_THUMBNAIL_SIDE), io.BytesIO()
            image.thumbnail((_THUMBNAIL_SIDE, _THUMBNAIL_SIDE))
            image.save(file, "JPEG", quality=80, comment=b"")
        return f"data:image/jpeg;base64,{base64.b64encode(file.getvalue()).decode()}"

    def _decoded(self, side: int | None = None) -> "Image":
        """A JPEG is decoded no larger than is needed to shrink it to `side`."""
        image = self._open()
        if self.full_depth and has_deep_colour(image) and (content := self._file_of(image)):
            image = deep_colour(content)
        elif side and image is not self.source:
            image.draft(None, (2 * side, 2 * side))
        return upright_rgb(image)

    def _file_of(self, image: "Image") -> bytes | None:
        """A PIL image that is not yet loaded still has its file."""
        if isinstance(self.source, bytes | Path):
            return self.content()
        if (file := getattr(image, "fp", None)) is None or image.tell():
            return None
        file.seek(0)
        return bytes(file.read())

    def _open(self) -> "Image":
        from PIL import Image

        if isinstance(self.source, bytes | Path):
            return open_file(self.content())
        if isinstance(self.source, Image.Image):
            return self.source
        return from_array(np.asarray(self.source), scales_alpha_apart=self.full_depth)

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            from PIL import Image, UnidentifiedImageError
        except ImportError:
            raise missing_extra() from None
        try:
            yield
        except InputError:
            raise
        except (Image.DecompressionBombError, Image.DecompressionBombWarning):
            raise LimitError(f"the picture {self.name!r} has more pixels than the limit; shrink it") from None
        except UnidentifiedImageError:
            raise InputError(
                f"the picture {self.name!r} is damaged, or is not PNG, JPEG, WebP, TIFF, BMP or GIF; save it"
                " as one of them, or remove it"
            ) from None
        except DAMAGE as error:
            raise InputError(
                f"the picture {self.name!r} cannot be read ({error}); mend or remove it"
            ) from None
