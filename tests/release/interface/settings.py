"""The WSVM_* variables and their defaults."""

from wsvm_service.settings import Settings


def describe():
    prefix = Settings.model_config["env_prefix"]
    return {
        f"{prefix}{name.upper()}": [f"defaults to {field.default!r}"]
        for name, field in Settings.model_fields.items()
    }
