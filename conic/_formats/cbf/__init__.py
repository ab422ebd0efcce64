"""The Conic Benchmark Format."""

from .reader import read_cbf
from .writer import cbf_text

__all__ = ["cbf_text", "read_cbf"]
