from .blocks cimport Blocks


cdef Blocks psd_blocks()
