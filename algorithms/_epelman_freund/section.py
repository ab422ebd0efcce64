"""The set on which GVNA moves."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from conic.cones import Cone
from conic.cones._blocks import Kind

_NOISE = 1e-14
_BATCH_WORK = 3e7  # Multiplications between looks at the clock and at Ctrl-C.


class Section:
    """The set {x ∈ K : ūᵀx = 1} under a matrix or an operator M.

    Attributes:
        start: the point of the section on the centre's ray.
        scale: roughly the largest ‖Mx‖ on the section.
        noise: a residual of this size may be all round-off.
        is_simplex: whether the cone is made of orthants and M has entries, so that no step calls Python.
        longest: the most iterations that are worth doing in one batch.
    """

    def __init__(self, M: Any, cone: Cone) -> None:
        self.M, self.transposed, self.cone = M, M.T, cone
        self.start = cone.center / (cone.linearization @ cone.center)
        probe = self.transposed @ np.random.default_rng(0).standard_normal(M.shape[0])
        points = self.start, cone.minimize(probe), cone.minimize(-probe)
        self.scale = max(float(np.linalg.norm(M @ point)) for point in points)
        self.noise = _NOISE * self.scale
        explicit = isinstance(M, np.ndarray) or sparse.issparse(M)
        self.is_simplex = explicit and all(block._kind == Kind.ORTHANT for block in cone._blocks)
        work = sum(M.shape) + (M.size if explicit else 0)
        self.longest = max(int(_BATCH_WORK / work), 1) if self.is_simplex else 1

    @cached_property
    def by_rows(self) -> Any:
        return np.ascontiguousarray(self.M) if isinstance(self.M, np.ndarray) else self.M.tocsr()

    @cached_property
    def by_columns(self) -> Any:
        return self.M.tocsc()
