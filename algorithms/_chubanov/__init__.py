"""Chubanov's rescaling methods on the orthant."""

from .cuts import dual_cut, norm_cut, positive_part_cut, roos_cut
from .delta import log2_delta
from .excessive_gap import ExcessiveGap
from .families import Instance, controlled_instance, naive_instance, vanishing_instance
from .functions import chubanov, column_wise
from .mirror_prox import MirrorProx
from .procedure import BasicProcedure
from .projection import Projection
from .settings import Chubanov, ColumnWise
from .trial import Finding, Trial
from .von_neumann import VonNeumann

__all__ = [
    "BasicProcedure",
    "Chubanov",
    "ColumnWise",
    "ExcessiveGap",
    "Finding",
    "Instance",
    "MirrorProx",
    "Projection",
    "Trial",
    "VonNeumann",
    "chubanov",
    "column_wise",
    "controlled_instance",
    "dual_cut",
    "log2_delta",
    "naive_instance",
    "norm_cut",
    "positive_part_cut",
    "roos_cut",
    "vanishing_instance",
]
