"""Check a certificate of infeasibility."""

from libc.float cimport DBL_MIN
from libc.math cimport INFINITY, fabs, fmax, frexp, ldexp

from conic._checker.frames cimport Frame, frame_of
from conic._checker.limits cimport EPSILON, ROUND_OFF, add, cap, is_finite, larger, largest_of, lesser
from conic._checker.membership cimport NOWHERE, admit, breach, depth_of, distance, inward, reach
from conic._checker.products cimport column
from conic._checker.spectra cimport SIGN
from conic.cones._arrays cimport Index, Pool, array_of
from conic.cones._layout cimport FREE, ORTHANT, Layout

from . import oracle_dual
from .report import REFUTES, Check, place

# With bᵀs = 0, a solution could have a strict part of the certificate's error over its own strict part.
cdef double _OUTWEIGHS = 1e9
cdef double _CLEAR = 1e-6  # The most of −bᵀs that the error in Aᵀs may account for.
cdef double _LOST = 0.25  # The same, where no nonlinear block is singular.
_MOTZKINS = "s is a certificate: s and Aᵀs are in the dual cones, bᵀs is 0, and a strict part is not"


def check_certificate(system, s, faces=None, witness=()):
    """`faces` take the place of the system's cones. The `witness` gives sums of cuts."""
    cdef Layout variables, rows
    cdef int exponent
    variables, rows = faces or system._layouts
    variables, rows, frame = variables.dual(), rows.dual(), frame_of(system, s, False)
    if not is_finite(frame.vector, frame.A.m):
        return Check(ok=False, reason="s has an entry that is NaN or infinite")
    # A certificate has no scale. A power of two brings it into range without rounding.
    frexp(largest_of(frame.vector, frame.A.m), &exponent)
    for i in range(frame.A.m):
        frame.vector[i] = ldexp(frame.vector[i], -exponent)
    frame.balance_certificate(variables, rows)
    cdef Index fault = admit(rows.relaxed(), frame.vector, ROUND_OFF, NULL)
    of_variables, of_rows = oracle_dual.split_witness(system._cones[0], witness) if witness else ((), ())
    if fault == NOWHERE and rows.has_oracle:
        member = array_of(frame.vector, frame.A.m)
        fault = oracle_dual.admit_to_dual(system._cones[1], member, of_rows)
        frame.vector = frame.read(member, frame.A.m)
    if fault != NOWHERE:
        where = place(rows, fault, "row", system.row_names)
        return Check(ok=False, reason=f"s is outside the dual of the rows' cone at {where}")
    cdef _Combination combination = _Combination.__new__(_Combination)
    combination.system, combination.frame, combination.witness = system, frame, of_variables
    combination.variables, combination.rows = variables, rows
    return combination.check()


