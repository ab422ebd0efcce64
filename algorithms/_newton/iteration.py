"""The loop of Newton rescaling: project, look, rescale.

The iterate is a pair of interior points u and z, with multipliers y. Neither lies in its subspace:
Mu and z − Mᵀy are residuals, which shrink with μ = ⟨u, z⟩/degree. With W their scaling and λ their
common scaled point, λ = p + q splits into the null space of MW and its complement. An interior p or
q is an answer. Otherwise reflections, or Newton's step, lead to the next iterate.
"""

import math
from collections import deque
from collections.abc import Generator, Iterator

import numpy as np

from conic.algorithms._interface.clock import Clock
from conic.algorithms._interface.problem import Candidate, Event, NearMiss, Step
from conic.algorithms._linalg.matrix import inner
from conic.cones._arrays.arguments import Array

from .algebra import Algebra, ProductScaling
from .corrector import newton_step
from .form import Form
from .lookout import Iterate, Lookout, Projected, Trend, is_eventful, is_off_boundary
from .projection import Projections
from .reflection import reflected
from .start import natural_sizes

_SMALLEST_GAP = 1e-24
_RELAPSE = 1e3  # A gap that has grown so much shows a breakdown.
_PATIENCE = 15  # Iterations in which the gap must halve.
_CREDIBLE_GAP = 1e-11  # A face that shows only below this may be the work of rounding in the data.
_REFINING_FALL = 5
_LAST_SCALING = 1e-12
_CENTERING_GAP = 1e-4
_MOST_CENTERINGS = 3
_BRIEF = 25


class Iteration:
    """One run, from the start to the end of its precision.

    A `patient` one tries no face until it has settled, so that its answers have the greatest support.
    One that may `reflect` needs symmetric cones. It gives up early, as does one that is given its `sizes`.
    """

    def __init__(
        self,
        form: Form,
        clock: Clock,
        *,
        patient: bool = False,
        reflect: bool = False,
        sizes: Array | None = None,
    ) -> None:
        self.form, self._patient, self._is_brief = form, patient, reflect or sizes is not None
        self.algebra = algebra = Algebra(form.segments, clock)
        self.sizes = sizes = natural_sizes(form, algebra, by_blocks=reflect) if sizes is None else sizes
        self._projections = Projections(form, algebra, sizes, clock)
        self._start = Iterate(algebra.identity * sizes, np.zeros(form.M.shape[0]), algebra.identity / sizes)
        self._refined_gap = _CENTERING_GAP
        self._scaling: ProductScaling | None = None
        self._centerings, self._least_gap = 0, np.inf
        self._has_settled, self._reflects = False, reflect
        self._recent: deque[tuple[Array, Array]] = deque(maxlen=8)

    def run(self) -> Iterator[Event]:
        gaps: list[float] = []
        iterate = self._start
        try:
            while True:
                gaps.append(float(inner(iterate.u, iterate.z)) / self.algebra.degree)
                if self._is_spent(gaps):
                    break
                yield Step(gaps[-1], rescaled=len(gaps) > 1)
                iterate = yield from self._next(iterate, gaps[-1])
        except np.linalg.LinAlgError:
            pass  # Round-off has pushed the iterate out of the cone: this is as far as precision goes.

    def scaling(self) -> ProductScaling:
        """That of the last iterate that can be trusted."""
        if self._scaling is None:
            raise np.linalg.LinAlgError("the run broke down at its start")
        return self._scaling

    def candidate(self, vector: Array, *, is_null: bool) -> Candidate | None:
        """What a u, or a y, from elsewhere stands for. None for a point at a curved boundary."""
        form, is_point = self.form, is_null == self.form.points_are_null
        if is_point and not is_off_boundary(form, self.algebra, self.scaling(), vector):
            return None
        return Candidate(form.from_null(vector) if is_null else form.from_range(vector), is_point)

    def near_miss(self) -> NearMiss:
        form = self.form
        nulls, ranges = (
            [form.from_null(u) for u, _ in self._recent],
            [form.from_range(y) for _, y in self._recent],
        )
        return NearMiss(nulls, ranges) if form.points_are_null else NearMiss(ranges, nulls)

    def _is_spent(self, gaps: list[float]) -> bool:
        if self._is_brief and len(gaps) > _BRIEF:
            return True
        return not _SMALLEST_GAP < gaps[-1] < _RELAPSE * min(gaps) or (
            len(gaps) > _PATIENCE and gaps[-1] > gaps[-_PATIENCE] / 2
        )

    def _next(self, iterate: Iterate, mu: float) -> Generator[Candidate, None, Iterate]:
        (u, y, z), form, algebra = iterate, self.form, self.algebra
        residual = z - form.M.transposed_dot(y)
        projector, affine = self._projections.predict(u, y, z, residual, mu, reflecting=self._reflects)
        if self._projections.is_careful and algebra.is_flat and mu < self._refined_gap and not self._patient:
            # Its projections are no longer sharp enough to land on a face. A repair may get there.
            self._refined_gap = mu / _REFINING_FALL
            is_null = u[form.pivot] * self._start.z[form.pivot] > z[form.pivot] * self._start.u[form.pivot]
            vector = form.from_null(u) if is_null else form.from_range(y)
            yield Projected(vector, bool(is_null) == form.points_are_null, error=1.0)
        W = projector.scaling
        if mu < self._least_gap:  # After a breakdown the gap grows again, and the iterates are of no use.
            self._least_gap = mu
            self._scaling = W if mu > _LAST_SCALING else self._scaling
            self._recent.extend([(u, y), (affine.u, y + affine.y)])
        lookout = Lookout(form, algebra, projector, iterate, affine, self._patient)
        is_late = bool(algebra.curved) and mu < _CENTERING_GAP
        if not self._reflects or is_late or is_eventful(W, affine.p):
            trend = Trend(W, affine.p, form, mu)
            self._has_settled |= trend.is_settled and mu > _CREDIBLE_GAP
            yield from lookout.at_projection(trend, z - residual + affine.z, self._has_settled)
            # Near a curved face, a projection misses the cone by as much as the iterate is off centre.
            self._reflects &= not (is_late and trend.has_parted)
            centre = is_late and trend.is_blurred and self._centerings < _MOST_CENTERINGS
            self._centerings = self._centerings + 1 if centre else 0
            if not self._reflects:
                cost = self._projections.solves_per_factor
                return (yield from newton_step(lookout, trend, residual, mu, cost, centre=centre))
        return self._normalized((yield from reflected(lookout, mu, self._projections.solves_per_factor)))

    def _normalized(self, iterate: Iterate) -> Iterate:
        """Scaled so that ⟨u, z₀⟩ + ⟨u₀, z⟩ = (1 + μ)·degree, as on the path. Then μ measures progress."""
        (u, y, z), (u0, _, z0), degree = iterate, self._start, self.algebra.degree
        size, mu = (inner(u, z0) + inner(u0, z)) / degree, inner(u, z) / degree
        scale = 2 / (size + math.sqrt(max(size * size - 4 * mu, 0)))
        return Iterate(scale * u, scale * y, scale * z)
