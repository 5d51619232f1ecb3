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
from numpy.typing import NDArray

from wsvm.base.arrays import Bytes
from wsvm.errors import EncoderError, InputError, LimitError
from wsvm.options import Limits

if TYPE_CHECKING:
    from PIL.Image import Image

_FORMATS = ("PNG", "JPEG", "WEBP", "TIFF", "BMP", "GIF")
# The later ones cannot be read, but to pass over them in silence would lose a user's pictures.
SUFFIXES = "png|jpe?g|jfif|webp|tiff?|bmp|gif|hei[cf]|avif|jxl|jp2|dcm|dng|cr[23]|nef|arw"
_NAME = re.compile(rf"\.({SUFFIXES})\s*$", re.IGNORECASE)
SIGNATURE = re.compile(
    rb"\x89PNG|\xff\xd8\xff|RIFF....WEBP|II[*+]\0|MM\0[*+]|GIF8[79]a|BM....\0{4}", re.DOTALL
)
# Below this, a 16-bit picture is taken to use only some of its bits, as scanners' do.
_LEAST_WHITE = 2**14
_THUMBNAIL_SIDE = 160
# Pillow's decoders raise all of these for damaged files.
_DAMAGE = (OSError, ValueError, SyntaxError, EOFError, TypeError, IndexError, OverflowError)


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

    def content(self) -> bytes:
        """As a file."""
        if isinstance(self.source, bytes):
            return self.source
        with self._reporting():
            if isinstance(self.source, Path):
                return self.source.read_bytes()
            file = io.BytesIO()
            _upright_rgb(self._open()).save(file, "PNG", compress_level=1)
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

    def _decoded(self, side: int) -> "Image":
        """A JPEG is decoded no larger than is needed to shrink it to `side`."""
        image = self._open()
        if image is not self.source:
            image.draft(None, (2 * side, 2 * side))
        return _upright_rgb(image)

    def _open(self) -> "Image":
        from PIL import Image

        if isinstance(self.source, bytes | Path):
            return Image.open(io.BytesIO(self.content()), formats=_FORMATS)
        return self.source if isinstance(self.source, Image.Image) else _from_array(np.asarray(self.source))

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
        except _DAMAGE as error:
            raise InputError(
                f"the picture {self.name!r} cannot be read ({error}); mend or remove it"
            ) from None


def _upright_rgb(image: "Image") -> "Image":
    from PIL import Image, ImageOps

    image = ImageOps.exif_transpose(image)
    if image.mode.startswith(("I", "F")):
        image = Image.fromarray(_eight_bits(np.asarray(image)))
    if image.has_transparency_data:
        image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA"))
    return image.convert("RGB")


def _from_array(array: NDArray[Any]) -> "Image":
    from PIL import Image

    if array.ndim == 3 and array.shape[2] > 4 >= array.shape[0]:
        array = np.moveaxis(array, 0, 2)
    if array.ndim == 3 and array.shape[2] == 1:
        array = array[:, :, 0]
    if array.dtype.kind not in "biuf" or not array.size or array.shape[2:] > (4,) or array.ndim not in (2, 3):
        raise ValueError(f"it should be numbers, height by width by at most 4 channels, not {array.shape}")
    return Image.fromarray(_eight_bits(array))


def _eight_bits(array: NDArray[Any]) -> Bytes:
    """Values on one of the usual scales keep it. Any others are stretched from black to white."""
    if array.dtype == np.uint8:
        return array
    values = np.nan_to_num(array.astype(np.float32), copy=False, posinf=0, neginf=0)
    black, white = min(float(values.min()), 0.0), float(values.max())
    if black == 0 and array.dtype.kind in "bf" and white <= 1:
        white = 1.0
    elif black == 0 and white <= 255 and array.dtype.itemsize != 2:
        white = 255.0
    elif black == 0 and _LEAST_WHITE <= white < 2**16:
        white = 2.0**16 - 1
    scaled: Bytes = ((values - black) * (255 / (white - black or 1))).round().astype(np.uint8)
    return scaled
