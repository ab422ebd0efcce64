"""What the methods and the checker know of a block, beyond the public interface."""

from conic.cones._base import Kind, checked_cone, dimension
from conic.cones._guard import BarrierGuard, Guard, guarded
from conic.cones._matrix import MatrixCone
from conic.cones._mirrored import MirroredCone
from conic.cones._separation import SeparationGuard
from conic.cones._spectral import SpectralCone

__all__ = [
    "BarrierGuard",
    "Guard",
    "Kind",
    "MatrixCone",
    "MirroredCone",
    "SeparationGuard",
    "SpectralCone",
    "checked_cone",
    "dimension",
    "guarded",
]
