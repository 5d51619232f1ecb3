"""Pictures as cameras and scanners save them, and zips as systems pack them."""

import io
import struct
import unicodedata
import zlib
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from tests.contents import saved, shape_files, written, zipped
from wsvm.errors import InputError, LimitError
from wsvm.options import DEFAULT_LIMITS, ColumnOptions
from wsvm.tables import Dataset, Picture, dataset_from_table, read_pictures, read_table

# Each quarter has its own shade, so a turn or a mirror shows.
GREY = np.kron([[0, 85], [170, 255]], np.ones((32, 32))).astype(np.uint8)
PLAIN = Image.fromarray(GREY)
FILES = shape_files(12)
NAMES = list(FILES)


def turned(form, orientation, how):
    exif = Image.Exif()
    exif[0x0112] = orientation
    return saved(PLAIN.transpose(how), form, exif=exif)


def with_alpha(mode):
    """The white quarter is black, and transparent."""
    alpha = Image.fromarray(np.uint8(255) * (GREY < 255))
    return Image.merge("LA", [Image.fromarray(GREY % 255), alpha]).convert(mode)


SOURCES = {
    **{
        f"{form} {mode}": saved(PLAIN.convert(mode), form)
        for form in ("PNG", "JPEG", "WEBP", "TIFF", "BMP")
        for mode in ("L", "RGB")
    },
    **{
        f"{form} turned": turned(form, 6, Image.Transpose.ROTATE_90)
        for form in ("PNG", "JPEG", "WEBP", "TIFF")
    },
    **{f"{form} alpha": saved(with_alpha("RGBA"), form) for form in ("PNG", "WEBP", "TIFF")},
    **{f"{form} 16 bits": saved(Image.fromarray(GREY * np.uint16(257)), form) for form in ("PNG", "TIFF")},
    "mirrored": turned("JPEG", 2, Image.Transpose.FLIP_LEFT_RIGHT),
    "grey with alpha": saved(with_alpha("LA")),
    "palette with a clear colour": saved(
        Image.fromarray(GREY % 255 + (GREY == 255)).convert("P"), transparency=1
    ),
    "12 bits in 16": saved(Image.fromarray(GREY * np.uint16(16)), "TIFF"),
    "big-endian 16 bits": saved(
        Image.frombytes("I;16B", (64, 64), (GREY * np.uint16(257)).astype(">u2").tobytes()), "TIFF"
    ),
    "floats": saved(Image.fromarray(GREY / np.float32(255)), "TIFF"),
    "CMYK": saved(PLAIN.convert("CMYK"), "JPEG"),
    "progressive": saved(PLAIN, "JPEG", progressive=True),
    "two pages": saved(
        PLAIN, "TIFF", save_all=True, append_images=[PLAIN.rotate(90)], compression="tiff_lzw"
    ),
    "PIL": PLAIN,
    "array": GREY,
    "array of shares": np.dstack([GREY / 255] * 3),
    "array with channels first": np.stack([GREY.astype(int)] * 3),
}


def dataset(files, limits=DEFAULT_LIMITS, **columns):
    table = read_table(zipped(files), filename="pictures.zip", limits=limits)
    return dataset_from_table(table, ColumnOptions.parse(columns), limits=limits)


def labelled(data):
    """The label of each picture's content."""
    ((place, items),) = data.encoding.expansion.items.items()
    pictures = [items.sources[int(code)].content() for code in data.values[:, place]]
    return dict(zip(pictures, (data.classes[code] for code in data.y), strict=True))


EXPECTED = {file: path.partition("/")[0] for path, file in FILES.items()}


@pytest.mark.parametrize("name", SOURCES)
def test_a_picture_is_read_as_a_viewer_shows_it(name):
    quarters = Picture(name, SOURCES[name]).pixels(64)[16::32, 16::32]
    assert np.abs(quarters - [[[0], [85]], [[170], [255]]]).max() <= 3


@pytest.mark.parametrize(
    "rename",
    [
        lambda path: path,
        lambda path: f"My Photos/2026/{path.upper().replace('CROSS', 'cross').replace('DISC', 'disc')}",
        lambda path: path.replace("/", "\\"),
        lambda path: path.replace("/", "/patient 7/"),
        lambda path: f"{'train' if path < 'd' or path.endswith('1.png') else 'test'}/{path}",
    ],
    ids=["plain", "wrapped", "backslashes", "nested", "split"],
)
def test_folders_are_classes_whatever_a_system_adds(rename, tmp_path):
    strays = ["__MACOSX/cross/._00.png", "cross/._00.png", ".DS_Store", "disc/Thumbs.db", "disc/desktop.ini"]
    files = {rename(path): file for path, file in FILES.items()} | dict.fromkeys(strays, b"\0\5\x16\7")
    data = dataset(files)
    assert labelled(data) == labelled(Dataset.from_bytes(data.to_bytes())) == EXPECTED
    assert not any("Passed over" in warning for warning in data.warnings)
    on_disk = written(tmp_path, {path.replace("\\", "/"): file for path, file in files.items()})
    assert labelled(dataset_from_table(read_pictures(on_disk))) == EXPECTED


