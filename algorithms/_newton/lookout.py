"""Notice when a projection is, or is about to be, an answer."""

from collections.abc import Iterator

import numpy as np

from conic.algorithms._problem import Candidate
from conic.cones._arguments import Array, Mask

from .algebra import Algebra
from .form import Form
from .polish import polish_null, polish_range
from .projection import Projector, Split

_NEAR = 0.1  # A face is tried once no eigenvalue is further outside than this.
_SETTLED = 0.01
_ROUGH, _REPAIRABLE = 5e-13, 1e-7


class Trend:
    """The eigenvalues of p relative to λ, which are Tapia's indicators.

    Each tends to 1 where the null side has a solution that is positive, and to 0 where the range side
    has. On a weakly infeasible system some tend to neither, however small the residuals become.
    """

    def __init__(self, ratios: Array, form: Form) -> None:
        self.lowest, self.highest = float(ratios.min()), float(ratios.max())
        if not np.isfinite(self.lowest + self.highest):
            raise np.linalg.LinAlgError("the projection overflowed")
        free, orthant = form.segments.free, form.segments.orthant
        self.pivot = float(ratios[form.pivot - free.stop])
        self._ratios, self._curved = ratios, ratios[orthant.stop - free.stop :]

    @property
    def doubt(self) -> float:
        return float(np.minimum(np.abs(self._ratios), np.abs(1 - self._ratios)).max())

    @property
    def is_settled(self) -> bool:
        return self.doubt < _SETTLED

    @property
    def is_blurred(self) -> bool:
        """Whether the faces can be told, but not sharply enough to land on one."""
        return self.lowest < 0 and self.highest > 1 and _SETTLED <= self.doubt < 0.35

    def shows_face(self, null_side: bool) -> bool:
        """Whether that side's projection is nearly in the cone, and any curved face it is on has settled."""
        least, pivot = (self.lowest, self.pivot) if null_side else (1 - self.highest, 1 - self.pivot)
        if not (pivot > 0.5 and least > -_NEAR):
            return False
        return (self._curved if null_side else 1 - self._curved).min(initial=1) > _NEAR or self.is_settled


class Lookout:
    """Turns the projections of one iteration into candidates."""

    def __init__(
        self, form: Form, algebra: Algebra, projector: Projector, affine: Split, y: Array, credible: bool
    ) -> None:
        self._form, self._algebra, self._projector, self._affine = form, algebra, projector, affine
        self._y, self._credible = y + affine.y, credible

    def at_projection(self, trend: Trend, u: Array, z: Array, projected_z: Array) -> Iterator[Candidate]:
        """Try p and q themselves, then the face that one of them is heading for."""
        projected_u, settled = self._affine.u, self._credible and trend.is_settled
        if trend.lowest > 0:
            yield from self._null(projected_u)
        elif trend.highest < 1:
            yield from self._range(self._y)
        if trend.shows_face(null_side=True):
            yield from self._null(projected_u, self._vanishing(projected_u, u), settled)
        elif trend.shows_face(null_side=False):
            yield from self._range(self._y, self._vanishing(projected_z, z), settled)

    def at_correction(self, w: Array, split: Split) -> Iterator[Candidate]:
        """Try p + Pw and q + Qw."""
        W, p = self._projector.scaling, self._affine.p + split.p
        if W.is_interior(p):
            yield from self._null(self._affine.u + split.u)
        elif W.is_interior(W.point + w - p):
            yield from self._range(self._y + split.y)

    def _vanishing(self, projected: Array, iterate: Array) -> Mask:
        """The coordinates whose diagonal entry the projection all but removes."""
        gone = (projected < 2 * _NEAR * iterate) & (self._algebra.identity > 0)
        if not self._algebra.curved:
            return gone
        first, second = self._algebra.owners
        return gone[first] | gone[second]

    def _null(self, u: Array, zero: Mask | None = None, settled: bool = False) -> Iterator[Candidate]:
        u, error = polish_null(self._form, self._projector, u, zero)
        if error < _REPAIRABLE:
            yield Candidate(self._form.from_null(u), self._form.points_are_null, settled, error > _ROUGH)

    def _range(self, y: Array, zero: Mask | None = None, settled: bool = False) -> Iterator[Candidate]:
        y, error = polish_range(self._form, self._projector, y, zero)
        if error < _REPAIRABLE:
            yield Candidate(self._form.from_range(y), not self._form.points_are_null, settled, error > _ROUGH)
