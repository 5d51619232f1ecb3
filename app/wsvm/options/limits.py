"""How large an input may be."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Limits:
    """The service fills these from its WSVM_MAX_* settings, and WSVM_ENCODERS."""

    body_bytes: int = 256 * 2**20
    rows: int = 2_000_000
    columns: int = 100_000
    cells: int = 100_000_000
    classes: int = 1_000
    json_depth: int = 32
    grid_points: int = 10_000
    text_length: int = 100_000
    pictures: int = 100_000
    pixels: int = 80_000_000
    encoders: tuple[str, ...] | None = None
    """The only encoders that may be loaded. None allows any."""


DEFAULT_LIMITS = Limits()
