from .blocks cimport Blocks


cdef Blocks second_order_blocks()
