"""The deepest solutions and the widest certificates of a standard form."""

from .base import Deep, Extremes
from .by_oracle import ByOracle
from .choice import extremes_of
from .reliable import CREDIBLE, Reliable

__all__ = ["CREDIBLE", "ByOracle", "Deep", "Extremes", "Reliable", "extremes_of"]
