"""The scaling of PSD blocks, or of Hermitian ones. Matrices are stored as in `matrices`."""

from libc.math cimport M_SQRT1_2, sqrt

from conic.algorithms._linalg cimport (
    Weights, add, add_turned, assign, breakdown, cholesky, clear, eigen, eigen_room, gemm, syrk, triangular,
)
from conic.cones._arrays cimport Flag, Index
from conic.cones._layout cimport HERMITIAN, copy_to_imaginary, imaginary, packed

from .blocks cimport Spectrum, Turn, note
from .matrices cimport is_positive_diagonal, pack_lower, pack_sum, put_adjoint, unpack

cdef enum:
    _SINGLE_ORDER = 24  # From here on a magnitude is quicker in single precision.
    _TRIANGULAR_ORDER = 32  # From here on BLAS's triangular product beats a loop.
cdef double _SPARSE = 0.05  # With a smaller share of nonzeros a loop beats it anyway.


cdef Blocks psd_blocks():
    return _Semidefinite.__new__(_Semidefinite)


cdef class _Semidefinite(Blocks):
    """W maps V to RVR*, where U = RΛR* and R*ZR = Λ is diagonal. All its blocks are of one kind."""

    cdef bint _is_complex
    cdef double** _roots  # For each block: R, R* and R⁻*, in the order of `Turn`.
    cdef double** _lambdas  # For each block, the diagonal of Λ.
    cdef Flag* _is_plain  # Whether R is diagonal, as at the start.
    cdef double* _first
    cdef double* _second
    cdef double* _values
    cdef double* _room

    cdef int prepare(self, Weights weights, const Index* numbers, double* identity) except -1:
        cdef Index most = 0
        self._is_complex, self._is_plain = self.blocks[0].kind == HERMITIAN, self.flags(self.count)
        self._roots = <double**>self.take(2 * self.count, sizeof(double*))
        self._lambdas = self._roots + self.count
        for b in range(self.count):
            k = self.blocks[b].order
            area = k * k << self._is_complex
            weights.roots[numbers[b]] = self._roots[b] = <double*>self.take(3 * area + k, sizeof(double))
            self._lambdas[b] = self._roots[b] + 3 * area
            most, self.degree = max(most, k), self.degree + k
            for j in range(k):
                identity[self.blocks[b].start + packed(j, j)] = 1
        size = sizeof(double) << self._is_complex
        self._first = <double*>self.take(most * most, size)
        self._second = <double*>self.take(most * most, size)
        self._values, self._room = self.reals(most), <double*>self.take(eigen_room(most), size)
        return 0

    cdef int rescale(self, const double* u, const double* z) except -1 nogil:
        L, V, is_complex = self._first, self._second, self._is_complex
        for b in range(self.count):
            block, R, values = &self.blocks[b], self._roots[b], self._lambdas[b]
            at, k, length = block.start, block.order, block.order << is_complex
            adjoint, inverse = R + k * length, R + 2 * k * length
            self._is_plain[b] = is_positive_diagonal(block, u + at) and is_positive_diagonal(block, z + at)
            if self._is_plain[b]:
                clear(R, 3 * k * length)
                for j in range(k):
                    t, cell = at + packed(j, j), j * (k + 1) << is_complex
                    root = sqrt(sqrt(u[t] / z[t]))
                    R[cell], adjoint[cell], inverse[cell] = root, root, 1 / root
                    self.point[t] = values[j] = sqrt(u[t] * z[t])
                continue
            unpack(block, u + at, L)
            unpack(block, z + at, V)
            if not cholesky(k, L, is_complex):
                breakdown("a PSD block has left the interior")
            triangular("*LLT", k, L, V, is_complex)
            triangular("*RLN", k, L, V, is_complex)
            eigen(k, V, values, True, False, self._room, self.clock, is_complex)
            if not values[0] > 0:
                breakdown("a PSD block has left the interior")
            for j in range(k):
                self.point[at + packed(j, j)] = values[j] = sqrt(values[j])
                root = sqrt(values[j])
                for i in range(j * length, (j + 1) * length):
                    R[i], inverse[i] = V[i] / root, V[i] * root
            triangular("*LLN", k, L, R, is_complex)
            triangular("/LLT", k, L, inverse, is_complex)
            put_adjoint(block, R, adjoint)
            if k > _TRIANGULAR_ORDER:
                self.clock.check()
        return 0

    cdef int turn(self, Index b, Turn turn, const double* v, double* out) except -1 nogil:
        """RVR* = C + C* for C = RBR*, where B is the upper triangle of V with half its diagonal."""
        block, is_complex = &self.blocks[b], self._is_complex
        cdef Index k = block.order, length = k << is_complex, step = (k + 1) << is_complex
        cdef Index nonzeros = 0, used = 0
        cdef bint is_used
        cdef double turned
        R, T, C = self._roots[b] + <Index>turn * k * length, self._first, self._second
        if self._is_plain[b]:
            for j in range(k):
                for i in range(j + 1):
                    out[packed(i, j)] = v[packed(i, j)] * R[i * step] * R[j * step]
                for i in range(j if is_complex else 0):
                    out[imaginary(k, i, j)] = v[imaginary(k, i, j)] * R[i * step] * R[j * step]
            return 0
        for t in range(block.dim if length >= _TRIANGULAR_ORDER else 0):
            nonzeros += v[t] != 0
        if nonzeros > _SPARSE * block.dim:
            for j in range(k):
                column = C + j * length
                for i in range(j + 1):
                    column[i << is_complex] = v[packed(i, j)] * (0.5 if i == j else M_SQRT1_2)
                for i in range(j + 1 if is_complex else 0):
                    column[2 * i + 1] = 0 if i == j else v[imaginary(k, i, j)] * M_SQRT1_2
            assign(T, R, k * length)
            triangular("*RUN", k, C, T, is_complex)
            gemm(b"N", b"T", k, k, k, 1, T, k, R, k, 0, C, k, self.clock, is_complex)
        else:  # Sums of constraint matrices are often sparse, or lie in a few rows.
            for j in range(k):
                is_used, column = False, T + used * length
                for i in range(j + 1):
                    turned = v[imaginary(k, i, j)] if is_complex and i < j else 0
                    if v[packed(i, j)] != 0 or turned != 0:
                        if not is_used:
                            clear(column, length)
                            assign(self._room + used * length, R + j * length, length)
                            is_used = True
                        add(column, v[packed(i, j)] * (0.5 if i == j else M_SQRT1_2), R + i * length, length)
                        if turned != 0:
                            add_turned(column, turned * M_SQRT1_2, R + i * length, k)
                used += is_used
            gemm(b"N", b"T", k, k, used, 1, T, k, self._room, k, 0, C, k, self.clock, is_complex)
        pack_sum(block, C, out)
        return 0

    cdef int spectrum(self, const double* v, Spectrum* found) except -1 nogil:
        A, is_complex = self._first, self._is_complex
        for b in range(self.count):
            k, length = self.blocks[b].order, self.blocks[b].order << is_complex
            unpack(&self.blocks[b], v + self.blocks[b].start, A)
            for j in range(k):
                self._values[j] = 1 / sqrt(self._lambdas[b][j])
            for j in range(k):
                for i in range(j << is_complex, length):
                    A[i + j * length] *= self._values[i >> is_complex] * self._values[j]
            eigen(k, A, self._values, False, False, self._room, self.clock, is_complex)
            for j in range(k):
                note(found, self._values[j])
        return 0

    cdef bint is_interior(self, const double* v, bint of_z) except -1 nogil:
        for b in range(self.count):
            for j in range(self.blocks[b].order):
                if not v[self.blocks[b].start + packed(j, j)] > 0:
                    return False
        for b in range(self.count):
            unpack(&self.blocks[b], v + self.blocks[b].start, self._first)
            if not cholesky(self.blocks[b].order, self._first, self._is_complex):
                return False
        return True

    cdef int correction(self, double target, const double* p, const double* q, double* out) except -1 nogil:
        P, Q, is_complex = self._first, self._second, self._is_complex
        for b in range(self.count):
            block, values = &self.blocks[b], self._lambdas[b]
            at, k = block.start, block.order
            unpack(block, p + at, P)
            unpack(block, q + at, Q)
            gemm(b"N", b"N", k, k, k, 1, P, k, Q, k, 0, self._room, k, self.clock, is_complex)
            pack_sum(block, self._room, out + at)
            for j in range(k):
                for i in range(j + 1):
                    out[at + packed(i, j)] /= -(values[i] + values[j])
                for i in range(j if is_complex else 0):
                    out[at + imaginary(k, i, j)] /= -(values[i] + values[j])
                out[at + packed(j, j)] += target / values[j]
        return 0

    cdef int magnitude(self, const double* v, double smoothing, double* out) except -1 nogil:
        """The result is well conditioned, so single precision will do."""
        cdef bint single
        V, S, unit, is_complex = self._first, self._second, sqrt(smoothing), self._is_complex
        for b in range(self.count):
            block = &self.blocks[b]
            k, length = block.order, block.order << is_complex
            single = k >= _SINGLE_ORDER
            unpack(block, v + block.start, V)
            for i in range(k * length):
                V[i] *= 1 / unit
            eigen(k, V, self._values, True, single, self._room, self.clock, is_complex)
            for j in range(k):
                root = sqrt(sqrt(self._values[j] * self._values[j] + 1))
                for i in range(j * length, (j + 1) * length):
                    if single:
                        (<float*>V)[i] *= <float>root
                    else:
                        V[i] *= root
            syrk(b"N", k, k, 1, V, k, 0, S, single, self.clock, is_complex)
            pack_lower(block, S, single, unit, out + block.start)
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
            copy_to_imaginary(&self.blocks[b], zero + at, sizeof(Flag))
        return False
