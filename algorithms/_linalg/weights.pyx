"""Block-diagonal weights."""


cdef class Weights(Pool):
    """A positive definite H = WWᵀ over a layout. This base class serves a layout that is linear.

    Attributes:
        diagonal: H on the linear coordinates. On a second-order block H is that, plus ggᵀ − hhᵀ.
        stretch, shrink: all those g and h, at their blocks' coordinates.
        roots: by the number of a matrix block, its R, stored by columns. There W maps V to RVR*.
    """

    cdef int adjoint_of(self, Index block, const double* v, double* out) except -1 nogil:
        """Wᵀv, for the part v of a vector that lies in a nonlinear block."""
        return 0
