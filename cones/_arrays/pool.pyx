"""Memory for compiled code, and the way between its pointers and NumPy's arrays."""

cimport numpy as cnp
from cpython.mem cimport PyMem_RawCalloc, PyMem_RawFree, PyMem_RawMalloc
from cpython.pyport cimport PY_SSIZE_T_MAX
from libc.string cimport memcpy, memset

from .memory import require

cnp.import_array()

cdef enum:
    _LINK = 16  # Bytes before each allocation, which point to the one before and keep the alignment.
    _SMALL = 400  # Requests up to this size share a chunk, which glibc still serves from its quickest cache.
    _CHUNK = 1008
    _HUGE_PAGES = 4194304  # From here on they are asked for, as NumPy does. Faults cost as much as the work.
    _LARGE = 33554432  # A container may grant more than it has, and end the process on first use. So ask.

cdef extern from *:
    """
    #ifdef __SANITIZE_ADDRESS__
    #define CONIC_SANITIZED 1
    #else
    #define CONIC_SANITIZED 0
    #endif
    #ifdef __linux__
    #include <sys/mman.h>
    #endif
    static void conic_ask_for_huge_pages(char* start, size_t size) {
    #ifdef MADV_HUGEPAGE
        size_t skipped = 4096 - (size_t)start % 4096;
        madvise(start + skipped, size - skipped, MADV_HUGEPAGE);
    #endif
    }
    """
    const bint CONIC_SANITIZED
    void conic_ask_for_huge_pages(char* start, size_t size) noexcept nogil


cdef class Pool:
    """Owns what it hands out, until it is itself freed. Classes with work arrays derive from it.

    Under AddressSanitizer each request is an allocation of its own, so it sees every overrun. All but `take`
    give memory that is set, to zero by default. What is `read` from an array must not be written to.
    """

    def __dealloc__(self):
        while self._last:
            earlier = (<void**>self._last)[0]
            PyMem_RawFree(self._last)
            self._last = earlier

    cdef void* take(self, Index count, Index size, bint zeroed=False) except NULL nogil:
        cdef char* memory = NULL
        cdef Index rounded = 0
        cdef bint is_cleared = False
        if 0 <= count <= _SMALL and count * size <= _SMALL and not CONIC_SANITIZED:
            rounded = (count * size + _LINK) // _LINK * _LINK
            if rounded > self._spare:
                self._chunk, self._spare = <char*>self.take(_CHUNK, 1), _CHUNK
            self._spare = self._spare - rounded
            memory = self._chunk + self._spare
            return memset(memory, 0, rounded) if zeroed else memory
        if 0 <= count <= (PY_SSIZE_T_MAX - _LINK) // size:
            if count * size > _LARGE:
                _ask(count, size)
            rounded = _LINK + count * size
            is_cleared = zeroed and rounded > _HUGE_PAGES  # Fresh pages are zero, and may never be touched.
            memory = <char*>(PyMem_RawCalloc(rounded, 1) if is_cleared else PyMem_RawMalloc(rounded))
        if not memory:
            _refuse(<double>count * size)
        if rounded > _HUGE_PAGES:
            conic_ask_for_huge_pages(memory, rounded)
        (<void**>memory)[0] = self._last
        self._last = memory
        if zeroed and not is_cleared:
            memset(memory + _LINK, 0, count * size)
        return memory + _LINK

    cdef double* reals(self, Index n) except NULL nogil:
        return <double*>self.take(n, sizeof(double), True)

    cdef double* filled(self, Index n, double value) except NULL nogil:
        result = <double*>self.take(n, sizeof(double))
        for i in range(n):
            result[i] = value
        return result

    cdef double* copy(self, const double* v, Index n) except NULL nogil:
        return <double*>memcpy(self.take(n, sizeof(double)), v, n * sizeof(double))

    cdef Index* indices(self, Index n, Index value=0) except NULL nogil:
        result = <Index*>self.take(n, sizeof(Index))
        for i in range(n):
            result[i] = value
        return result

    cdef int* ints(self, Index n) except NULL nogil:
        return <int*>self.take(n, sizeof(int), True)

    cdef Flag* flags(self, Index n) except NULL nogil:
        return <Flag*>self.take(n, sizeof(Flag), True)

    cdef int keep(self, object owner) except -1:
        """Keep alive an object that our pointers lead into."""
        if self._kept is None:
            self._kept = []
        self._kept.append(owner)
        return 0

    cdef void* _read(self, object array, int dtype, Index n) except NULL:
        """It is copied only if it is strided, or of another type."""
        is_typed = type(array) is cnp.ndarray and cnp.PyArray_TYPE(array) == dtype
        if not (is_typed and cnp.PyArray_ISCARRAY_RO(array)):
            array = cnp.PyArray_FROM_OTF(array, dtype, cnp.NPY_ARRAY_IN_ARRAY | cnp.NPY_ARRAY_FORCECAST)
        plain = <cnp.ndarray>array
        if cnp.PyArray_SIZE(plain) != n:
            raise ValueError(f"expected an array of {n} entries, not of {cnp.PyArray_SIZE(plain)}")
        self.keep(plain)
        return cnp.PyArray_DATA(plain)

    cdef double* read(self, object array, Index n) except NULL:
        return <double*>self._read(array, cnp.NPY_DOUBLE, n)

    cdef Index* read_indices(self, object array, Index n) except NULL:
        return <Index*>self._read(array, cnp.NPY_INTP, n)

    cdef int* read_ints(self, object array, Index n) except NULL:
        return <int*>self._read(array, cnp.NPY_INT32, n)

    cdef Flag* read_flags(self, object array, Index n) except NULL:
        return <Flag*>self._read(array, cnp.NPY_BOOL, n)


cdef int _ask(Index count, Index size) except -1 with gil:
    require(count * size / 8.0, f"a work array of {count:,} entries")
    return 0


cdef int _refuse(double size) except -1 with gil:
    raise MemoryError(f"could not allocate another {size / 1e6:,.1f} MB")


cdef object _copied(const void* v, cnp.npy_intp n, int dtype):
    cdef cnp.ndarray array = cnp.PyArray_SimpleNew(1, &n, dtype)
    memcpy(cnp.PyArray_DATA(array), v, cnp.PyArray_NBYTES(array))
    return array


cdef object array_of(const double* v, Index n):
    return _copied(v, n, cnp.NPY_DOUBLE)


cdef object indices_of(const Index* v, Index n):
    return _copied(v, n, cnp.NPY_INTP)


cdef object ints_of(const int* v, Index n):
    return _copied(v, n, cnp.NPY_INT32)


cdef object mask_of(const Flag* v, Index n):
    return _copied(v, n, cnp.NPY_BOOL)
