"""Notice when a projection is, or is about to be, an answer."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from conic.algorithms._interface.problem import Candidate
from conic.algorithms._linalg.matrix import inner
from conic.cones._arrays.arguments import Array, Mask

from .algebra import Algebra, ProductScaling
from .form import Form
from .polish import polish_null, polish_range
from .projection import Projector, Split

_NEAR = 0.1  # A face is tried once no eigenvalue is further outside than this.
_SETTLED = 0.01
_DOUBT = 0.01
_CLEAR = 1e-4  # A smaller eigenvalue may be the noise of one that is 0.
_LATE = 1e-6
_REPAIRABLE = 1e-7
_THINNEST = 3e-13  # The checker would take a thinner point for a singular one.


def _doubt(ratios: Array) -> float:
    return float(np.minimum(np.abs(ratios), np.abs(1 - ratios)).max())


class Trend:
    """The eigenvalues of p relative to λ, which are Tapia's indicators.

    Each tends to 1 where the null side has a solution that is positive, and to 0 where the range side
    has. On a weakly infeasible system some tend to neither, however small the residuals become.
    """

    def __init__(self, W: ProductScaling, p: Array, form: Form, mu: float) -> None:
        ratios, (low, high) = W.spectrum(p), W.barrier_spectrum(p)
        self.lowest, self.highest = float(ratios.min()), float(ratios.max())
        if not np.isfinite(self.lowest + self.highest):
            raise np.linalg.LinAlgError("the projection overflowed")
        self.fall = max(1, 1 - self.lowest, self.highest)  # That of the symmetric blocks alone.
        self.barriers_have_settled = True
        self._extremes = self.lowest, self.highest
        if low.size:
            self.lowest, self.highest = min(self.lowest, low.min()), max(self.highest, high.max())
            self.barriers_have_settled = _doubt(np.append(low, high)) < _SETTLED
            # Near a flat face of the exponential cone, the eigenvalues converge only like 1/log μ.
            self._extremes = self._extremes if mu < _LATE else (self.lowest, self.highest)
        free, orthant = form.segments.free, form.segments.orthant
        self.pivot = float(ratios[form.pivot - free.stop])
        self._ratios, self._curved = ratios, ratios[orthant.stop - free.stop :]

    @property
    def doubt(self) -> float:
        return _doubt(self._ratios)

    @property
    def is_settled(self) -> bool:
        return self.doubt < _SETTLED

    @property
    def has_parted(self) -> bool:
        return self.doubt < 0.35

    @property
    def is_blurred(self) -> bool:
        """Whether the faces can be told, but not sharply enough to land on one."""
        return self.lowest < 0 and self.highest > 1 and self.has_parted and not self.is_settled

    def shows_face(self, null_side: bool) -> bool:
        """Whether that side's projection is nearly in the cone, and any curved face it is on has settled."""
        lowest, highest = self._extremes
        least, pivot = (lowest, self.pivot) if null_side else (1 - highest, 1 - self.pivot)
        if not (pivot > 0.5 and least > -_NEAR):
            return False
        return (self._curved if null_side else 1 - self._curved).min(initial=1) > _NEAR or self.is_settled


def is_eventful(W: ProductScaling, p: Array) -> bool:
    """Whether p or q is nearly in the cone. If not, the trend is not worth its eigenvalues."""
    return W.is_interior(p + _NEAR * W.point) or W.is_interior((1 + _NEAR) * W.point - p)


@dataclass(frozen=True)
class Projected(Candidate):
    """Its `error` is the most by which it misses a row, relative to that row's terms."""

    error: float = 0.0


class Iterate(NamedTuple):
    u: Array
    y: Array
    z: Array


class Lookout(NamedTuple):
    """Turns the projections of one iteration into candidates.

    Attributes:
        affine: the split of λ, whose y and z are changes to the iterate's.
        patient: whether to offer only answers of the greatest support.
    """

    form: Form
    algebra: Algebra
    projector: Projector
    iterate: Iterate
    affine: Split
    patient: bool

    def at_projection(self, trend: Trend, projected_z: Array, credible: bool) -> Iterator[Candidate]:
        """Try p and q themselves, then the face that one of them is heading for.

        That is `credible` if it has settled while the residuals were well above round-off.
        """
        u, y = self.affine.u, self.iterate.y + self.affine.y
        settled = credible and trend.is_settled and trend.barriers_have_settled
        faces, least = trend.is_settled or not self.patient, _CLEAR * self.patient
        if trend.lowest > least:
            yield from self.null(u)
        elif trend.highest < 1 - least:
            yield from self.range(y)
        if faces and trend.shows_face(null_side=True):
            zero = self._vanishing(u, self.iterate.u, False)
            yield from self.null(u, zero, settled and self._is_off_flat_faces(zero, False))
        elif faces and trend.shows_face(null_side=False):
            zero = self._vanishing(projected_z, self.iterate.z, True)
            yield from self.range(y, zero, settled and self._is_off_flat_faces(zero, True))

    def _is_off_flat_faces(self, zero: Mask, of_z: bool) -> bool:
        """On one, a barrier block can look settled though the system is weakly infeasible."""
        return not any(blocks.flattens(zero[span], of_z) for span, blocks in self.algebra.barriers)

    def at_correction(self, w: Array, split: Split) -> Iterator[Candidate]:
        """Try p + Pw and q + Qw."""
        W, p = self.projector.scaling, self.affine.p + split.p
        if self.patient:
            return
        if W.is_interior(p):
            yield from self.null(self.affine.u + split.u)
        elif W.is_interior(W.point + w - p, of_z=True):
            yield from self.range(self.iterate.y + self.affine.y + split.y)

    def _vanishing(self, projected: Array, iterate: Array, of_z: bool) -> Mask:
        """The coordinates whose diagonal entry the projection all but removes."""
        gone = (projected < 2 * _NEAR * iterate) & (self.algebra.identity > 0)
        for span, blocks in self.algebra.barriers:
            gone[span] = blocks.vanishing(projected[span], iterate[span], of_z, 2 * _NEAR)
        if not self.algebra.curved:
            return gone
        first, second = self.algebra.owners
        return gone[first] | gone[second]

    def null(self, u: Array, zero: Mask | None = None, settled: bool = False) -> Iterator[Candidate]:
        form = self.form
        u, error = polish_null(form, self.projector, u, zero)
        if error < _REPAIRABLE and (settled or not form.points_are_null or self._may_offer(u)):
            yield Projected(form.from_null(u), form.points_are_null, error=error)

    def range(self, y: Array, zero: Mask | None = None, settled: bool = False) -> Iterator[Candidate]:
        form = self.form
        y, error = polish_range(form, self.projector, y, zero)
        if error < _REPAIRABLE and (settled or form.points_are_null or self._may_offer(y)):
            yield Projected(form.from_range(y), not form.points_are_null, error=error)

    def _may_offer(self, point: Array) -> bool:
        W = self.projector.scaling
        is_early = inner(W.point, W.point) > _LATE * self.algebra.degree
        return bool(is_early) or is_off_boundary(self.form, self.algebra, W, point)


def is_off_boundary(form: Form, algebra: Algebra, W: ProductScaling, point: Array) -> bool:
    """For a u or a y. A point that drifts to a curved boundary, on no settled face, is not worth offering."""
    if not algebra.curved:
        return True
    v = size = point
    if not form.points_are_null:
        v, size = form.M.transposed_dot(point), form.M.absolute.transposed_dot(np.abs(point))
    return W.is_inside_nonlinear(np.where(v == 0, algebra.identity, v - _THINNEST * size * algebra.identity))
