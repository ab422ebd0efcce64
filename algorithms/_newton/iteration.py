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

from conic.algorithms._clock import Clock
from conic.algorithms._linalg.matrix import inner
from conic.algorithms._problem import Candidate, Event, NearMiss, Step
from conic.cones._arguments import Array

from .algebra import Algebra
from .corrector import newton_step
from .form import Form
from .lookout import Iterate, Lookout, Trend, is_eventful
from .projection import Projections
from .reflection import reflect
from .start import natural_sizes

_SMALLEST_GAP = 1e-24
_PATIENCE = 15  # Iterations in which the gap must halve.
_CREDIBLE_GAP = 1e-11  # A face that shows only below this may be the work of rounding in the data.
_CENTERING_GAP = 1e-4
_MOST_CENTERINGS = 3
_MOST_REFLECTED = 25


class Iteration:
    """One run, from the start to the end of its precision.

    A `patient` one tries no face until it has settled, so that its answers have the greatest support.
    A `hasty` one reflects, which needs symmetric cones, and gives up early.
    """

    def __init__(self, form: Form, clock: Clock, *, patient: bool = False, hasty: bool = False) -> None:
        self._form, self._patient, self._hasty = form, patient, hasty
        self._algebra = algebra = Algebra(form.segments, clock)
        sizes = natural_sizes(form, algebra, hasty=hasty)
        self._projections = Projections(form, algebra, sizes, clock)
        self._start = Iterate(algebra.identity * sizes, np.zeros(form.M.shape[0]), algebra.identity / sizes)
        self._centerings, self._least_gap = 0, np.inf
        self._has_settled, self._reflects = False, hasty
        self._recent: deque[tuple[Array, Array]] = deque(maxlen=8)

    def run(self) -> Iterator[Event]:
        gaps: list[float] = []
        iterate = self._start
        try:
            while True:
                gaps.append(float(inner(iterate.u, iterate.z)) / self._algebra.degree)
                if self._is_spent(gaps):
                    break
                yield Step(gaps[-1], rescaled=len(gaps) > 1)
                iterate = yield from self._next(iterate, gaps[-1])
        except np.linalg.LinAlgError:
            pass  # Round-off has pushed the iterate out of the cone: this is as far as precision goes.
        form = self._form
        nulls, ranges = (
            [form.from_null(u) for u, _ in self._recent],
            [form.from_range(y) for _, y in self._recent],
        )
        yield NearMiss(nulls, ranges) if form.points_are_null else NearMiss(ranges, nulls)

    def _is_spent(self, gaps: list[float]) -> bool:
        if self._hasty and len(gaps) > _MOST_REFLECTED:
            return True
        return not gaps[-1] > _SMALLEST_GAP or (len(gaps) > _PATIENCE and gaps[-1] > gaps[-_PATIENCE] / 2)

    def _next(self, iterate: Iterate, mu: float) -> Generator[Candidate, None, Iterate]:
        (u, y, z), form, algebra = iterate, self._form, self._algebra
        residual = z - form.M.transposed_dot(y)
        projector, affine = self._projections.predict(u, y, z, residual, mu, hasty=self._reflects)
        W = projector.scaling
        if mu < self._least_gap:  # After a breakdown the gap grows again, and the iterates are of no use.
            self._least_gap = mu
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
        return self._normalized((yield from reflect(lookout, mu, self._projections.solves_per_factor)))

    def _normalized(self, iterate: Iterate) -> Iterate:
        """Scaled so that ⟨u, z₀⟩ + ⟨u₀, z⟩ = (1 + μ)·degree, as on the path. Then μ measures progress."""
        (u, y, z), (u0, _, z0), degree = iterate, self._start, self._algebra.degree
        size, mu = (inner(u, z0) + inner(u0, z)) / degree, inner(u, z) / degree
        scale = 2 / (size + math.sqrt(max(size * size - 4 * mu, 0)))
        return Iterate(scale * u, scale * y, scale * z)
