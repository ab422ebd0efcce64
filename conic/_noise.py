"""Round-off where a zero belongs, such as the imaginary part of a computed Hermitian matrix's diagonal.

A number is judged only against those that it is tied to, and only if it is tiny in more than one view. So a
change of units seldom makes a real number look like noise.
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from conic._answer import may_rest_on_noise
from conic._chain import Chain
from conic._checker import ROUND_OFF, Check
from conic._checker import check as checked
from conic._system import System, Ties
from conic.algorithms._linalg import Entries, sums
from conic.cones._arrays import Array, Indices, Mask, frozen
from conic.cones._layout import ORTHANT, ZERO, Layout

NOISE = 1e-13  # Of the numbers that it is tied to: what a computation of modest condition leaves.
_APART = 1e-9  # A noisy coefficient is this far below every real one. Mixed units leave no such gap.
_FEMTO = 1e-15  # From here up, a number of three digits was typed in and not computed.
_LARGEST = 1e6  # A larger number may be in other units, or be measured from a far origin as a timestamp is.
_FAINTEST = 2e-18  # Where nothing else tells: round-off is seldom all this small, but other units may be.
_NAMED = 3


class Noise(NamedTuple):
    """The `rows` that have noise, the `system` without it, and those of the rows to `blame` for a verdict.

    `shares` holds, for each variable, the most that was dropped of its coefficients relative to their rows.
    """

    rows: Indices
    system: System
    blame: Indices
    shares: Array

    def is_negligible_at(self, x: Array) -> bool:
        """A tiny coefficient of a huge variable is real."""
        return bool((self.shares * np.abs(x) <= NOISE * _LARGEST).all())

    def set_aside(self, check: Check) -> Check:
        return replace(check, reason=f"{check.reason}, once the noise in {self._named()} is set to 0")

    def relied_on(self, check: Check) -> Check:
        caveat = f"but that rests on numbers that look like round-off, in {self._named()}"
        return replace(check, reason=f"{check.reason}; {caveat}")

    def _named(self) -> str:
        rows, names = self.blame, self.system.row_names
        named = [f'row {row} ("{names[row]}")' if names else f"row {row}" for row in rows[:_NAMED].tolist()]
        *others, last = named + [f"{rows.size - _NAMED} more"] * (rows.size > _NAMED)
        return f"{', '.join(others)} and {last}" if others else last


def noise_beneath(system: System, certificate: Array | Chain) -> Noise | None:
    """The system's noise, if the certificate fails without it."""
    chain, s = (certificate, certificate.s) if isinstance(certificate, Chain) else (None, certificate)
    noise = noise_of(system) if chain or may_rest_on_noise(system.A, system.b, s, NOISE) else None
    if not noise or checked(noise.system, s, is_point=False, witness=chain, tolerance=ROUND_OFF):
        return None
    steps = [row for step in (chain.steps if chain else ()) for row in step]
    used = noise.rows[(s[noise.rows] != 0) | np.isin(noise.rows, steps)]
    return noise._replace(blame=used) if used.size else noise


def noise_of(system: System) -> Noise | None:
    """None if there is none, or if the data were given exactly."""
    if system._given is not None:
        return None
    with np.errstate(all="ignore"):
        A = Entries.of(system.A)
        ties = system._ties or Ties(_blocks(system), np.arange(system.shape[0]))
        noisy, shares = _noisy_coefficients(A, system.shape, ties.partner)
        kept = A.take(~noisy)
        b = _Sides(system, kept, ties).cleaned()
    rows = np.union1d(A.row[noisy], (b != system.b).nonzero()[0])
    if not rows.size:
        return None
    matrix = kept.to_dense(system.shape) if isinstance(system.A, np.ndarray) else kept.to_csr(system.shape)
    return Noise(frozen(rows), system._with_data(matrix, b), rows, shares)


def _blocks(system: System) -> Indices:
    dims = [block.dim for block in system.rows._blocks]
    return np.arange(len(dims)).repeat(dims)


def _largest(index: Indices, values: Array, size: int) -> Array:
    result = np.zeros(size)
    np.maximum.at(result, index, values.view(np.float64))  # An unpickled dtype would take the slow path.
    return result


def _within_matrices(layout: Layout, sizes: Array) -> Array:
    """For an entry of a matrix, the block's size, or the mean of its two diagonal entries if more."""
    result = np.zeros(sizes.size)
    for table, blocks in layout.matrix_groups.items():
        whole = np.minimum(sizes[blocks].max(axis=1, keepdims=True), _LARGEST)
        roots = np.sqrt(sizes[blocks[:, table.diagonal]])
        # A diagonal entry that is far below round-off puts its line in other units.
        lines = np.where((roots > 0) & (roots**2 < 100 * NOISE**2 * whole), 0, whole)
        shared = np.minimum(lines[:, table.row], lines[:, table.column])
        result[blocks] = np.maximum(shared, roots[:, table.row] * roots[:, table.column])
    return result


def _is_typed(values: Array, units: Array, among: Mask) -> Mask:
    typed = among & (np.abs(values) >= _FEMTO * np.where(units > 0, units, 1))
    typed[typed] = [float(f"{value:.3g}") == value for value in values[typed].tolist()]
    return typed


def _noisy_coefficients(A: Entries, shape: tuple[int, int], partner: Indices) -> tuple[Mask, Array]:
    """With the `shares` of a `Noise`."""
    sizes = np.abs(A.value)
    of_rows, of_columns = _largest(A.row, sizes, shape[0]), _largest(A.column, sizes, shape[1])
    in_a_faint_part = (of_rows <= NOISE * of_rows[partner])[A.row]
    scales = np.minimum(of_rows[A.row], of_columns[A.column])
    tiny = sizes <= NOISE * scales
    tiny &= ~_is_typed(sizes, scales, tiny)
    tiny &= sizes <= _APART * sizes.min(initial=np.inf, where=~tiny & ~in_a_faint_part)
    return in_a_faint_part | tiny, _largest(A.column, tiny * sizes / of_rows[A.row], shape[1])


