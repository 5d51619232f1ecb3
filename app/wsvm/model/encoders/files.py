"""An encoder's files, in a folder or on the Hugging Face hub. Only weights in safetensors, and never code."""

import hashlib
import re
from pathlib import Path
from typing import Any, NamedTuple

from wsvm.errors import EncoderError
from wsvm.model.encoders.faults import reporting_faults
from wsvm.model.encoders.settings import modules, picture_settings, read_settings
from wsvm.tables import EncoderRecord, Medium
from wsvm.tables.columns.items import Procedure

NEWEST_PROCEDURE: Procedure = 2

_TOKENIZERS = ("tokenizer.json", "tokenizer.model", "vocab.*", "*piece*.model")
# They read bytes or characters.
_WITHOUT_VOCABULARY = ("ByT5Tokenizer", "CanineTokenizer")
# These decide the embeddings, so they make the checksum, and nothing else is downloaded.
_FIRST_FILES = (
    "config.json",
    "model.safetensors*",
    "model-*.safetensors",
    "preprocessor_config.json",
    *_TOKENIZERS,
    "tokenizer*",
    "special_tokens_map.json",
    "merges.txt",
    "1_Pooling/config.json",
)
_MODULE_FILES = ("config.json", "model.safetensors")
_FILES: dict[Procedure, tuple[str, ...]] = {
    1: _FIRST_FILES,
    2: (
        *_FIRST_FILES,
        "processor_config.json",
        "modules.json",
        "config_sentence_transformers.json",
        "sentence_*_config.json",
    ),
}
_HUB_NAME = re.compile(r"\w[\w.-]*(/\w[\w.-]*)?", re.ASCII)


class EncoderFiles(NamedTuple):
    name: str
    revision: str | None
    checksum: str
    folder: Path

    @property
    def media(self) -> tuple[Medium, ...]:
        """What it reads. One with a tower for each, such as CLIP, is first of all for pictures."""
        with reporting_faults(self.name):
            if picture_settings(self.folder) is None:
                return ("text",)
            has_text_tower = "text_config" in read_settings(self.folder / "config.json")
            return ("image", "text") if has_text_tower and _has_tokenizer(self.folder) else ("image",)


def newest_files(name: str) -> EncoderFiles:
    """A folder is recorded by its whole path, so that a model works from any other."""
    folder = Path(name).expanduser()
    if _is_folder(folder):
        return _in_folder(str(folder.absolute()), None, folder, NEWEST_PROCEDURE)
    if not _HUB_NAME.fullmatch(name):
        raise EncoderError(
            f"encoder: {name[:200]!r} is neither a folder nor the name of a Hugging Face model"
        )
    folder = _download(name, None, NEWEST_PROCEDURE)
    return _in_folder(name, folder.name, folder, NEWEST_PROCEDURE)


def recorded_files(record: EncoderRecord) -> EncoderFiles:
    name, revision, procedure = record.name, record.revision, record.procedure
    if revision is not None:
        files = _cached(record) or _in_folder(name, revision, _download(name, revision, procedure), procedure)
    elif _is_folder(Path(name)):
        files = _in_folder(name, None, Path(name), procedure)
    else:
        raise EncoderError(f"the model needs its encoder in the folder {name!r}; copy it there")
    if files.checksum != record.checksum:
        raise EncoderError(
            f"the encoder {name!r} has other weights or settings than the model was trained with;"
            " restore them, or retrain"
        )
    return files


def _is_folder(path: Path) -> bool:
    try:
        return path.is_dir()
    except OSError:
        return False


def _cached(record: EncoderRecord) -> EncoderFiles | None:
    """So that a model that has run once needs no network."""
    from huggingface_hub import try_to_load_from_cache

    if not _HUB_NAME.fullmatch(record.name):
        raise EncoderError(
            f"the model's encoder, {record.name[:200]!r}, is not the name of a Hugging Face model"
        )
    config = try_to_load_from_cache(record.name, "config.json", revision=record.revision)
    if (
        isinstance(config, str)
        and _checksum(record.name, Path(config).parent, record.procedure) == record.checksum
    ):
        return EncoderFiles(record.name, record.revision, record.checksum, Path(config).parent)
    return None


def _download(name: str, revision: str | None, procedure: Procedure) -> Path:
    from huggingface_hub import snapshot_download
    from tqdm.auto import tqdm

    class LateBar(tqdm):  # type: ignore[misc]
        """Shows nothing where the files are there already."""

        def __init__(self, *arguments: Any, name: str = "", **keywords: Any) -> None:
            super().__init__(*arguments, **keywords | {"delay": 3, "disable": None})

    # sentence-transformers numbers the folders of its modules, as in 2_Dense.
    of_modules = [f"[0-9]_*/{file}" for file in _MODULE_FILES if procedure > 1]
    try:
        return Path(
            snapshot_download(
                name, revision=revision, allow_patterns=[*_FILES[procedure], *of_modules], tqdm_class=LateBar
            )
        )
    # The hub's errors come from its HTTP library too, which has changed between releases.
    except Exception as error:
        cause = str(error).strip().partition("\n")[0][:200]
        raise EncoderError(
            f"the encoder {name!r} is not a folder, and could not be downloaded from Hugging Face ({cause})."
            " Check its name and the network, set HF_TOKEN if it is private, or name a folder that holds it"
        ) from error


def _in_folder(name: str, revision: str | None, folder: Path, procedure: Procedure) -> EncoderFiles:
    if not (folder / "config.json").is_file() or not any(folder.glob("model*.safetensors")):
        raise EncoderError(
            f"the encoder {name!r} needs config.json and model.safetensors, as save_pretrained writes them;"
            " weights in a pickle are never read"
        )
    with reporting_faults(name):
        has_reader = _has_tokenizer(folder) or picture_settings(folder) is not None
    if not has_reader:
        raise EncoderError(
            f"the encoder {name!r} has neither a tokenizer nor preprocessor_config.json; save its tokenizer"
            " or image processor beside it, or choose a model made for transformers, which timm's are not"
        )
    return EncoderFiles(name, revision, _checksum(name, folder, procedure), folder)


def _has_tokenizer(folder: Path) -> bool:
    if any(any(folder.glob(pattern)) for pattern in _TOKENIZERS):
        return True
    return read_settings(folder / "tokenizer_config.json").get("tokenizer_class") in _WITHOUT_VOCABULARY


def _checksum(name: str, folder: Path, procedure: Procedure) -> str:
    digest = hashlib.sha256()
    with reporting_faults(name):
        paths = [path for pattern in _FILES[procedure] for path in folder.glob(pattern)]
        if procedure > 1:
            paths += [module.folder / file for module in modules(folder) for file in _MODULE_FILES]
        for relative in sorted({path.relative_to(folder).as_posix() for path in paths if path.is_file()}):
            with (folder / relative).open("rb") as file:
                digest.update(relative.encode() + hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()
