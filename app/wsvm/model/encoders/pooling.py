"""From the states of a text's tokens to one vector, as the modules of sentence-transformers do it."""

from collections.abc import Callable

import torch
from safetensors.torch import load_file

from wsvm.model.encoders.settings import Module, read_settings

Layer = Callable[[torch.Tensor], torch.Tensor]

# Those of torch.nn that have no weights and draw no random numbers. The files' own names are never imported.
_ACTIVATIONS = (
    "Identity",
    "Tanh",
    "ReLU",
    "ReLU6",
    "LeakyReLU",
    "GELU",
    "SiLU",
    "Mish",
    "ELU",
    "SELU",
    "Sigmoid",
    "Softplus",
)
_POOLED = "sentence_embedding"


def pool(states: torch.Tensor, mask: torch.Tensor, mode: str) -> torch.Tensor:
    """[texts, tokens, width] to [texts, width], over the tokens in `mask`. Padding is on the right."""
    positions = torch.arange(1, mask.shape[1] + 1, device=mask.device)
    if mode in ("cls", "lasttoken"):
        chosen = (mask.long() if mode == "cls" else mask * positions).argmax(1)
        return states[torch.arange(len(states)), chosen]
    if mode == "max":
        return states.masked_fill(~mask[..., None], -torch.inf).amax(1)
    weights = (mask * positions if mode == "weightedmean" else mask)[..., None]
    total, count = (states * weights).sum(1), weights.sum(1)
    if mode == "sum":
        return total
    return total / (count.sqrt() if mode == "mean_sqrt_len_tokens" else count)


def load_layer(module: Module, device: str) -> Layer:
    """One of the modules that follow the pooling."""
    if module.kind not in ("Normalize", "LayerNorm", "Dense"):
        raise ValueError(f"its module {module.kind} is not supported at that place in modules.json")
    settings = read_settings(module.folder / "config.json")
    if {settings.get(end) or _POOLED for end in ("module_input_name", "module_output_name")} != {_POOLED}:
        raise ValueError(f"its module {module.folder.name} works on something other than the pooled text")
    if module.kind == "Normalize":
        normalize: Layer = torch.nn.functional.normalize
        return normalize
    if not settings or not (module.folder / "model.safetensors").is_file():
        raise ValueError(
            f"{module.folder.name} needs config.json and model.safetensors; a pickle is never read"
        )
    parts = torch.nn.ModuleDict()
    if module.kind == "LayerNorm":
        layer: Layer = torch.nn.LayerNorm(settings["dimension"])
        parts["norm"] = layer
    else:
        shape, has_residual = (
            (settings["in_features"], settings["out_features"]),
            settings.get("use_residual"),
        )
        activation = _activation(settings.get("activation_function", "torch.nn.Tanh"))
        parts["linear"] = torch.nn.Linear(*shape, bias=settings.get("bias", True))
        is_projected = has_residual and shape[0] != shape[1]
        parts["residual"] = torch.nn.Linear(*shape, bias=False) if is_projected else torch.nn.Identity()

        def layer(pooled: torch.Tensor) -> torch.Tensor:
            output = activation(parts["linear"](pooled))
            return output + parts["residual"](pooled) if has_residual else output

    # This raises for a weight that is missing, unknown or of another shape.
    parts.load_state_dict(load_file(module.folder / "model.safetensors"))
    parts.requires_grad_(False).to(device)
    return layer


def _activation(name: str) -> Layer:
    kind = name.rpartition(".")[2]
    if not name.startswith("torch.") or kind not in _ACTIVATIONS:
        raise ValueError(f"its activation {name!r} is not supported")
    activation: Layer = getattr(torch.nn, kind)()
    return activation
