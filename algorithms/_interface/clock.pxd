cdef class Clock:
    cdef readonly double limit
    cdef double _start, _next_look
    cdef int check(self) except -1 nogil
    cdef int _look(self, double elapsed) except -1 with gil
