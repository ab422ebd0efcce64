"""Objectives: the optimum between two checked ends, and the questions that are built on it."""

from .changes import Relaxation
from .optimum import Optimum, Status
from .relaxation import relax
from .search import optimize, optimum_on
from .spans import Ranges
from .variability import ranges

__all__ = ["Optimum", "Ranges", "Relaxation", "Status", "optimize", "optimum_on", "ranges", "relax"]
