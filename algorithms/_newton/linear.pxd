from conic.cones._arrays cimport Index

from .blocks cimport Blocks


cdef class LinearBlocks(Blocks):
    cdef const signed char* kinds
    cdef const Index* free
    cdef Index free_count
    cdef double* scale
    cdef double* _weights
