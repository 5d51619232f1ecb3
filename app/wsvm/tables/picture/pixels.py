"""From pictures of any depth and orientation to upright RGB of 8 bits. Pillow is imported on first use."""

import io
import re
import struct
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from wsvm.base.arrays import Bytes

if TYPE_CHECKING:
    from PIL.Image import Image
    from PIL.ImageFile import ImageFile

# Pillow's decoders raise all of these for damaged files.
DAMAGE = (OSError, ValueError, SyntaxError, EOFError, TypeError, LookupError, ArithmeticError, struct.error)
_FORMATS = ("PNG", "JPEG", "WEBP", "TIFF", "BMP", "GIF")
# Below this, a 16-bit picture is taken to use only some of its bits, as scanners' do.
_LEAST_WHITE = 2**14
_OPAQUE = [2**bits - 1 for bits in (8, 10, 12, 14, 16)]
_ORIENTATION, _BITS_PER_SAMPLE = 274, 258
_TURNS = {
    2: "FLIP_LEFT_RIGHT",
    3: "ROTATE_180",
    4: "FLIP_TOP_BOTTOM",
    5: "TRANSPOSE",
    6: "ROTATE_270",
    7: "TRANSVERSE",
    8: "ROTATE_90",
}
_EXIF = b"Exif\0\0"
# Pillow's names for the layouts of colours with 16 bits. A letter alone is one plane of a TIFF file.
_DEEP_COLOUR = re.compile(r"(RGB[AXa]?|LA);16[BLN]|[RGBA]")
_WARNINGS_LOCK = threading.Lock()


@contextmanager
def _ignoring_metadata_faults() -> Iterator[None]:
    """Pillow warns of each odd tag, which no viewer minds."""
    with _WARNINGS_LOCK, warnings.catch_warnings():
        warnings.filterwarnings("ignore", category=UserWarning, module="PIL")
        yield


def open_file(content: bytes) -> "ImageFile":
    """Reads just the header."""
    from PIL import Image, UnidentifiedImageError

    with _ignoring_metadata_faults():
        try:
            return Image.open(io.BytesIO(content), formats=_FORMATS)
        except UnidentifiedImageError:
            if not content.startswith(b"\xff\xd8") or (at := content.find(_EXIF)) < 0:
                raise
        # Pillow gives up on a JPEG whose resolution it cannot make out, so that is hidden from it.
        image = Image.open(io.BytesIO(content.replace(_EXIF, bytes(len(_EXIF)), 1)), formats=_FORMATS)
    image.info["exif"] = content[at : at + 2**16]
    return image


def upright_rgb(image: "Image") -> "Image":
    from PIL import Image

    image = _turned(image)
    if image.mode.startswith(("I", "F")):
        image = Image.fromarray(_eight_bits(np.asarray(image)))
    if image.has_transparency_data:
        image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA"))
    return image.convert("RGB")


def _turned(image: "Image") -> "Image":
    """Pillow's own function writes all tags anew, and fails on any that is mistyped."""
    from PIL.Image import Transpose

    # Loading turns a TIFF, and finds the tags at the end of a PNG.
    image.load()
    turn = None
    with _ignoring_metadata_faults(), suppress(*DAMAGE):
        turn = _TURNS.get(image.getexif().get(_ORIENTATION, 1))
    return image.transpose(Transpose[turn]) if turn else image


def has_deep_colour(image: "Image") -> bool:
    """Whether a file that is not yet loaded has 16 bits a colour, of which Pillow would keep the upper 8."""
    tiles = getattr(image, "tile", None)
    if not tiles or image.format not in ("PNG", "TIFF") or image.mode not in ("RGB", "RGBA"):
        return False
    bits = getattr(image, "tag_v2", {}).get(_BITS_PER_SAMPLE, (16,))
    return bits[0] == 16 and _DEEP_COLOUR.fullmatch(_layout(tiles[0])) is not None


def deep_colour(content: bytes) -> "Image":
    """Such a file by all its bits. It is decoded once for each byte order, and so gives both bytes."""
    image = open_file(content)
    layout = _layout(image.tile[0])
    if layout.startswith("LA"):
        samples = _decoded_as(content, "RGBA").view(">u2").astype(np.uint16)
    else:
        is_big = layout.endswith("B") if ";" in layout else content.startswith(b"MM")
        is_big = sys.byteorder == "big" if layout.endswith("N") else is_big
        big, little = (_decoded_as(content, f"{{}};16{order}") for order in "BL")
        high, low = (big, little) if is_big else (little, big)
        samples = np.stack([high, low], axis=3).view(">u2")[..., 0].astype(np.uint16)
    if (clear := image.info.get("transparency")) is not None:
        samples = np.dstack([samples, (samples != clear).any(axis=2) * np.uint16(_OPAQUE[-1])])
    if layout.startswith("RGBa"):
        # These colours were multiplied by their opacity.
        opacity = np.maximum(_eight_bit_alpha(samples[:, :, 3:]), 1) / np.float32(255)
        samples[:, :, :3] = np.minimum(samples[:, :, :3] / opacity, _OPAQUE[-1])
    return from_array(samples, scales_alpha_apart=True)


def _layout(tile: Any) -> str:
    return str(tile.args if isinstance(tile.args, str) else tile.args[0])


def _decoded_as(content: bytes, template: str) -> Bytes:
    """The upright pixels, by the layout that `template` makes of each tile's channels."""
    image = open_file(content)
    for at, tile in enumerate(image.tile):
        layout = template.format(_layout(tile).partition(";")[0].upper())
        image.tile[at] = tile._replace(
            args=(layout, *tile.args[1:]) if isinstance(tile.args, tuple) else layout
        )
    return np.array(_turned(image))


def from_array(array: NDArray[Any], *, scales_alpha_apart: bool) -> "Image":
    from PIL import Image

    if array.ndim == 3 and array.shape[2] > 4 >= array.shape[0]:
        array = np.moveaxis(array, 0, 2)
    if array.ndim == 3 and array.shape[2] == 1:
        array = array[:, :, 0]
    if array.dtype.kind not in "biuf" or not array.size or array.shape[2:] > (4,) or array.ndim not in (2, 3):
        raise ValueError(f"it should be numbers, height by width by at most 4 channels, not {array.shape}")
    if not scales_alpha_apart or array.shape[2:] not in ((2,), (4,)) or array.dtype == np.uint8:
        return Image.fromarray(_eight_bits(array))
    alpha = _eight_bit_alpha(array[:, :, -1:])
    # What cannot be seen must not set the scale.
    return Image.fromarray(np.dstack([_eight_bits(array[:, :, :-1] * (alpha > 0)), alpha]))


def _eight_bit_alpha(alpha: NDArray[Any]) -> Bytes:
    """Opacity has a scale of its own: 65,535 may stand beside colours of 12 bits."""
    values = np.nan_to_num(alpha.astype(np.float32), copy=False, posinf=0).clip(0)
    most = float(values.max())
    opaque = 1 if most <= 1 else next((level for level in _OPAQUE if most <= level), most)
    scaled: Bytes = (values * (255 / opaque)).round().astype(np.uint8)
    return scaled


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
