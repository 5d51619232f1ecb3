"""Pretrained networks that turn texts or pictures into vectors. Importing this imports torch.

A stored model keeps the procedure that it was trained with, so what a procedure computes must never change.
"""

import inspect
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import torch

from wsvm.base.arrays import Singles
from wsvm.base.threads import map_on_threads
from wsvm.model.encoders.files import NEWEST_PROCEDURE
from wsvm.model.encoders.pooling import load_layer, pool
from wsvm.model.encoders.prompts import own_prompt
from wsvm.model.encoders.settings import first_text_settings, picture_settings, read_settings, text_settings
from wsvm.model.encoders.tokens import Tokenizer
from wsvm.model.encoders.weights import load_model, quietly
from wsvm.tables import Picture, Source
from wsvm.tables.columns.items import Procedure

# Larger batches need more memory and padding, and leave fewer to share among the threads.
_TEXTS_A_BATCH, _PICTURES_A_BATCH = 16, 8
# A small picture gains nothing from being blown up further than this, and the time goes with the area.
_ENLARGEMENT, _LEAST_SIDE = 3, 84
# For an encoder that names no size; and the most, since a transformer's time grows faster than the area.
_USUAL_SIDE, _MOST_SIDE = 224, 512
# A convolutional network's last layer sees cells of so many pixels.
_CELL_SIDE = 32
# Of an embedding's length. Rounding in single precision moves it by about 1e-6.
_TOLERANCE = 1e-4
_TRIAL_TEXT = "a very good film"
# Text towers that are trained through a pooling of their own.
_TEXT_TOWERS = ("clip_text_model", "siglip_text_model", "siglip2_text_model")


class Network:
    """Only the files in `folder` are read, and none of them is run."""

    def __init__(self, folder: Path, procedure: Procedure) -> None:
        self._device = "cuda" if torch.cuda.is_available() else "cpu"
        model, self._lacking = load_model(folder, procedure)
        self._model = model.get_encoder() if model.config.is_encoder_decoder else model
        self._checked_sides: set[int | None] = set()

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

    def check(self, side: int | None) -> None:
        """Raises ValueError unless the embeddings follow from the files and the input alone."""
        if side in self._checked_sides:
            return
        first, second = (self.embed([self._trial_source()], side, 1) for _ in range(2))
        is_finite = np.isfinite(first).all()
        if self._lacking and (not is_finite or self._uses_lacking_weights(side)):
            # Those that are likely to be unused come last.
            names = sorted(self._lacking, key=lambda name: "pooler" in name or "decoder" in name)
            others = f" and {len(names) - 1} more" if len(names) > 1 else ""
            raise ValueError(f"its weights {names[0]}{others} are missing, or do not fit config.json")
        if not is_finite:
            raise ValueError("its embeddings are not finite")
        if not _agree(first, second):
            raise ValueError("it gives different embeddings for the same input")
        self._checked_sides.add(side)

    def side_for(self, usual_side: float) -> int | None:
        """How large to show pictures whose longer side is usually this."""
        return None

    def _uses_lacking_weights(self, side: int | None) -> bool:
        with torch.inference_mode(False), torch.enable_grad():
            return bool(self._forward([self._trial_source()], side).requires_grad)

    def _trial_source(self) -> Source:
        raise NotImplementedError

    def _batches(self, sources: Sequence[Source]) -> list[list[int]]:
        raise NotImplementedError

    def _forward(self, sources: list[Source], side: int | None) -> torch.Tensor:
        raise NotImplementedError


class TextNetwork(Network):
    """`prompt` goes before each text. By default it is the encoder's own."""

    def __init__(
        self, folder: Path, procedure: Procedure = NEWEST_PROCEDURE, prompt: str | None = None
    ) -> None:
        super().__init__(folder, procedure)
        self._settings = text_settings(folder) if procedure > 1 else first_text_settings(folder)
        self._prompt = own_prompt(folder) if prompt is None else prompt
        self._layers = [load_layer(module, self._device) for module in self._settings.layers]
        self._model.to(self._device).eval()
        is_dual = hasattr(self._model, "get_text_features")
        tower = getattr(self._model, "text_model", self._model) if is_dual else self._model
        self._run = self._model.get_text_features if is_dual else self._model
        self._pools_itself = is_dual or tower.config.model_type in _TEXT_TOWERS
        with quietly():
            self._tokenizer = Tokenizer(folder, tower, self._settings, procedure)
        self._first_pooled = 0 if self._settings.pools_prompt else self._tokenizer.prompt_length(self._prompt)
        # SigLIP was trained on texts padded to its full length, and reads the last position.
        self._pads_fully = procedure > 1 and tower.config.model_type.startswith("siglip")
        self._batch_size = _TEXTS_A_BATCH
        if procedure > 1 and self._is_moved_by_padding():
            self._batch_size = 1

    def _is_moved_by_padding(self) -> bool:
        """As FNet and ConvBERT are. A text's embedding must not depend on the texts that come with it."""
        beside_longer = self.embed([_TRIAL_TEXT, " ".join([_TRIAL_TEXT] * 3)], None, 1)[:1]
        return not _agree(self.embed([_TRIAL_TEXT], None, 1), beside_longer)

    def _trial_source(self) -> Source:
        return _TRIAL_TEXT

    def _batches(self, sources: Sequence[Source]) -> list[list[int]]:
        """Texts of like length, which need little padding."""
        order = sorted(range(len(sources)), key=lambda at: -len(str(sources[at] or "")))
        return [order[at : at + self._batch_size] for at in range(0, len(order), self._batch_size)]

    def _forward(self, sources: list[Source], side: int | None) -> torch.Tensor:
        tokens = [self._tokenizer.encode(str(source or ""), self._prompt) for source in sources]
        length = self._tokenizer.most_tokens if self._pads_fully else max(map(len, tokens))
        # On the right, whatever the tokenizer prefers, so that each token has the position that it has alone.
        padded = torch.tensor([ids + [-1] * (length - len(ids)) for ids in tokens], device=self._device)
        mask = padded >= 0
        attended = mask.long() if self._tokenizer.gives_mask or not self._pads_fully else None
        output = self._run(input_ids=padded.where(mask, self._tokenizer.padding), attention_mask=attended)
        pooled = self._pooled(output, mask)
        for layer in self._layers:
            pooled = layer(pooled)
        return torch.nn.functional.normalize(pooled[:, : self._settings.most_dimensions])

    def _pooled(self, output: Any, mask: torch.Tensor) -> torch.Tensor:
        states = output if isinstance(output, torch.Tensor) else output[0]
        if states.ndim == 2:
            return states
        if self._pools_itself and not self._settings.pooling:
            return output.pooler_output
        # The last token always counts, or a blank text would leave nothing beside its prompt.
        first = (mask.sum(1, keepdim=True) - 1).clamp(max=self._first_pooled)
        mask = mask & (torch.arange(mask.shape[1], device=self._device) >= first)
        return torch.cat([pool(states, mask, mode) for mode in self._settings.pooling or ("mean",)], dim=1)


