from conic.cones._arrays cimport Index
from conic.cones._layout cimport Block

cdef double inward(const Block* block, Index j) noexcept
cdef double depth(const Block* block, const double* v, double* error) noexcept
cdef void grow(const Block* block, double* v, double share) noexcept
cdef void put_reach(const Block* block, const double* v, double* reach) noexcept
cdef void favour(const Block* block, double* v, const double* allowance) noexcept
cdef double shortfall(const Block* block, const double* v, double* work) noexcept
