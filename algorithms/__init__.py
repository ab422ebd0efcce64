"""The methods, on arrays and cones. They propose answers; `conic.solve` checks them."""

from ._newton import Newton

__all__ = ["Newton"]
