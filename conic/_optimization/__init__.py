"""Objectives: the optimum between two checked ends, and the questions that are built on it."""

from .changes import Relaxation
from .optimize import optimize, optimum_on
from .optimum import Optimum, Status
from .relaxation import relax
from .spans import Ranges
from .variability import ranges

__all__ = ["Optimum", "Ranges", "Relaxation", "Status", "optimize", "optimum_on", "ranges", "relax"]
