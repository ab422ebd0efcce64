"""The extremes by an interior-point method, on the symmetric cones."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy import sparse

from conic.algorithms._interface import Problem
from conic.algorithms._linalg import squared
from conic.algorithms._newton import minimize
from conic.algorithms._presolve import StandardForm, dense
from conic.cones import Free, Orthant, SecondOrder
from conic.cones._arrays import Array, Mask
from conic.cones._layout import FREE, ORTHANT, joined, layout_of

from .base import Deep, Extremes, Short

_MOST_MATRIX_ENTRIES = 1000  # Of the matrix row blocks, for each entry to get an unknown of its own.
_FEW_MATRIX_ENTRIES = 400  # With more, a round or two on a span costs far less, and is often enough.
_FIRST_ROUNDS, _MOST_ROUNDS = 2, 20
_ROUND_GAP = 1e-2  # The relative gap at which a certificate is good enough to widen the span.
_CAPTURED = 0.999  # A span that holds this share of the certificate's length needs no widening.


class ByNewton(Extremes):
    """Poses each problem on z = (θ, x) with the slacks left implicit, so an LMI gets no unknown per entry."""

    def __init__(self, form: StandardForm) -> None:
        super().__init__(form)
        variables, rows = form.task.variables, form.task.rows
        self._regular = 1 + form.regular.size
        parts = form.B[:, : self._regular], form.F
        is_dense = isinstance(form.task.A, np.ndarray)
        self._A = (
            np.hstack([*map(dense, parts)]) if is_dense else sparse.hstack(parts, "csr").sorted_indices()
        )
        self._variables = joined(
            layout_of(Orthant(1)), variables.part(variables.kind >= ORTHANT), layout_of(Free(form.free.size))
        )
        self._rows = rows.part(rows.kind != FREE)
        self._typical = float(np.sqrt(squared(form.B).sum() / self.cone.dim)) or 1.0  # A column's length.

    def _split(self, c: Array) -> tuple[Array, Array]:
        """The p and q with cᵀw = pᵀz + qᵀr, where r is the residual Az + slacks."""
        q = np.zeros(self._rows.size)
        q[self.form.slacks] = c[self._regular :]
        return np.append(c[: self._regular], np.zeros(self.form.free.size)) - self._A.T @ q, q

    def _w(self, z: Array, slack: Array) -> Array:
        return np.append(z[: self._regular], slack[self.form.slacks])

    def _least(self, g: Array) -> Iterator[tuple[Array, Array]]:
        """Minimise ūᵀw where Mw = g. Yields w, and a y for which ū − Mᵀy tends to be in the dual cone."""
        cost, offset = self._split(self.cone.linearization)
        for estimate in minimize(Problem(self._A, g, self._variables, self._rows), cost, self.form.clock):
            z = estimate.projected_x
            yield self._w(z, g - self._A @ z), offset - estimate.projected_s

    def deepen(self) -> Iterator[Deep]:
        # At this scale the identity, which is where the method starts, is about right.
        scale = 1 / self.cone.width
        for w, y in self._least(scale * self.drift):
            w = w + scale * self.cone.center
            yield Deep(w, self.cone.depth(w), y)

    def towards(self, g: Array) -> Iterator[Array]:
        return (y for _, y in islice(self._least(g * self._typical * self.cone.dim), 15))

    def shorten(self) -> Iterator[Short | None]:
        entries = np.count_nonzero(self._rows.in_matrix)
        if entries > _FEW_MATRIX_ENTRIES:
            yield from self._on_spans(_MOST_ROUNDS if entries > _MOST_MATRIX_ENTRIES else _FIRST_ROUNDS)
        if not self.form.slacks.size and isinstance(self._A, np.ndarray):
            yield from self._on_dense_equations()
        elif entries <= _MOST_MATRIX_ENTRIES:
            yield from (short for short, _ in self._heaviest(sparse.eye_array(self._rows.size, format="csc")))

    def _on_dense_equations(self) -> Iterator[Short]:
        """The residual is the rows' own slack, so that no identity matrix joins the dense one."""
        m, n = self._A.shape
        A, b = np.vstack((np.zeros(n), self._A)), np.append(self._typical, np.zeros(m))
        problem = Problem(A, b, self._variables, layout_of(SecondOrder(1 + m)))
        for estimate in minimize(problem, -self._split(self.mass)[0], self.form.clock):
            yield Short(estimate.x[: self._regular], estimate.projected_s[1:])

    def _on_spans(self, rounds: int) -> Iterator[Short | None]:
        """On matrix row blocks, the residual is kept in the span of the identity and of the certificates.

        That span grows by a round's last certificate, since the best residual is a multiple of the best one.
        """
        confined: Mask = self._rows.in_matrix
        units = sparse.eye_array(confined.size, format="csc")
        span = (self._rows.identity * confined)[:, None]
        for done in range(rounds):
            span = np.linalg.qr(span)[0] * confined[:, None]
            V = sparse.hstack([units[:, ~confined], sparse.csc_array(span)])
            for short, gap in self._heaviest(V):
                yield short if gap < 1 or not done else None  # A later round begins by retracing the first.
                if gap < _ROUND_GAP and np.linalg.norm(V.T @ short.s) < _CAPTURED * np.linalg.norm(short.s):
                    break
            else:
                return
            span = np.column_stack([span, short.s * confined])

    def _heaviest(self, V: sparse.sparray) -> Iterator[tuple[Short, float]]:
        """Maximise the mass of a w with Bw + Fξ = Vρ and ‖ρ‖ bounded. Yields it with the relative gap.

        The dual is the least s with a margin of 1. V has orthonormal columns.
        """
        m, k = V.shape
        gain, offset = self._split(self.mass)
        A = sparse.block_array(
            [[sparse.csr_array(self._A), None, -V], [None, sparse.eye_array(1), None]], format="csr"
        )
        problem = Problem(
            A.sorted_indices(),
            np.append(np.zeros(m), self._typical),
            joined(self._variables, layout_of(SecondOrder(1 + k))),
            joined(self._rows, layout_of(Orthant(1))),
        )
        for estimate in minimize(problem, -np.concatenate((gain, [0.0], V.T @ offset)), self.form.clock):
            w = self._w(estimate.x, estimate.slack)
            gap = (estimate.x @ estimate.image + estimate.slack @ estimate.s) / (self.mass @ w)
            yield Short(w, offset + estimate.projected_s[:m]), float(gap)
