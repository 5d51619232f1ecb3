"""Colours of more than 8 bits, and photos with faulty EXIF tags."""

import io
import struct
import zlib

import numpy as np
import pytest
from PIL import Image

from tests.contents import saved, shape_files, zipped
from wsvm.tables import Picture, dataset_from_table, read_table
from wsvm.tables.columns.encoding import Encoding

SHARES = np.random.default_rng(0).integers(0, 256, (8, 8, 3)) / 255
SHARES[0, 0] = 1


def png(samples):
    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    header = struct.pack(">II5B", 8, 8, 16, {2: 4, 3: 2, 4: 6}[samples.shape[2]], 0, 0, 0)
    rows = zlib.compress(b"".join(b"\0" + row.astype(">u2").tobytes() for row in samples))
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", header) + chunk(b"IDAT", rows) + chunk(b"IEND", b"")


def tiff(samples, order="<", deflate=False, planar=False):
    n = samples.shape[2]
    strips = [
        plane.astype(f"{order}u2").tobytes()
        for plane in (np.moveaxis(samples, 2, 0) if planar else [samples])
    ]
    strips = list(map(zlib.compress, strips)) if deflate else strips
    sizes = list(map(len, strips))
    tags = {256: [8], 257: [8], 258: [16] * n, 259: [8 if deflate else 1], 262: [2]}
    tags |= {273: np.cumsum([8, *sizes[:-1]]), 277: [n], 278: [8], 279: sizes, 284: [1 + planar]}
    tags |= {338: [2]} if n == 4 else {}
    data, entries = b"".join(strips), b""
    for tag, values in tags.items():
        entries += struct.pack(
            f"{order}HHII", tag, 4, len(values), 8 + len(data) if len(values) > 1 else values[0]
        )
        data += struct.pack(f"{order}{len(values)}I", *values)
    start = (b"II" if order == "<" else b"MM") + struct.pack(f"{order}HI", 42, 8 + len(data))
    return start + data + struct.pack(f"{order}H", len(tags)) + entries + bytes(4)


FORMS = {
    "array": lambda samples: samples,
    "PNG": png,
    "opened PNG": lambda samples: Image.open(io.BytesIO(png(samples))),
    "TIFF": tiff,
    "big-endian TIFF": lambda samples: tiff(samples, ">"),
    "deflated TIFF": lambda samples: tiff(samples, ">", deflate=True),
    "planar TIFF": lambda samples: tiff(samples, planar=True),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("bits", [10, 12, 16])
def test_deep_colours_keep_their_shades(form, bits):
    colours = (SHARES * (2**bits - 1)).round().astype(np.uint16)
    expected = (SHARES * 255).round()
    np.testing.assert_array_equal(Picture(form, FORMS[form](colours)).pixels(8), expected)
    expected[4:] = 255
    for opaque in (2**bits - 1, 2**16 - 1):
        alpha = np.full((8, 8, 1), opaque, np.uint16)
        alpha[4:] = 0
        picture = Picture(form, FORMS[form](np.dstack([colours, alpha])))
        np.testing.assert_array_equal(picture.pixels(8), expected)
        np.testing.assert_array_equal(Picture(form, picture.content()).pixels(8), expected)


def test_deep_grey_with_alpha():
    samples = np.dstack([SHARES[:, :, 0] * 4095, np.full((8, 8), 65535)]).round().astype(np.uint16)
    for source in (samples, png(samples)):
        np.testing.assert_array_equal(
            Picture("scan", source).pixels(8)[:, :, 1], (SHARES[:, :, 0] * 255).round()
        )


def test_a_model_that_learnt_from_the_upper_bits_still_sees_those():
    table = read_table(zipped(shape_files(4) | {"disc/deep.png": png(SHARES * 4095)}))
    stored = dataset_from_table(table).encoding.to_json()

    def brightest():
        (content,) = Encoding.from_json(stored).contents.values()
        return content.source("disc/deep.png", table, 0).pixels(8).max()

    assert brightest() == 255
    del stored["contents"]["0"]["full_depth"]
    assert brightest() == 15


def exif(*tags, turn=(274, 3, 1, b"\x06")):
    entries = b"".join(struct.pack("<HHI4s", *tag) for tag in [turn, *tags])
    return b"Exif\0\0II*\0\x08\0\0\0" + struct.pack("<H", 1 + len(tags)) + entries + bytes(4)


def photo(form, tags):
    return Picture("photo", saved(Image.linear_gradient("L").resize((16, 16)), form, exif=tags)).pixels(8)


@pytest.mark.parametrize("form", ["JPEG", "PNG", "WEBP"])
def test_an_odd_tag_leaves_a_photo_upright(form):
    upright = photo(form, exif())
    assert not np.array_equal(upright, photo(form, b""))
    for tag in (282, 296, 531, 271, 34665, 34853):
        for kind, count, value in (
            (2, 2, b"7"),
            (2, 3, b"72"),
            (7, 1, b"\1"),
            (5, 1, b"\xff\xff"),
            (3, 2, b"\1"),
        ):
            tags = exif((296, 3, 1, b"\2"), (tag, kind, count, value))
            np.testing.assert_array_equal(photo(form, tags), upright)


@pytest.mark.parametrize("form", ["JPEG", "PNG", "WEBP"])
def test_unreadable_tags_leave_a_photo_as_it_is(form):
    for tags in (exif()[:9], exif()[:18], b"Exif\0\0nonsense", exif(turn=(274, 3, 1, b"\x09"))):
        np.testing.assert_array_equal(photo(form, tags), photo(form, b""))
