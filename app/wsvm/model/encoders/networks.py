"""Pretrained networks that turn texts or pictures into vectors. Importing this imports torch."""

import inspect
import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import torch
import transformers

from wsvm.base.arrays import Singles
from wsvm.base.threads import map_on_threads
from wsvm.tables import Picture, Source

# Attention costs the square of the tokens, and the words' own family reads the rest of a longer text.
_MOST_TOKENS, _CHARACTERS_A_TOKEN = 256, 16
# Larger batches need more memory and padding, and leave fewer to share among the threads.
_TEXTS_A_BATCH, _PICTURES_A_BATCH = 16, 8
# A small picture gains nothing from being blown up further than this, and the time goes with the area.
_ENLARGEMENT, _LEAST_SIDE = 3, 84
# For an encoder that names no size; and the most, since a transformer's time grows faster than the area.
_USUAL_SIDE, _MOST_SIDE = 224, 512


class Network:
    """Only the files in `folder` are read, and none of them is run."""

    def __init__(self, folder: Path) -> None:
        self._device = "cuda" if torch.cuda.is_available() else "cpu"
        with _quietly():
            model = transformers.AutoModel.from_pretrained(
                folder,
                use_safetensors=True,
                trust_remote_code=False,
                local_files_only=True,
                dtype=torch.float32,
            )
        model = (
            model.get_encoder() if model.config.is_encoder_decoder else getattr(model, "vision_model", model)
        )
        self._model = model.to(self._device).eval()

    def embed(self, sources: Sequence[Source], side: int | None, threads: int) -> Singles:
        """Each batch runs on one thread, so that the result does not depend on how many there are."""

        def run(batch: list[int]) -> Singles:
            torch.set_num_threads(1)
            with torch.inference_mode():
                vectors: Singles = self._forward([sources[at] for at in batch], side).cpu().numpy()
            return vectors

        batches, usual = self._batches(sources), torch.get_num_threads()
        try:
            embeddings = np.concatenate(list(map_on_threads(run, batches, threads)))
        finally:
            torch.set_num_threads(usual)
        return embeddings[np.argsort(np.concatenate(batches))]

    def side_for(self, usual_side: float) -> int | None:
        """How large to show pictures whose longer side is usually this."""
        return None

    def _batches(self, sources: Sequence[Source]) -> list[list[int]]:
        raise NotImplementedError

    def _forward(self, sources: list[Source], side: int | None) -> torch.Tensor:
        raise NotImplementedError


class TextNetwork(Network):
    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        tokenizer = transformers.AutoTokenizer.from_pretrained(
            folder, trust_remote_code=False, local_files_only=True
        )
        # The wrapper sets these anew in each call, which threads cannot share.
        self._tokenizer = tokenizer.backend_tokenizer
        self._tokenizer.enable_truncation(min(_MOST_TOKENS, tokenizer.model_max_length))
        self._tokenizer.no_padding()
        self._padding = tokenizer.pad_token_id or 0
        self._takes_first = _settings(folder / "1_Pooling/config.json").get("pooling_mode_cls_token", False)

    def _batches(self, sources: Sequence[Source]) -> list[list[int]]:
        """Texts of like length, which need little padding."""
        order = sorted(range(len(sources)), key=lambda at: -len(str(sources[at] or "")))
        return [order[at : at + _TEXTS_A_BATCH] for at in range(0, len(order), _TEXTS_A_BATCH)]

    def _forward(self, sources: list[Source], side: int | None) -> torch.Tensor:
        texts = (str(source or "")[: _MOST_TOKENS * _CHARACTERS_A_TOKEN] for source in sources)
        tokens = [torch.tensor(self._tokenizer.encode(text).ids or [self._padding]) for text in texts]
        padded = torch.nn.utils.rnn.pad_sequence(tokens, batch_first=True, padding_value=-1).to(self._device)
        mask = padded >= 0
        states = self._model(input_ids=padded.where(mask, self._padding), attention_mask=mask.long())[0]
        pooled = states[:, 0] if self._takes_first else (states * mask[..., None]).sum(1)
        return torch.nn.functional.normalize(pooled)


class PictureNetwork(Network):
    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        settings = _settings(folder / "preprocessor_config.json")
        self._mean, self._spread = (
            np.float32(settings.get(name, 0.5)) for name in ("image_mean", "image_std")
        )
        size = settings.get("crop_size") or settings.get("size") or _USUAL_SIDE
        self._side = min(_MOST_SIDE, min(filter(None, size.values())) if isinstance(size, dict) else size)
        takes = inspect.signature(self._model.forward).parameters
        self._keywords = {"interpolate_pos_encoding": True} if "interpolate_pos_encoding" in takes else {}

    def side_for(self, usual_side: float) -> int:
        # A convolutional network's last layer sees cells of 32 pixels.
        patch = getattr(self._model.config, "patch_size", 32)
        return int(min(self._side, patch * np.ceil(max(_LEAST_SIDE, _ENLARGEMENT * usual_side) / patch)))

    def _batches(self, sources: Sequence[Source]) -> list[list[int]]:
        order = list(range(len(sources)))
        return [order[at : at + _PICTURES_A_BATCH] for at in range(0, len(order), _PICTURES_A_BATCH)]

    def _forward(self, sources: list[Source], side: int | None) -> torch.Tensor:
        assert side is not None
        blank = np.full((side, side, 3), 128, np.uint8)
        pixels = np.stack([one.pixels(side) if isinstance(one, Picture) else blank for one in sources])
        scaled = torch.from_numpy((pixels / np.float32(255) - self._mean) / self._spread).permute(0, 3, 1, 2)
        states: torch.Tensor = self._model(pixel_values=scaled.to(self._device), **self._keywords)[0]
        if states.ndim == 4:
            return states.mean((2, 3))
        # A transformer's summary of the whole, and the mean of its patches.
        return torch.cat([states[:, 0], states[:, 1:].mean(1)], dim=1)


def _settings(path: Path) -> dict[str, Any]:
    return dict(json.loads(path.read_bytes())) if path.is_file() else {}


@contextmanager
def _quietly() -> Iterator[None]:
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
