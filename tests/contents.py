"""Small sets of texts and pictures whose classes are plain to see, and the smallest encoders that serve."""

import io
import zipfile

import numpy as np
from PIL import Image, ImageDraw

TEXT_ENCODER = "sentence-transformers/all-MiniLM-L6-v2"
PICTURE_ENCODER = "facebook/dinov2-small"

PRAISE = ("excellent", "delicious", "wonderful", "tasty", "lovely", "superb")
BLAME = ("awful", "stale", "disgusting", "terrible", "bland", "rotten")
_FILLERS = "the tea that we had on monday was with some cake and bread from this shop again".split()  # noqa: SIM905


def reviews(n=120, seed=0):
    """Each holds one word of praise or of blame among others that say nothing."""
    rng, labels = np.random.default_rng(seed), ["bad", "good"] * (n // 2)
    words = ([rng.choice(PRAISE if label == "good" else BLAME), *rng.choice(_FILLERS, 7)] for label in labels)
    return [" ".join(rng.permutation(own)) for own in words], labels


def shapes(n=24, seed=0):
    rng, labels, pictures = np.random.default_rng(seed), ["cross", "disc"] * (n // 2), []
    for label in labels:
        picture = Image.new("RGB", (28, 28), tuple(rng.integers(200, 256, 3).tolist()))
        (x, y), radius = rng.integers(12, 17, 2).tolist(), int(rng.integers(7, 12))
        pen, ink = ImageDraw.Draw(picture), tuple(rng.integers(0, 120, 3).tolist())
        if label == "disc":
            pen.circle((x, y), radius, ink)
        else:
            pen.line([x - radius, y, x + radius, y], ink, 3)
            pen.line([x, y - radius, x, y + radius], ink, 3)
        pictures.append(picture)
    return pictures, labels


def saved(picture, form="PNG", **options):
    file = io.BytesIO()
    picture.save(file, form, **options)
    return file.getvalue()


def shape_files(n=24, seed=0):
    """By path, with a folder for each class."""
    pairs = enumerate(zip(*shapes(n, seed), strict=True))
    return {f"{label}/{at:02}.png": saved(picture) for at, (picture, label) in pairs}


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for path, file in files.items():
            archive.writestr(path, file)
    return content.getvalue()


def written(folder, files):
    for path, file in files.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(file)
    return folder
