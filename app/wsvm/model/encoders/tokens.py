"""A text as the tokens that an encoder has room for."""

import threading
from pathlib import Path
from typing import Any

import transformers

from wsvm.model.encoders.settings import TextSettings
from wsvm.tables.columns.items import Procedure

# Attention costs the square of the tokens, and the words' own family reads the rest of a longer text.
_MOST_TOKENS, _CHARACTERS_A_TOKEN = 256, 16
_POSITION_TABLES = ("position_embeddings", "position_embedding", "embed_positions", "wpe")


class Tokenizer:
    """Safe to share between threads."""

    def __init__(self, folder: Path, model: Any, settings: TextSettings, procedure: Procedure) -> None:
        self._tokenizer = _load(folder)
        limits = [
            _MOST_TOKENS,
            settings.most_tokens or self._tokenizer.model_max_length,
            *_table_sizes(model),
        ]
        if procedure > 1:
            limits.append(getattr(model.config, "max_position_embeddings", None) or _MOST_TOKENS)
        else:
            self._tokenizer.truncation_side = "right"
        # XLNet writes -1 for no limit.
        self.most_tokens = int(min(limit for limit in limits if limit > 0))
        self.padding: int = self._tokenizer.pad_token_id or 0
        self.gives_mask = "attention_mask" in self._tokenizer.model_input_names
        self._lower_case = settings.lower_case
        # Each call of the wrapper sets its truncation anew, so threads go past it where they can.
        self._backend, self._lock = getattr(self._tokenizer, "backend_tokenizer", None), threading.Lock()
        if self._backend is not None:
            self._backend.enable_truncation(self.most_tokens, direction=self._tokenizer.truncation_side)
            self._backend.no_padding()

    def encode(self, text: str, prompt: str = "") -> list[int]:
        """Never empty."""
        most = _MOST_TOKENS * _CHARACTERS_A_TOKEN
        text = prompt + (text[-most:] if self._tokenizer.truncation_side == "left" else text[:most])
        text = text.lower() if self._lower_case else text
        if self._backend is not None:
            return self._backend.encode(text).ids or [self.padding]
        with self._lock:
            ids = self._tokenizer(text, truncation=True, max_length=self.most_tokens)["input_ids"]
        return ids or [self.padding]

    def prompt_length(self, prompt: str) -> int:
        """With the special tokens before it, and without the one that would end it."""
        ids = self.encode("", prompt)
        return len(ids) - (ids[-1] in self._tokenizer.all_special_ids) if prompt else 0


def _load(folder: Path) -> Any:
    try:
        return transformers.AutoTokenizer.from_pretrained(
            folder, trust_remote_code=False, local_files_only=True
        )
    except Exception as error:
        # The tokenizers library has no class of its own for a damaged file.
        if type(error) is not Exception:
            raise
        raise ValueError(f"its tokenizer is damaged: {error}") from error


def _table_sizes(model: Any) -> list[int]:
    """The positions of each learned table. RoBERTa's follow its padding index, and BART's an offset."""
    return [
        table.num_embeddings
        - getattr(table, "offset", 0 if table.padding_idx is None else table.padding_idx + 1)
        for name, table in model.named_modules()
        if name.rpartition(".")[2] in _POSITION_TABLES and hasattr(table, "num_embeddings")
    ]
