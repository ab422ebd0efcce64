"""Objectives: the optimum between two checked ends, and the questions that are built on it."""

from .optimize import optimize, optimum_on
from .optimum import Optimum, Status

__all__ = ["Optimum", "Status", "optimize", "optimum_on"]
