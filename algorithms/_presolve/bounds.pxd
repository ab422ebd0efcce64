from conic.algorithms._linalg cimport Matrix, Row
from conic.cones._arrays cimport Flag, Index, Pool
from conic.cones._layout cimport Layout

cdef double VIOLATED

ctypedef struct Source:  # The entry of A that gave a bound, which `caps` its variable or else floors it.
    Index row, column
    double value
    bint caps

ctypedef struct Room:  # How far a row can go to one side of b, but for its `infinite` terms.
    double gap, size
    Index infinite


cdef class Bounds(Pool):
    cdef Matrix A
    cdef const double* b
    cdef Layout variables, rows
    cdef double* low
    cdef double* high
    cdef Flag* live
    cdef Source* _trail
    cdef Index _length, _capacity
    cdef Index _time
    cdef Index* _changed  # The time at which each variable's bounds last moved.
    cdef Index* _seen  # That at which each row was last measured.
    cdef Room _below, _above
    cdef double _worst, _worst_sign
    cdef Index _worst_row, _worst_length
    cdef object tighten(self, bint whole)
    cdef object lone_refutation(self)
    cdef object refutation(self)
    cdef object completed(self, double* s, Index length)
    cdef bint _is_due(self, Index i) noexcept
    cdef bint _measure(self, Index i) noexcept
    cdef bint _is_violated(self, Index i, double tolerance) noexcept
    cdef object _certificate(self)
    cdef int _set(self, Index i, Index j, double value, bint caps, double bound) except -1
    cdef int _force(self, Index i, double sign) except -1
    cdef int _bound_lone(self, Index i) except -1
    cdef bint _rest(self, Flag* pulls) noexcept
    cdef int _imply(self, Index i, double sign, Room room) except -1
