"""What an encoder's own files say about its input and its pooling.

Those of texts follow sentence-transformers, in the spellings of its older and newer releases.
"""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

# In the order in which sentence-transformers joins them.
_POOLING_FLAGS = {
    "pooling_mode_cls_token": "cls",
    "pooling_mode_max_tokens": "max",
    "pooling_mode_mean_tokens": "mean",
    "pooling_mode_mean_sqrt_len_tokens": "mean_sqrt_len_tokens",
    "pooling_mode_weightedmean_tokens": "weightedmean",
    "pooling_mode_lasttoken": "lasttoken",
}
_SUBFOLDER = re.compile(r"\w[\w.-]*")


class Module(NamedTuple):
    """An entry of modules.json. `kind` is a class of sentence-transformers, or the whole name of another."""

    kind: str
    folder: Path


@dataclass(frozen=True)
class TextSettings:
    """`pooling` is empty where the files name none. `layers` come after it."""

    pooling: tuple[str, ...] = ()
    pools_prompt: bool = True
    layers: tuple[Module, ...] = ()
    most_tokens: int | None = None
    lower_case: bool = False
    most_dimensions: int | None = None


def read_settings(path: Path) -> dict[str, Any]:
    """Empty if there is no such file."""
    settings: dict[str, Any] = _read(path, dict)
    return settings


def modules(folder: Path) -> list[Module]:
    listed = []
    for entry in _read(folder / "modules.json", list):
        kind, path = str(entry["type"]), entry["path"]
        if path and not _SUBFOLDER.fullmatch(path):
            raise ValueError(f"modules.json names {path!r}, which is not a folder beside it")
        is_standard = kind.startswith("sentence_transformers.")
        listed.append(Module(kind.rpartition(".")[2] if is_standard else kind, folder / path))
    return listed


def picture_settings(folder: Path) -> dict[str, Any] | None:
    """None if it has no image processor. One that was saved with a tokenizer is in the processor's file."""
    nested: dict[str, Any] | None = read_settings(folder / "processor_config.json").get("image_processor")
    alone = folder / "preprocessor_config.json"
    return nested or (read_settings(alone) if alone.is_file() else None)


def text_settings(folder: Path) -> TextSettings:
    listed = [module for module in modules(folder) if module.kind != "Dropout"]
    if listed and listed[0] in (("Transformer", folder), ("CLIPModel", folder)):
        del listed[0]
    pooling_file = folder / "1_Pooling/config.json"
    if listed and listed[0].kind == "Pooling":
        pooling_file = listed.pop(0).folder / "config.json"
        if not pooling_file.is_file():
            raise ValueError(f"modules.json names {pooling_file.parent.name}, which has no config.json")
    pooling = read_settings(pooling_file)
    # Early releases named this file after the architecture, as in sentence_roberta_config.json.
    reading = read_settings(
        min(folder.glob("sentence_*_config.json"), default=folder / "sentence_bert_config.json")
    )
    return TextSettings(
        pooling=_pooling_modes(pooling) if pooling_file.is_file() else (),
        pools_prompt=pooling.get("include_prompt", True),
        layers=tuple(listed),
        most_tokens=reading.get("max_seq_length"),
        lower_case=reading.get("do_lower_case", False),
        most_dimensions=read_settings(folder / "config_sentence_transformers.json").get("truncate_dim"),
    )


def first_text_settings(folder: Path) -> TextSettings:
    """What procedure 1 follows. A sum has the mean's direction, and keeps its embeddings to the last bit."""
    takes_first = read_settings(folder / "1_Pooling/config.json").get("pooling_mode_cls_token")
    return TextSettings(pooling=("cls" if takes_first else "sum",))


def _pooling_modes(settings: dict[str, Any]) -> tuple[str, ...]:
    flagged = [mode for flag, mode in _POOLING_FLAGS.items() if settings.get(flag)]
    named = settings.get("pooling_mode") or flagged or "mean"
    modes = (named,) if isinstance(named, str) else tuple(named)
    for mode in modes:
        if mode not in _POOLING_FLAGS.values():
            raise ValueError(f"its pooling mode {mode!r} is unknown")
    return modes


def _read(path: Path, kind: type) -> Any:
    if not path.is_file():
        return kind()
    try:
        content = json.loads(path.read_bytes())
    except ValueError:
        content = None
    if not isinstance(content, kind):
        raise ValueError(f"{path.parent.name}/{path.name} is damaged")
    return content
