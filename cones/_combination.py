"""Pickled results may look for `Combination` here."""

from ._oracle import Combination

__all__ = ["Combination"]
