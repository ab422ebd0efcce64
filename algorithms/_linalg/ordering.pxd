from conic.algorithms._interface cimport Clock
from conic.cones._arrays cimport Index

cdef int order_for_little_fill(
    Index n, const Index* start, const int* neighbour, Index* order, Clock clock
) except -1
