"""The scaling of PSD blocks. Matrices are stored by columns."""

from libc.math cimport M_SQRT1_2, M_SQRT2, sqrt

from conic.algorithms._linalg cimport (
    Weights, add, assign, breakdown, cholesky, clear, eigen, eigen_room, gemm, syrk, triangular,
)
from conic.cones._arrays cimport Flag, Index
from conic.cones._layout cimport packed

from .blocks cimport Spectrum, Turn, note

cdef enum:
    _SINGLE_ORDER = 24  # From here on a magnitude is quicker in single precision.
    _TRIANGULAR_ORDER = 32  # From here on BLAS's triangular product beats a loop.
cdef double _SPARSE = 0.05  # With a smaller share of nonzeros a loop beats it anyway.


cdef Blocks psd_blocks():
    return _Semidefinite.__new__(_Semidefinite)


cdef void _unpack(const double* v, Index k, double* A) noexcept nogil:
    for j in range(k):
        column = v + packed(0, j)
        for i in range(j):
            A[i + j * k] = A[j + i * k] = column[i] * M_SQRT1_2
        A[j + j * k] = column[j]


cdef void _pack_sum(const double* C, Index k, double* out) noexcept nogil:
    """Of C + Cᵀ."""
    for j in range(k):
        column = out + packed(0, j)
        for i in range(j):
            column[i] = (C[i + j * k] + C[j + i * k]) * M_SQRT2
        column[j] = 2 * C[j + j * k]


cdef bint _is_diagonal(const double* v, Index k) noexcept nogil:
    for j in range(k):
        for i in range(j + 1):
            if (not v[packed(i, j)] > 0) if i == j else v[packed(i, j)] != 0:
                return False
    return True