class _Sides:
    """Only a side that x = 0 does not meet calls for anything, so only those set a scale."""

    def __init__(self, system: System, A: Entries, ties: Ties) -> None:
        self._system, self._A, self._ties = system, A, ties
        b, rows = system.b, system._layouts[1]
        self._norms = _largest(A.row, np.abs(A.value), b.size)
        self._calls = np.abs(b) * ((rows.kind == ZERO) | ((rows.identity > 0) & (b < 0)))

    @cached_property
    def _terms(self) -> Array:
        """The largest term of each row, at the sizes that the sides call for."""
        (row, column, value), (m, n), (variables, rows) = self._A, self._system.shape, self._system._layouts
        called = _largest(column, (self._calls / self._norms)[row], n)
        sizes = np.maximum(np.minimum(called, _LARGEST), _within_matrices(variables, called))
        # cvxpy states a matrix variable as free entries, each alone in a row of a PSD block.
        is_lone = np.bincount(row, minlength=m) == 1
        at, own, factor = self._A.take(rows.in_matrix[row] & is_lone[row])
        of_rows = _within_matrices(rows, _largest(at, np.abs(factor) * called[own], m))
        np.maximum.at(sizes, own, of_rows[at] / np.abs(factor))
        if self._system._ties:  # The entries of a vector that one constraint fixes share a size too.
            group = self._ties.group
            at, own, _ = self._A.take((rows.kind == ZERO)[row] & is_lone[row])
            whole = _largest(group[at], np.minimum(called[own], _LARGEST), m)
            np.maximum.at(sizes, own, whole[group[at]])
        # A limit that is tiny shows that its variables are.
        b = self._system.b
        at, own, factor = self._A.take(((rows.kind == ORTHANT) & (b > 0))[row])
        np.minimum.at(sizes, own, b[at] / np.abs(factor))
        return _largest(row, np.abs(value) * sizes[column], m)

    def cleaned(self) -> Array:
        b, is_empty = self._system.b, self._norms == 0
        scales = np.where(
            is_empty, self._of_empty_rows(), np.minimum(self._terms, self._calls.max(initial=0))
        )
        partner = self._ties.partner
        scales = np.maximum(
            scales, np.maximum(self._terms, self._calls)[partner] * (partner != np.arange(b.size))
        )
        tiny = np.abs(b) <= NOISE * scales
        return self._merged(np.where(tiny & ~_is_typed(b, self._norms, tiny), 0, b))

    def _of_empty_rows(self) -> Array:
        """The least row of the same constraint or block. In a matrix, the entries in line with it."""
        group, terms, b = self._ties.group, self._terms, self._system.b
        least = np.full(b.size, np.inf)
        np.minimum.at(least, group[terms > 0], terms[terms > 0])
        rows = self._system._layouts[1]
        scales = np.where(rows.nonlinear | np.isinf(least[group]), 0, least[group])
        if not self._system._ties:
            faint = np.where((self._norms == 0) & (np.abs(b) <= NOISE * scales), np.abs(b), 0)
            scales *= _largest(group, faint, b.size)[group] > _FAINTEST * scales
        for table, blocks in rows.matrix_groups.items():
            own = np.maximum(np.maximum(terms, self._norms), np.abs(b))[blocks]
            lines, whole = np.abs(table.unpack(own)).max(axis=2), own.max(axis=1, keepdims=True)
            lines = np.where((_FAINTEST * whole < lines) & (lines <= NOISE * whole), whole, lines)
            scales[blocks] = np.maximum(lines[:, table.row], lines[:, table.column])
        return np.minimum(scales, min(np.abs(b).max(initial=0), _LARGEST))

    def _merged(self, b: Array) -> Array:
        """Equations that repeat an earlier one but for noise in their sides take its side.

        A symmetric variable that equals a computed matrix has a pair for each entry off the diagonal.
        """
        (row, column, value), (m, n), group = self._A, self._system.shape, self._ties.group
        equations = ((self._system._layouts[1].kind == ZERO) & (self._norms > 0)).nonzero()[0]
        keys = sums(row, value * np.random.default_rng(0).random(n)[column], m)[equations]
        _, firsts, which = np.unique(np.abs(keys), return_index=True, return_inverse=True)
        first, sign = equations[firsts[which]], np.sign(keys) * np.sign(keys[firsts[which]])
        scales = self._terms
        if self._system._ties:
            sizes = _largest(group, np.where(self._norms > 0, scales / self._norms, 0), m)
            scales = np.maximum(scales, np.minimum(sizes[group], _LARGEST) * self._norms)
        gap = np.abs(b[equations] - sign * b[first])
        near = (gap > 0) & (gap <= NOISE * np.minimum(scales[equations], self._calls.max(initial=0)))
        near &= gap > NOISE / 10 * np.abs(b[equations])  # Any less is the rounding of the side itself.
        near &= ~_is_typed(b[equations], self._norms[equations], near) | ~_is_typed(
            b[first], self._norms[first], near
        )
        if not near.any():
            return b
        equations, first, sign, A = equations[near], first[near], sign[near], sparse.csr_array(self._system.A)
        same = abs(A[equations] - sparse.diags_array(sign) @ A[first]).sum(axis=1) == 0
        b[equations[same]] = (sign * b[first])[same]
        return b
