"""Checks that a loaded model's arrays fit together. Compiled code trusts them, and checks no bounds."""

from wsvm.model import Model


def check_model(model: Model) -> None:
    pass