@pytest.mark.parametrize(
    "spell",
    [
        lambda path: f"café/{path}",
        lambda path: path.partition("/")[2],
        lambda path: path.partition("/")[2].upper(),
        lambda path: "C:\\Users\\café\\" + path.replace("/", "\\"),
    ],
    ids=["path", "name", "capitals", "windows"],
)
def test_a_table_names_its_pictures_beside_other_columns(spell):
    rows = [f"{spell(path)},p{at // 2},{at * 7 % 5},{path[:4]}" for at, path in enumerate(FILES)]
    files = {unicodedata.normalize("NFD", f"café/{path}"): file for path, file in FILES.items()}
    data = dataset(files | {"labels.csv": "\n".join(["scan,patient,age,kind", *rows])}, group="patient")
    assert labelled(data) == {file: label[:4] for file, label in EXPECTED.items()}
    assert (data.encoding.features, len(set(data.groups))) == (["scan", "age"], 6)


def test_other_files_are_passed_over_with_a_warning():
    assert "'disc/notes.txt'" in " ".join(dataset(FILES | {"disc/notes.txt": b"hello"}).warnings)


def table_naming(name):
    return {"t.csv": "\n".join(["file,label", *(f"{path},{path[0]}" for path in NAMES), f"{name},c"])}


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (FILES | {"disc/x.png": FILES[NAMES[0]][:-40]}, "'disc/x.png' cannot be read"),
        (FILES | {"disc/x.jpg": b""}, "'disc/x.jpg' is damaged"),
        (FILES | {"disc/x.heic": b"\0\0\0\x18ftypheic"}, "'disc/x.heic' is damaged, or is not PNG"),
        (FILES | table_naming("lost.png"), "'lost.png', which was not found"),
        (FILES | table_naming("disc/00.png"), "'disc/00.png', which was not found"),
        (FILES | {"disc/00.png": b""} | table_naming("00.png"), "could be any of"),
        ({path[-6:]: file for path, file in FILES.items()}, "the pictures have no labels"),
        ({"t.csv": "a,b\n1,x\n2,y\n", "chart.png": saved(PLAIN)}, "'t.csv' cannot label the pictures"),
    ],
    ids=["cut", "empty", "heic", "lost", "other folder", "ambiguous", "no labels", "unrelated table"],
)
def test_a_faulty_picture_is_named(files, message):
    with pytest.raises(InputError, match=message):
        dataset(files)


def test_a_path_in_a_sent_table_is_never_opened(tmp_path):
    (tmp_path / "secret.png").write_bytes(saved(PLAIN))
    table = table_naming(tmp_path / "secret.png")
    with pytest.raises(InputError, match="was not found"):
        dataset(FILES | table)
    with pytest.raises(InputError, match="none came with it"):
        dataset_from_table(read_table(table["t.csv"].encode()), ColumnOptions(image=("file",)))


def claiming(width, height):
    """A PNG whose header alone says so, which shows that nothing was decoded."""
    file = io.BytesIO(saved(PLAIN))
    file.seek(12)
    header = b"IHDR" + struct.pack(">II5B", width, height, 8, 0, 0, 0, 0)
    file.write(header + struct.pack(">I", zlib.crc32(header)))
    return file.getvalue()


@pytest.mark.parametrize(
    ("more", "limits", "message"),
    [
        ({"disc/x.png": claiming(9_000, 9_000)}, {}, "'disc/x.png' has 9,000 × 9,000 pixels"),
        ({"disc/x.png": claiming(10**5, 10**5)}, {}, "'disc/x.png' has more pixels than the limit"),
        ({f"disc/x{at}.png": claiming(8_000, 8_000) for at in range(200)}, {}, "together the pictures"),
        ({}, {"pictures": 11}, "limit of 11 pictures"),
    ],
    ids=["large", "vast", "together", "many"],
)
def test_limits(more, limits, message):
    with pytest.raises(LimitError, match=message):
        dataset(FILES | more, replace(DEFAULT_LIMITS, **limits))
