"""The iteration of the generalised von Neumann algorithm."""

from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy import sparse

from conic.algorithms._linalg.matrix import inner
from conic.cones import Cone
from conic.cones._arrays.arguments import Array
from conic.cones._base import Kind
from conic.cones._oracle.hull import Atom

from .trail import Trail

if TYPE_CHECKING:
    from .compiled import Kernel

_NOISE = 1e-14
_BATCH_WORK = 3e7  # Multiplications between looks at the clock.


class Threshold(NamedTuple):
    """Stop when vᵀw > `share`·‖v‖² − `pull`·max(vᵀg, 0), or when ‖v‖ ≤ `floor`."""

    share: float = 0.0
    pull: float = 0.0
    floor: float = 0.0


class Section:
    """The set {x ∈ K : ūᵀx = 1} under a matrix or an operator M.

    Attributes:
        start: the point of the section on the centre's ray.
        scale: roughly the largest ‖Mx‖ on the section.
        noise: a residual of this size may be all round-off.
        shortest: the fewest iterations that are worth handing to the compiled loop. Batches grow with the
            run, so a short run on small data never loads the compiler.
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
        is_orthant = all(block._kind == Kind.ORTHANT for block in cone._blocks)
        work = sum(M.shape) + (M.size if isinstance(M, np.ndarray) else 0)
        self.shortest = 2 if explicit and M.size > 300_000 else 16
        self.longest = max(int(_BATCH_WORK / work), 1) if explicit and is_orthant else 1

    @cached_property
    def kernel(self) -> "Kernel":
        from .compiled import Kernel

        return Kernel(self.M, self.cone.linearization)


class Walk:
    """Seeks a point x of the section with Mx = g. Its residual v = g − Mx is updated, not recomputed."""

    def __init__(self, section: Section, g: Array, x: Array, trail: Trail | None = None) -> None:
        self.section, self.trail, self.iterations = section, trail, 0
        self.restart(g, x)

    def restart(self, g: Array, x: Array) -> None:
        self.g, self.x, self.v = g, x, g - self.section.M @ x
        self._seen: tuple[Atom, Array] | None = None

    @property
    def size(self) -> float:
        return float(np.sqrt(inner(self.v, self.v)))

    def look(self) -> tuple[Atom, Array]:
        """The oracle's point p and its residual w. The paper's cost has a multiple of ū more: a constant."""
        if self._seen is None:
            cost = self.section.transposed @ (self.v / -(self.size or 1.0))
            point = self.section.cone.minimize(cost)
            atom = Atom(cost, point, self.section.M @ point)
            self._seen = atom, self.g - atom.image
        return self._seen

    def move(self) -> None:
        """Go to the point between x and p with the least residual."""
        atom, w = self.look()
        change = self.v - w
        span = inner(change, change)
        step = min(max(inner(self.v, change) / span, 0.0), 1.0) if span else 0.0
        self.x, self.v, self._seen = self.x + step * (atom.point - self.x), self.v - step * change, None
        self.iterations += 1
        if self.trail and self.trail.extend(atom, step):
            self.restart(self.g, self.trail.thinned(self.x))

    def meets(self, rule: Threshold) -> bool:
        v, square = self.v, inner(self.v, self.v)
        if square <= rule.floor**2:
            return True
        return bool(inner(v, self.look()[1]) > rule.share * square - rule.pull * max(inner(v, self.g), 0))

    def advance(self, rule: Threshold, count: int) -> bool:
        """Iterate until `rule` is met, at most `count` times. Returns whether it is."""
        end = self.iterations + count
        while not self.meets(rule):
            if self.iterations == end:
                return False
            self.move()
            if end - self.iterations >= self.section.shortest and self.section.longest > 1:
                self.x, self.v, done = self.section.kernel.run(
                    self.g, self.x, self.v, rule, end - self.iterations
                )
                self.iterations += done
        return True
