from conic.algorithms._linalg cimport Matrix
from conic.cones._layout cimport Layout


cdef bint is_plainly_even(Matrix A, const double* b) except -1
cdef int natural_sizes(Matrix A, const double* sides, Layout variables, Layout rows, double* sizes) except -1
