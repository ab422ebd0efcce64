ctypedef Py_ssize_t Index
ctypedef unsigned char Flag


cdef class Pool:
    cdef void* _last
    cdef char* _chunk
    cdef Index _spare
    cdef list _kept
    cdef void* take(self, Index count, Index size, bint zeroed=*) except NULL nogil
    cdef double* reals(self, Index n) except NULL nogil
    cdef double* filled(self, Index n, double value) except NULL nogil
    cdef double* copy(self, const double* v, Index n) except NULL nogil
    cdef Index* indices(self, Index n, Index value=*) except NULL nogil
    cdef int* ints(self, Index n) except NULL nogil
    cdef Flag* flags(self, Index n) except NULL nogil
    cdef int keep(self, object owner) except -1
    cdef void* _read(self, object array, int dtype, Index n) except NULL
    cdef double* read(self, object array, Index n) except NULL
    cdef Index* read_indices(self, object array, Index n) except NULL
    cdef int* read_ints(self, object array, Index n) except NULL
    cdef Flag* read_flags(self, object array, Index n) except NULL


cdef object array_of(const double* v, Index n)
cdef object indices_of(const Index* v, Index n)
cdef object ints_of(const int* v, Index n)
cdef object mask_of(const Flag* v, Index n)
