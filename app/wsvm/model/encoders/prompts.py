"""The prompt that a text encoder was trained to find before each text."""

import hashlib
import re
from pathlib import Path

from safetensors import safe_open

from wsvm.model.encoders.settings import read_settings

# E5 names its prompt only in its model card, which asks for this one where embeddings serve as features.
_E5_PROMPT = "query: "
# As a folder, or in the hub's cache. The instruct models take prompts of another form.
_E5_NAME = re.compile(r"(.*[-_])?e5-(small|base|large)(-v2|-unsupervised)?", re.IGNORECASE)
# One small tensor of the default encoder, e5-small-v2, by which a copy is known under any name.
_MARK, _E5_SHA256 = (
    "embeddings.LayerNorm.bias",
    "b6e7487da618c7b3c5751d30542409ebf64bf5882d0b2d3ad24b2421c25e54a0",
)
_LONGEST_PROMPT = 4096


def own_prompt(folder: Path) -> str:
    """Its default prompt, or else the one for classification, or else E5's. Most encoders have none."""
    settings = read_settings(folder / "config_sentence_transformers.json")
    prompts, default = settings.get("prompts") or {}, settings.get("default_prompt_name")
    if default is not None and default not in prompts:
        raise ValueError(f"its default prompt {default!r} is not among its prompts")
    name = default or next((name for name in prompts if name.lower() == "classification"), None)
    if name is None:
        return _E5_PROMPT if _is_e5(folder) else ""
    prompt = prompts[name] or ""
    if not isinstance(prompt, str) or len(prompt) > _LONGEST_PROMPT:
        raise ValueError(f"its prompt {name!r} is not a text of at most {_LONGEST_PROMPT:,} characters")
    return prompt


def _is_e5(folder: Path) -> bool:
    named = folder.parent.parent if folder.parent.name == "snapshots" else folder
    if _E5_NAME.fullmatch(named.name):
        return True
    if not (folder / "model.safetensors").is_file():
        return False
    with safe_open(folder / "model.safetensors", "np") as weights:
        names = weights.keys()
        is_comparable = _MARK in names and weights.get_slice(_MARK).get_dtype() == "F32"
        return is_comparable and hashlib.sha256(weights.get_tensor(_MARK).tobytes()).hexdigest() == _E5_SHA256
