cimport cython
from libc.stdint cimport int32_t, uint64_t
from libc.string cimport memcpy


cdef struct Field:
    const char *start  # UTF-8, followed by a blank or a zero.
    Py_ssize_t size


cdef double number_in(const Field *field) noexcept


@cython.final
cdef class Buffer:
    cdef bytearray _store
    cdef char *data
    cdef Py_ssize_t size, _room
    cdef int _resize(self, Py_ssize_t room) except -1
    cdef take(self, dtype)

    cdef inline int append(self, const void *item, Py_ssize_t size) except -1:
        if size > self._room - self.size:
            self._resize(self.size + self.size // 2 + size + 256)
        memcpy(self.data + self.size, item, size)
        self.size += size
        return 0


@cython.final
cdef class Line:
    cdef bytes _file, _assigned
    cdef Buffer _fields
    cdef Py_ssize_t _start, _end, _next, count
    cdef char first
    cdef bint advance(self) except -1
    cdef int assign(self, list fields) except -1
    cdef str whole(self)
    cdef str text(self, Py_ssize_t at)

    cdef inline const Field *field(self, Py_ssize_t at) except NULL:
        if not 0 <= at < self.count:
            raise IndexError(f"the line has no field {at}")
        return <Field *> self._fields.data + at


@cython.final
cdef class Names:
    cdef Buffer _text, _starts
    cdef int32_t[::1] _slots
    cdef uint64_t _seed
    cdef int32_t count
    cdef Field _name(self, int32_t index) noexcept
    cdef Py_ssize_t _slot(self, const Field *name) noexcept
    cdef int32_t find(self, const Field *name) noexcept
    cdef int32_t add(self, const Field *name) except -1
