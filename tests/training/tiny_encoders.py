"""Networks of a few thousand random weights, saved as their libraries save them."""

import json

import torch
import transformers
from safetensors.torch import load_file, save_file
from tokenizers import Tokenizer, models, pre_tokenizers, processors

SMALL = {"hidden_size": 16, "num_hidden_layers": 1, "num_attention_heads": 2, "intermediate_size": 32}
WORDS = ["[UNK]", "[PAD]", "[CLS]", "good", "bad", "film", "very", "[SEP]"]
TEXT = SMALL | {"vocab_size": len(WORDS), "pad_token_id": 1, "bos_token_id": 2, "eos_token_id": 7}
VISION = SMALL | {"image_size": 32, "patch_size": 8}


def tokenizer(**settings):
    backend = Tokenizer(models.WordLevel({word: at for at, word in enumerate(WORDS)}, "[UNK]"))
    backend.pre_tokenizer = pre_tokenizers.Whitespace()
    backend.post_processor = processors.TemplateProcessing(
        single="[CLS] $A [SEP]", special_tokens=[("[CLS]", 2), ("[SEP]", 7)]
    )
    return transformers.PreTrainedTokenizerFast(
        tokenizer_object=backend, pad_token="[PAD]", cls_token="[CLS]", sep_token="[SEP]", **settings
    )


def saved(folder, kind, reader, **config):
    """The model of the class named `kind`, after saving it beside its tokenizer or processor."""
    torch.manual_seed(0)
    architecture = getattr(transformers, kind)
    model = architecture(architecture.config_class(**config)).eval().requires_grad_(False)
    model.save_pretrained(folder)
    reader.save_pretrained(folder)
    return model


def write_json(path, content):
    path.parent.mkdir(exist_ok=True)
    path.write_text(json.dumps(content))


def write_modules(folder, *modules):
    """Each is a class of sentence-transformers, its settings and its weights."""
    listed = [{"path": "", "type": "sentence_transformers.models.Transformer"}]
    for at, (kind, settings, weights) in enumerate(modules, 1):
        listed.append({"path": f"{at}_{kind}", "type": f"sentence_transformers.models.{kind}"})
        if settings:
            write_json(folder / f"{at}_{kind}/config.json", settings)
        if weights:
            save_file(weights, folder / f"{at}_{kind}/model.safetensors")
    write_json(folder / "modules.json", listed)


def change_weights(folder, change):
    """`change` gives each name's new tensor, or None to leave it out."""
    file = folder / "model.safetensors"
    changed = {name: change(name, tensor.clone()) for name, tensor in load_file(file).items()}
    file.unlink()
    save_file(
        {name: tensor for name, tensor in changed.items() if tensor is not None}, file, {"format": "pt"}
    )
