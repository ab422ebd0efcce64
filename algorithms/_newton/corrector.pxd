from .objective cimport Objective
from .projection cimport Projector


cdef object newton_step(Projector P, Objective objective, double fall, bint centre, bint is_looking)
