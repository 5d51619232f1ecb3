"""A network of transformers, with the weights of its files and no others."""

from collections.abc import Iterator
from contextlib import contextmanager
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import torch
import transformers
from huggingface_hub.errors import StrictDataclassError

from wsvm.model.encoders.settings import read_settings
from wsvm.tables.columns.items import Procedure

# AutoModel would build another network than these, or none, as for an encoder saved without its decoder.
_OWN_CLASSES = ("Encoder", "EncoderModel", "EncoderDecoderModel", "TextModel", "TextModelWithProjection")


def load_model(folder: Path, procedure: Procedure) -> tuple[Any, list[str]]:
    """The model, and the names of the weights that its files lack or hold in another shape.

    transformers fills those at random. That is harmless in an unused pooler, decoder or mask token, so they
    are marked for an embedding to show whether it depends on one: they alone require a gradient. They are
    also NaN, for buffers and for experts that only some inputs reach. Attention can swallow a NaN.
    """
    config = read_settings(folder / "config.json")
    # It would take this file in place of the checked ones, even if it were a pickle.
    if not fnmatchcase(
        named := config.get("transformers_weights") or "model.safetensors", "model*.safetensors*"
    ):
        raise ValueError(f"config.json names the weights {named!r}, and only model.safetensors is read")
    saved_as = (config.get("architectures") or [""])[0]
    has_own_class = procedure > 1 and saved_as.endswith(_OWN_CLASSES) and hasattr(transformers, saved_as)
    with quietly(), _reporting_bad_config():
        model, loading = getattr(transformers, saved_as if has_own_class else "AutoModel").from_pretrained(
            folder,
            use_safetensors=True,
            trust_remote_code=False,
            local_files_only=True,
            dtype=torch.float32,
            ignore_mismatched_sizes=True,
            output_loading_info=True,
        )
    tensors, lacking = model.requires_grad_(False).state_dict(keep_vars=True), []
    for name in sorted({*loading["missing_keys"], *(entry[0] for entry in loading["mismatched_keys"])}):
        tensor = tensors[name]
        # Zeros and ones come out the same at each loading, so a stored model may have been trained on them.
        if tensor.is_floating_point() and (procedure > 1 or tensor.min() != tensor.max()):
            tensor.detach().fill_(torch.nan)
            tensor.requires_grad_(isinstance(tensor, torch.nn.Parameter))
            lacking.append(name)
    return model, lacking


@contextmanager
def _reporting_bad_config() -> Iterator[None]:
    try:
        yield
    except StrictDataclassError as error:
        raise ValueError(f"config.json: {error}") from error


@contextmanager
def quietly() -> Iterator[None]:
    """Loading draws a bar, and lists the weights of heads that are not needed here."""
    logging: Any = transformers.logging
    verbosity, had_bar = logging.get_verbosity(), logging.is_progress_bar_enabled()
    logging.set_verbosity_error()
    logging.disable_progress_bar()
    try:
        yield
    finally:
        logging.set_verbosity(verbosity)
        if had_bar:
            logging.enable_progress_bar()