cdef class _Semidefinite(Blocks):
    """W maps V to RVRᵀ, where U = RΛRᵀ and RᵀZR = Λ is diagonal."""

    cdef double** _roots  # For each block: R, Rᵀ and R⁻ᵀ, in the order of `Turn`, and then Λ.
    cdef Flag* _is_plain  # Whether R is diagonal, as at the start.
    cdef double* _first
    cdef double* _second
    cdef double* _values
    cdef double* _room

    cdef int prepare(self, Weights weights, const Index* numbers, double* identity) except -1:
        cdef Index most = 0
        self._roots, self._is_plain = <double**>self.take(self.count, sizeof(double*)), self.flags(self.count)
        for b in range(self.count):
            k = self.blocks[b].order
            weights.roots[numbers[b]] = self._roots[b] = <double*>self.take(3 * k * k + k, sizeof(double))
            most, self.degree = max(most, k), self.degree + k
            for j in range(k):
                identity[self.blocks[b].start + packed(j, j)] = 1
        self._first, self._second = <double*>self.take(most * most, 8), <double*>self.take(most * most, 8)
        self._values, self._room = self.reals(most), <double*>self.take(eigen_room(most), sizeof(double))
        return 0

    cdef int rescale(self, const double* u, const double* z) except -1 nogil:
        L, V = self._first, self._second
        for b in range(self.count):
            at, k, R = self.blocks[b].start, self.blocks[b].order, self._roots[b]
            transposed, inverse, values = R + k * k, R + 2 * k * k, R + 3 * k * k
            self._is_plain[b] = _is_diagonal(u + at, k) and _is_diagonal(z + at, k)
            if self._is_plain[b]:
                clear(R, 3 * k * k)
                for j in range(k):
                    t, root = at + packed(j, j), sqrt(sqrt(u[at + packed(j, j)] / z[at + packed(j, j)]))
                    R[j * (k + 1)], transposed[j * (k + 1)], inverse[j * (k + 1)] = root, root, 1 / root
                    self.point[t] = values[j] = sqrt(u[t] * z[t])
                continue
            _unpack(u + at, k, L)
            _unpack(z + at, k, V)
            if not cholesky(k, L):
                breakdown("a PSD block has left the interior")
            triangular("*LLT", k, L, V)
            triangular("*RLN", k, L, V)
            eigen(k, V, values, True, False, self._room, self.clock)
            if not values[0] > 0:
                breakdown("a PSD block has left the interior")
            for j in range(k):
                self.point[at + packed(j, j)] = values[j] = sqrt(values[j])
                root = sqrt(values[j])
                for i in range(j * k, (j + 1) * k):
                    R[i], inverse[i] = V[i] / root, V[i] * root
            triangular("*LLN", k, L, R)
            triangular("/LLT", k, L, inverse)
            for j in range(k):
                for i in range(k):
                    transposed[i + j * k] = R[j + i * k]
            if k > _TRIANGULAR_ORDER:
                self.clock.check()
        return 0

    cdef int turn(self, Index b, Turn turn, const double* v, double* out) except -1 nogil:
        """RVRᵀ = C + Cᵀ for C = RBRᵀ, where B is the upper triangle of V with half its diagonal."""
        cdef Index k = self.blocks[b].order, nonzeros = 0, used = 0
        cdef bint is_used
        R, T, C = self._roots[b] + <Index>turn * k * k, self._first, self._second
        if self._is_plain[b]:
            for j in range(k):
                for i in range(j + 1):
                    out[packed(i, j)] = v[packed(i, j)] * R[i * (k + 1)] * R[j * (k + 1)]
            return 0
        for t in range(self.blocks[b].dim if k >= _TRIANGULAR_ORDER else 0):
            nonzeros += v[t] != 0
        if nonzeros > _SPARSE * self.blocks[b].dim:
            for j in range(k):
                for i in range(j + 1):
                    C[i + j * k] = v[packed(i, j)] * (0.5 if i == j else M_SQRT1_2)
            assign(T, R, k * k)
            triangular("*RUN", k, C, T)
            gemm(b"N", b"T", k, k, k, 1, T, k, R, k, 0, C, k, self.clock)
        else:  # Sums of constraint matrices are often sparse, or lie in a few rows.
            for j in range(k):
                is_used = False
                for i in range(j + 1):
                    if v[packed(i, j)] != 0:
                        if not is_used:
                            clear(T + used * k, k)
                            assign(self._room + used * k, R + j * k, k)
                            is_used = True
                        add(T + used * k, v[packed(i, j)] * (0.5 if i == j else M_SQRT1_2), R + i * k, k)
                used += is_used
            gemm(b"N", b"T", k, k, used, 1, T, k, self._room, k, 0, C, k, self.clock)
        _pack_sum(C, k, out)
        return 0

    cdef int spectrum(self, const double* v, Spectrum* found) except -1 nogil:
        for b in range(self.count):
            k, A = self.blocks[b].order, self._first
            _unpack(v + self.blocks[b].start, k, A)
            for j in range(k):
                self._values[j] = 1 / sqrt(self._roots[b][3 * k * k + j])
            for j in range(k):
                for i in range(j, k):
                    A[i + j * k] *= self._values[i] * self._values[j]
            eigen(k, A, self._values, False, False, self._room, self.clock)
            for j in range(k):
                note(found, self._values[j])
        return 0

    cdef bint is_interior(self, const double* v, bint of_z) except -1 nogil:
        for b in range(self.count):
            for j in range(self.blocks[b].order):
                if not v[self.blocks[b].start + packed(j, j)] > 0:
                    return False
        for b in range(self.count):
            _unpack(v + self.blocks[b].start, self.blocks[b].order, self._first)
            if not cholesky(self.blocks[b].order, self._first):
                return False
        return True

    cdef int correction(self, double target, const double* p, const double* q, double* out) except -1 nogil:
        for b in range(self.count):
            at, k = self.blocks[b].start, self.blocks[b].order
            values = self._roots[b] + 3 * k * k
            _unpack(p + at, k, self._first)
            _unpack(q + at, k, self._second)
            gemm(b"N", b"N", k, k, k, 1, self._first, k, self._second, k, 0, self._room, k, self.clock)
            _pack_sum(self._room, k, out + at)
            for j in range(k):
                for i in range(j + 1):
                    out[at + packed(i, j)] /= -(values[i] + values[j])
                out[at + packed(j, j)] += target / values[j]
        return 0

    cdef int magnitude(self, const double* v, double smoothing, double* out) except -1 nogil:
        """The result is well conditioned, so single precision will do."""
        cdef bint single
        V, S, unit = self._first, self._second, sqrt(smoothing)
        for b in range(self.count):
            at, k = self.blocks[b].start, self.blocks[b].order
            single = k >= _SINGLE_ORDER
            _unpack(v + at, k, V)
            for i in range(k * k):
                V[i] *= 1 / unit
            eigen(k, V, self._values, True, single, self._room, self.clock)
            for j in range(k):
                root = sqrt(sqrt(self._values[j] * self._values[j] + 1))
                for i in range(j * k, (j + 1) * k):
                    if single:
                        (<float*>V)[i] *= <float>root
                    else:
                        V[i] *= root
            syrk(b"N", k, k, 1, V, k, 0, S, single, self.clock)
            for i in range(k):
                for j in range(i, k):
                    entry = (<float*>S)[j + i * k] if single else S[j + i * k]
                    out[at + packed(i, j)] = entry * unit * (1 if i == j else M_SQRT2)
        return 0

    cdef bint vanishing(
        self, const double* new, const double* old, bint of_z, double share, Flag* zero
    ) except -1:
        for b in range(self.count):
            at = self.blocks[b].start
            for j in range(self.blocks[b].order):
                corner = at + packed(j, j)
                zero[corner] = new[corner] < share * old[corner]
                for i in range(j):
                    zero[at + packed(i, j)] = zero[corner] or zero[at + packed(i, i)]
        return False
