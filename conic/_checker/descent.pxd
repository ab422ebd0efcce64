from conic._checker.fit cimport Fit


cdef const double* descent_step(Fit fit, const double* room) except? NULL