cdef class _Combination(Pool):
    """The rows combined by an s that is in its cone. The layouts are the duals.

    `image` is Aᵀs and `gap` is −bᵀs. `size` and `gap_size` are the magnitudes of their terms.
    """

    cdef object system, witness
    cdef Frame frame
    cdef Layout variables, rows
    cdef double* image
    cdef double* size
    cdef double gap, gap_size

    cdef object check(self):
        cdef double lost = 0, round_off = 0, least = 0
        A, b, s = self.frame.A, self.frame.b, self.frame.vector
        self.image, self.size = self.reals(A.n), self.reals(A.n)
        A.add_transposed(s, self.image, self.size)
        for i in range(A.m):
            add(&self.gap, &lost, -b[i] * s[i])
            self.gap_size += fabs(b[i] * s[i])
            round_off += fabs(s[i]) * lesser(ROUND_OFF * fabs(b[i]), cap(b[i]))
            if b[i] and s[i]:  # A sum of terms that underflow could have either sign.
                least = DBL_MIN
        if not (A.is_in_range(s, self.size, True) and least <= self.gap_size < INFINITY):
            return Check(ok=False, reason="the terms of Aᵀs or bᵀs are too large or small to check")
        self.gap += lost
        margin = self.gap / self.gap_size if self.gap_size else 0.0
        cdef bint is_strict = self.system._is_strict
        cdef bint is_motzkins = is_strict and fabs(self.gap) <= round_off
        if not (self.gap > round_off or is_motzkins):
            reason = "bᵀs is not negative" + (" by more than round-off" if margin > 0 else "")
            return Check(ok=False, reason="bᵀs is positive" if is_strict else reason, margin=margin)
        cdef double residual
        fault = self._breach(&residual)
        if fault != NOWHERE:
            where = place(self.variables, fault, "variable", self.system.variable_names)
            reason = f"Aᵀs is outside the dual cone at {where}"
        else:
            reason = self._doubt(residual, is_strict, is_motzkins)
        holds = _MOTZKINS if is_motzkins else REFUTES
        return Check(ok=reason is None, reason=reason or holds, residual=residual, margin=margin)

    cdef Index _breach(self, double* residual) except -2:
        n, relaxed = self.variables.size, self.variables.relaxed()
        allowance = self.reals(n)
        for j in range(n):
            allowance[j] = ROUND_OFF * self.size[j]
        cdef Index fault = breach(relaxed, self.image, allowance)
        residual[0] = distance(relaxed, self.image, self.size)
        if self.variables.has_oracle:
            image, size = array_of(self.image, n), array_of(self.size, n)
            start, missed = oracle_dual.dual_breach(self.system._cones[0], image, size, self.witness)
            fault, residual[0] = fault if start == NOWHERE else start, larger(residual[0], missed)
        return fault

    cdef object _doubt(self, double residual, bint is_strict, bint is_motzkins):
        """Why the error in s and Aᵀs could account for the contradiction, or None."""
        cdef double sides = self._weighted_sides()
        cdef double doubt = INFINITY if is_motzkins else larger(residual, EPSILON) * sides / self.gap
        n, s = self.variables.size, self.frame.vector
        if is_strict:
            terms, part = larger(largest_of(self.size, n), self.gap_size), self._strict_part()
            missed = distance(self.variables.relaxed(), self.image, self.filled(n, 1))
            missed = max(missed, residual * sides, -self.gap)
            if part > larger(ROUND_OFF * terms, _OUTWEIGHS * missed):
                doubt = lesser(doubt, larger(missed, EPSILON * terms) / part)
        if doubt == INFINITY:
            return "bᵀs is not negative, and neither s nor Aᵀs is clearly positive on a strict part"
        if doubt <= _CLEAR:
            return None
        if doubt <= _LOST and _is_inside(self.rows, s, s):
            if _is_inside(self.variables, self.image, self.size):
                return None
        return "bᵀs is negative by too little, for the error in s and Aᵀs"

    cdef double _weighted_sides(self) except? -1:
        """How far bᵀs could move for each unit of relative error in Aᵀs.

        A multiplier is pinned down only as well as its greatest share in a column or in its own block.
        """
        cdef double share, total = 0, used = 0
        A, b, s, rows = self.frame.A, self.frame.b, self.frame.vector, self.rows
        weights, own = reach(self, self.variables.relaxed(), self.size), reach(self, rows.relaxed(), s)
        for j in range(A.n):
            scale = larger(weights[j], self.size[j])
            weights[j] = 1 / scale if scale > 0 and self.variables.kinds[j] != FREE else 0
            used += self.size[j] != 0
        for i in range(A.m):
            if not b[i] * s[i] < 0:
                total += b[i] * s[i]
                continue
            row, share = A.rows[i], 0
            for k in range(row.length):
                share = max(share, fabs(row.values[k]) * weights[column(row, k)])
            share = fabs(s[i]) * share or 1
            if rows.count and rows.kinds[i] > ORTHANT:
                share = fmax(share, fabs(s[i]) / own[i])
            if share < _CLEAR:  # A faint one can hide in every column at once.
                share /= used or 1
            total -= b[i] * s[i] / lesser(share, 1)
        return total

    cdef double _strict_part(self) except? -1:
        """The largest term that a strict row or variable brings in, beyond round-off."""
        cdef double part = 0
        A, b, s = self.frame.A, self.frame.b, self.frame.vector
        strict = self.system._strict
        variables, rows = self.read_flags(strict[0], A.n), self.read_flags(strict[1], A.m)
        largest, of_empty = A.norms(), 1 + largest_of(self.size, A.n)
        for j in range(A.n):
            if variables[j] and fabs(self.image[j]) > ROUND_OFF * self.size[j]:
                part = larger(part, fabs(self.image[j]))
        for i in range(A.m):
            if rows[i]:
                part = larger(part, (largest[i] + fabs(b[i]) or of_empty) * fabs(s[i]))
        return part


cdef bint _is_inside(Layout layout, const double* v, const double* size) except -1:
    """Whether the nonlinear blocks hold by more than the rounding of their terms."""
    pool = Pool()
    lowered = inward(pool, layout)
    for j in range(layout.size):
        lowered[j] = v[j] - 4 * EPSILON * fabs(size[j]) * lowered[j]
    return depth_of(layout, lowered, SIGN).sure > 0


def near_certificate(system, s):
    """How far the rows must move, relative to their norms, for s to be a certificate."""
    cdef double weight = 0, value = 0
    variables, rows = system._layouts
    frame = frame_of(system, s, False)
    A, b, v = frame.A, frame.b, frame.vector
    largest, image = A.norms(), frame.reals(A.n)
    for i in range(A.m):
        weight += (largest[i] + fabs(b[i])) * fabs(v[i])
        value += b[i] * v[i]
    if not weight > 0:
        return INFINITY
    A.add_transposed(v, image, frame.reals(A.n))
    outside = distance(rows.dual(), v, frame.filled(A.m, largest_of(v, A.m)))
    return outside + max(distance(variables.dual(), image, frame.filled(A.n, weight)), value / weight)
