"""Time limits, and Ctrl-C in compiled code."""

from cpython.exc cimport PyErr_CheckSignals
from cpython.time cimport perf_counter
from libc.math cimport INFINITY

import os

from conic.cones._arrays import number

cdef double _BETWEEN_LOOKS = 0.05  # Seconds. Looking for signals takes the GIL.
cdef double _FASTEST_CORE = 2e10  # Operations a second in LAPACK's decompositions.


class OutOfTimeError(Exception):
    """The time limit has passed."""


cdef class Clock:
    """A deadline that long computations look at between their pieces."""

    def __init__(self, time_limit=None):
        if time_limit is not None and number(time_limit, "time_limit") < 0:
            raise ValueError(f"time_limit must not be negative, but it is {time_limit}")
        self._start, self.limit = perf_counter(), INFINITY if time_limit is None else time_limit
        self._next_look = min(_BETWEEN_LOOKS, self.limit)

    def follow(self, Clock other):
        """Take on the deadline of another clock."""
        self._start, self.limit, self._next_look = other._start, other.limit, 0

    @property
    def elapsed(self):
        return perf_counter() - self._start

    @property
    def left(self):
        return max(self.limit - self.elapsed, 0)

    def tick(self):
        self.check()

    def admit(self, double operations):
        """Before a library call that has no pieces. Give up now if it must end well past the deadline."""
        self.check()
        if self.limit < INFINITY:
            if self.elapsed + operations / (_FASTEST_CORE * (os.cpu_count() or 1)) > self.limit + 0.5:
                raise OutOfTimeError

    cdef int check(self) except -1 nogil:
        elapsed = perf_counter() - self._start
        return self._look(elapsed) if elapsed >= self._next_look else 0

    cdef int _look(self, double elapsed) except -1 with gil:
        PyErr_CheckSignals()
        if elapsed >= self.limit:
            raise OutOfTimeError
        self._next_look = min(elapsed + _BETWEEN_LOOKS, self.limit)
        return 0
