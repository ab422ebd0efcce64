"""Tables of linear constraints."""

from .reader import read_csv
from .writer import csv_text

__all__ = ["csv_text", "read_csv"]
