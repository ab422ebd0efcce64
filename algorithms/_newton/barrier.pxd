from .blocks cimport Blocks


cdef Blocks barrier_blocks(object users_cone)
