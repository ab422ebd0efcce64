"""Arrays of rational numbers. Importing this loads FLINT."""

from .arrays import (
    Rationals,
    Sparse,
    exactly,
    fraction,
    from_flint,
    full,
    primitive,
    rationals,
    rounded,
    to_flint,
)

__all__ = [
    "Rationals",
    "Sparse",
    "exactly",
    "fraction",
    "from_flint",
    "full",
    "primitive",
    "rationals",
    "rounded",
    "to_flint",
]
