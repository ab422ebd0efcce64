from .form cimport Form


cdef int set_natural_sizes(Form form, bint by_blocks, double* sizes) except -1
