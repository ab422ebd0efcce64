"""Lines, fields, names and numbers of a text, with no Python object made for each."""

from cpython.exc cimport PyErr_Clear
from libc.math cimport NAN
from libc.stdint cimport INT32_MAX
from libc.string cimport memcmp

import numpy as np

from ..errors import LineError

cdef extern from "Python.h":
    int PyByteArray_Resize(object array, Py_ssize_t size) except -1
    double PyOS_string_to_double(const char *text, char **end, void *overflow_error)

cdef extern from "<float.h>":
    const int FLT_EVAL_METHOD


cdef class Buffer:
    """Bytes that grow at the end."""

    def __cinit__(self):
        self._store = bytearray()

    cdef int _resize(self, Py_ssize_t room) except -1:
        PyByteArray_Resize(self._store, room)
        self.data, self._room = self._store, room
        return 0

    cdef take(self, dtype):
        """Hand the bytes over to an array, and start again."""
        self._resize(self.size)
        store, self._store, self.size, self._room = self._store, bytearray(), 0, 0
        return np.frombuffer(store, dtype)


cdef double number_in(const Field *field) noexcept:
    """The nearest double, in any locale, or NaN if the field is not a decimal as C spells it."""
    cdef const char *end = field.start + field.size
    cdef const char *at = field.start + (field.start[0] in b"+-")
    cdef double digits = 0, scale = 1
    cdef bint has_point = False
    # Up to 15 digits and their power of ten are exact, so one division rounds correctly. The wide registers
    # of an x87 would round twice.
    if FLT_EVAL_METHOD == 0 and end - at <= 15:
        while b"0" <= at[0] <= b"9" or (at[0] == b"." and not has_point):
            if at[0] == b".":
                has_point = True
            else:
                digits = 10 * digits + (at[0] - <char> b"0")
                scale *= 10 if has_point else 1
            at += 1
        if at == end and digits:
            return (-digits if field.start[0] == b"-" else digits) / scale
    digits = PyOS_string_to_double(field.start, <char **> &at, NULL)
    PyErr_Clear()
    return digits if at == end else NAN


cdef inline bint _is_blank(unsigned char c) noexcept:
    """As for `str.split`, but for the ends of lines."""
    return c == 32 or 28 <= c < 32 or c in b"\t\v\f"


cdef class Line:
    """A place in a UTF-8 file with no zero byte. The line there has a `first` byte and `count` fields."""

    def __cinit__(self, bytes file not None):
        self._file, self._fields = file, Buffer()

    cdef bint advance(self) except -1:
        """Go to the next line if there is one, and split it at its blanks."""
        cdef const char *file = self._file
        cdef const char *at = file + self._next
        cdef unsigned char bits = 0
        cdef Field field
        if not at[0]:
            return False
        self._start, self.first, self.count, self._fields.size = self._next, at[0], 0, 0
        while True:  # The zero that ends every bytes object stops each of these loops.
            while _is_blank(at[0]):
                at += 1
            field.start = at
            while <unsigned char> at[0] > 32 or not (_is_blank(at[0]) or at[0] in b"\n\r\0"):
                bits |= at[0]
                at += 1
            field.size = at - field.start
            if not field.size:
                break
            self._fields.append(&field, sizeof(field))
            self.count += 1
        self._end = at - file
        self._next = self._end + (2 if at[0] == b"\r" and at[1] == b"\n" else at[0] != 0)
        if bits > 127:  # Unicode has more blanks.
            self.assign(self.whole().split())
        return True

    cdef int assign(self, list fields) except -1:
        """Put these, of which none is empty, in place of the line's fields."""
        cdef Field field
        self._assigned = "\0".join(fields).encode()
        self.count = self._fields.size = 0
        field.start = self._assigned
        for text in fields:
            field.size = len(text.encode())
            self._fields.append(&field, sizeof(field))
            field.start += field.size + 1
            self.count += 1
        return 0

    cdef str whole(self):
        return self._file[self._start : self._end].decode()

    cdef str text(self, Py_ssize_t at):
        field = self.field(at)
        return field.start[: field.size].decode("utf-8")


cdef class Names:
    """Numbers names in the order of first mention, by a hash table that is at most half full."""

    def __cinit__(self):
        self._text, self._starts, self._slots = Buffer(), Buffer(), np.full(512, -1, np.int32)
        self._starts.append(&self._text.size, sizeof(Py_ssize_t))
        self._seed = <uint64_t> hash(__name__)  # It differs between processes, as for Python's own tables.

    def listed(self):
        return self._text.data[: self._text.size - 1].decode("utf-8").split("\n") if self.count else []

    cdef Field _name(self, int32_t index) noexcept:
        cdef const Py_ssize_t *start = <Py_ssize_t *> self._starts.data + index
        return Field(self._text.data + start[0], start[1] - start[0] - 1)

    cdef Py_ssize_t _slot(self, const Field *name) noexcept:
        """The one that holds this name, or the empty one that would."""
        cdef uint64_t code = self._seed
        cdef Py_ssize_t at, mask = self._slots.shape[0] - 1
        for at in range(name.size):
            code = (code ^ <unsigned char> name.start[at]) * 0x9E3779B97F4A7C15ULL  # 2⁶⁴ / the golden ratio.
            code ^= code >> 32
        at = code & mask
        while self._slots[at] >= 0:
            other = self._name(self._slots[at])
            if other.size == name.size and memcmp(other.start, name.start, name.size) == 0:
                break
            at = (at + 1) & mask
        return at

    cdef int32_t find(self, const Field *name) noexcept:
        """Its number, or −1."""
        return self._slots[self._slot(name)]

    cdef int32_t add(self, const Field *name) except -1:
        """Its number, which is the next one if the name is new."""
        cdef int32_t index
        slot = self._slot(name)
        if self._slots[slot] >= 0:
            return self._slots[slot]
        if self.count == INT32_MAX:
            raise LineError(f"there are more names of one kind than the limit of {INT32_MAX}")
        self._text.append(name.start, name.size)
        self._text.append(b"\n", 1)
        self._starts.append(&self._text.size, sizeof(Py_ssize_t))
        self._slots[slot] = self.count
        self.count += 1
        if self.count > self._slots.shape[0] // 2:
            self._slots = np.full(4 * self._slots.shape[0], -1, np.int32)
            for index in range(self.count):
                other = self._name(index)
                self._slots[self._slot(&other)] = index
        return self.count - 1
