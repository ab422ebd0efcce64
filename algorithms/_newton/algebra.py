"""The scaling of a product of cones, with every block of one kind handled at once."""

from functools import cached_property
from typing import Protocol

import numpy as np

from conic.algorithms._interface.clock import Clock
from conic.algorithms._linalg.weights import Segments, Weights
from conic.cones._arrays.arguments import Array, Indices

from .barrier import BarrierBlocks, BarrierScaling
from .flat import FlatScaling
from .psd import PSDBlocks
from .second_order import SecondOrderBlocks

_NO_SPECTRUM = np.zeros((2, 0))


class Scaling(Protocol):
    """The Nesterov–Todd scaling W of interior points u and z: W⁻¹u = Wᵀz = λ, the `point`."""

    point: Array

    def apply(self, v: Array) -> Array:
        """Wv."""

    def adjoint(self, v: Array) -> Array:
        """Wᵀv."""

    def inverse(self, v: Array) -> Array:
        """W⁻¹v."""

    def inverse_adjoint(self, v: Array) -> Array:
        """W⁻ᵀv."""

    def spectrum(self, v: Array) -> Array:
        """The eigenvalues of v relative to λ: λ + av is interior while 1 + a·each is positive."""

    def is_interior(self, v: Array) -> bool: ...

    def correction(self, target: float, p: Array, q: Array) -> Array:
        """The t that solves λ∘t = target·e − p∘q."""

    def magnitude(self, v: Array, smoothing: float) -> Array:
        """√(v² + smoothing·e), which is interior."""

    def describe(self, weights: Weights, span: slice) -> None:
        """Write WWᵀ into its `span` of `weights`."""


class Algebra:
    """The cone over `segments`.

    Attributes:
        identity: the element e, or a barrier's central point; 0 on free coordinates.
        degree: ⟨e, e⟩.
    """

    def __init__(self, segments: Segments, clock: Clock) -> None:
        self.segments = segments
        self.curved: list[tuple[slice, SecondOrderBlocks | PSDBlocks]] = []
        if segments.second_order_dims.size:
            self.curved.append((segments.second_order, SecondOrderBlocks(segments.second_order_dims)))
        self.curved += [
            (span, PSDBlocks(k, span.stop - span.start, clock)) for k, span in segments.psd.items()
        ]
        self.identity = np.zeros(segments.size)
        self.identity[segments.orthant] = 1
        for span, blocks in self.curved:
            self.identity[span.start + blocks.diagonal] = 1
        self.degree = float(self.identity.sum())
        self.barriers = [
            (span, BarrierBlocks(group, i, clock)) for i, (group, span) in enumerate(segments.barriers)
        ]
        for span, barrier in self.barriers:
            self.identity[span], self.degree = barrier.start, self.degree + barrier.degree
        self.is_flat = not (self.curved or self.barriers)

    @cached_property
    def owners(self) -> tuple[Indices, Indices]:
        """For each coordinate, two whose geometric mean bounds its size within the cone.

        They are the diagonal entries in its row and column of a matrix, the head of a second-order
        block, and on flat coordinates itself.
        """
        first, second = np.arange(self.segments.size), np.arange(self.segments.size)
        for span, blocks in self.curved:
            first[span], second[span] = (span.start + owner for owner in blocks.owners())
        return first, second

    def scaling(self, u: Array, z: Array, free_scale: Array) -> "ProductScaling":
        """Free coordinates take `free_scale`."""
        flat = slice(0, self.segments.orthant.stop)
        parts: list[tuple[slice, Scaling]] = [(flat, FlatScaling(u[flat], z[flat], free_scale))]
        parts += [(span, blocks.scaling(u[span], z[span])) for span, blocks in self.curved]
        barriers = [(span, blocks.scaling(u[span], z[span])) for span, blocks in self.barriers]
        return (_OnlyFlat if self.is_flat else ProductScaling)(parts, barriers, self.segments)


class ProductScaling:
    """Scalings side by side, with the operations of a `Scaling`."""

    def __init__(
        self,
        symmetric: list[tuple[slice, Scaling]],
        barriers: list[tuple[slice, BarrierScaling]],
        segments: Segments,
    ) -> None:
        self._symmetric, self._barriers = symmetric, barriers
        parts: list[tuple[slice, Scaling | BarrierScaling]] = [*symmetric, *barriers]
        self._parts = parts = sorted(parts, key=lambda part: part[0].start)
        self.is_astray = any(part.is_astray for _, part in barriers)
        self.point = _join([part.point for _, part in parts])
        self.weights = Weights(np.empty(segments.second_order.stop))
        for span, part in parts:
            part.describe(self.weights, span)

    def apply(self, v: Array) -> Array:
        return _join([part.apply(v[span]) for span, part in self._parts])

    def adjoint(self, v: Array) -> Array:
        return _join([part.adjoint(v[span]) for span, part in self._parts])

    def inverse(self, v: Array) -> Array:
        return _join([part.inverse(v[span]) for span, part in self._parts])

    def inverse_adjoint(self, v: Array) -> Array:
        return _join([part.inverse_adjoint(v[span]) for span, part in self._parts])

    def spectrum(self, v: Array) -> Array:
        """That of the symmetric blocks. The orthant's eigenvalues come first."""
        return _join([part.spectrum(v[span]) for span, part in self._symmetric])

    def barrier_spectrum(self, v: Array) -> Array:
        """Two rows, with a rough least and greatest eigenvalue for each barrier block."""
        parts = [part.spectrum(v[span]).reshape(2, -1) for span, part in self._barriers]
        return np.hstack(parts) if parts else _NO_SPECTRUM

    def fall(self, v: Array, least: float, *, of_z: bool = False, known: bool = False) -> float:
        """The least f ≥ `least` with λ + v/f in u's cone or z's. `known`: the symmetric blocks allow it."""
        least = least if known else max(least, -float(self.spectrum(v).min()))
        for span, part in self._barriers:
            least = part.fall(v[span], least, of_z)
        return least

    def is_interior(self, v: Array, *, of_z: bool = False) -> bool:
        return all(part.is_interior(v[span]) for span, part in self._symmetric) and all(
            part.is_interior(v[span], of_z) for span, part in self._barriers
        )

    def is_inside_nonlinear(self, v: Array) -> bool:
        """For the second-order and PSD blocks alone."""
        return all(part.is_interior(v[span]) for span, part in self._symmetric[1:])

    def correction(self, target: float, p: Array, q: Array) -> Array:
        return _join([part.correction(target, p[span], q[span]) for span, part in self._parts])

    def magnitude(self, v: Array, smoothing: float) -> Array:
        """For symmetric blocks alone."""
        return _join([part.magnitude(v[span], smoothing) for span, part in self._symmetric])


class _OnlyFlat(ProductScaling):
    """Linear systems call these so often that the slicing and joining would cost more than the work."""

    def apply(self, v: Array) -> Array:
        return self._symmetric[0][1].apply(v)

    adjoint = apply

    def is_interior(self, v: Array, *, of_z: bool = False) -> bool:
        return self._symmetric[0][1].is_interior(v)

    def magnitude(self, v: Array, smoothing: float) -> Array:
        return self._symmetric[0][1].magnitude(v, smoothing)


def _join(pieces: list[Array]) -> Array:
    return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)