class PictureNetwork(Network):
    def __init__(self, folder: Path, procedure: Procedure = NEWEST_PROCEDURE) -> None:
        super().__init__(folder, procedure)
        self._model = getattr(self._model, "vision_model", self._model).to(self._device).eval()
        if procedure > 1:
            settings = picture_settings(folder) or {}
        else:
            given = read_settings(folder / "preprocessor_config.json")
            settings = {name: given[name] for name in ("image_mean", "image_std") if name in given}
        self._white = np.float32(
            1 / settings.get("rescale_factor", 1 / 255) if settings.get("do_rescale", True) else 1
        )
        # MobileViT alone names a channel order, and it does not normalise.
        is_normalized = settings.get("do_normalize", "do_flip_channel_order" not in settings)
        self._mean = np.float32(settings.get("image_mean", 0.5) if is_normalized else 0)
        self._spread = np.float32(settings.get("image_std", 0.5) if is_normalized else 1)
        self._is_bgr = settings.get("do_flip_channel_order", False)
        self._is_grey = getattr(self._model.config, "num_channels", 3) == 1
        crop = settings.get("crop_size") if settings.get("do_center_crop") is not False else None
        self._side = min(_MOST_SIDE, _shorter_side(crop or settings.get("size") or _USUAL_SIDE))
        takes = inspect.signature(self._model.forward).parameters
        self._keywords = {"interpolate_pos_encoding": True} if "interpolate_pos_encoding" in takes else {}
        names = [name for name, _ in self._model.named_parameters()]
        self._has_class_token = procedure == 1 or any(
            "cls_token" in name or "class_embedding" in name for name in names
        )

    def side_for(self, usual_side: float) -> int:
        config = self._model.config
        built_for = _shorter_side(getattr(config, "image_size", None) or self._side)
        # Swin's windows must fit its last stage. A trial with a smaller picture would shrink them for good.
        if hasattr(config, "window_size"):
            return built_for
        patch = _shorter_side(getattr(config, "patch_size", None) or _CELL_SIDE)
        reduced = int(min(self._side, patch * np.ceil(max(_LEAST_SIDE, _ENLARGEMENT * usual_side) / patch)))
        return next((side for side in (reduced, self._side) if self._takes(side)), built_for)

    def _takes(self, side: int) -> bool:
        """Some networks take only the size that they were built for."""
        try:
            self.embed([None], side, 1)
        except (ValueError, RuntimeError):
            return False
        return True

    def _trial_source(self) -> Source:
        return Picture("trial", np.random.default_rng(0).integers(0, 256, (16, 16, 3), np.uint8))

    def _batches(self, sources: Sequence[Source]) -> list[list[int]]:
        order = list(range(len(sources)))
        return [order[at : at + _PICTURES_A_BATCH] for at in range(0, len(order), _PICTURES_A_BATCH)]

    def _forward(self, sources: list[Source], side: int | None) -> torch.Tensor:
        assert side is not None
        blank = np.full((side, side, 3), 128, np.uint8)
        pixels = np.stack([one.pixels(side) if isinstance(one, Picture) else blank for one in sources])
        scaled = torch.from_numpy((pixels / self._white - self._mean) / self._spread).permute(0, 3, 1, 2)
        scaled = scaled.flip(1) if self._is_bgr else scaled
        scaled = scaled.mean(1, keepdim=True) if self._is_grey else scaled
        output = self._model(pixel_values=scaled.to(self._device), **self._keywords)
        states: torch.Tensor = output[0]
        if states.ndim == 4:
            return states.mean((2, 3))
        if self._has_class_token:
            # A transformer's summary of the whole, and the mean of its patches.
            return torch.cat([states[:, 0], states[:, 1:].mean(1)], dim=1)
        # SigLIP sums up its patches in a head of its own, and Swin by their mean.
        return output.pooler_output if hasattr(self._model, "head") else states.mean(1)


def _shorter_side(size: Any) -> int:
    """A size is written as a number, a pair, or an object such as {"height": 224, "width": 224}."""
    sides = size.values() if isinstance(size, dict) else size if isinstance(size, list | tuple) else [size]
    return int(min(filter(None, sides)))


def _agree(first: Singles, second: Singles) -> bool:
    return bool(np.linalg.norm(first - second) <= _TOLERANCE * np.linalg.norm(first))
