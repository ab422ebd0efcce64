"""The Mirror-Prox procedure."""

from libc.math cimport sqrt

from conic.algorithms._chubanov.stepper cimport Stepper
from conic.algorithms._linalg cimport dot
from conic.algorithms._vectors cimport mix, scale

from dataclasses import dataclass

from conic.cones._arrays import flag, number

from .procedure import BasicProcedure


@dataclass(frozen=True, kw_only=True)
class MirrorProx(BasicProcedure):
    """Wei and Roos's procedure (2022): Nemirovski's method on the game yᵀPu, with u in the unit ball.

    The averages have ‖Py‖ − min Pu ≤ 1/(γk) after k steps, so with γ = 1/2 it ends within 2n√n.

    Attributes:
        averaged: test the running averages, as the proof does, or the last iterates, which is faster.
        step: γ, at most 1. By default it is 1/2 for the averages and 0.9 for the last iterates.
    """

    averaged: bool = False
    step: float | None = None

    def __post_init__(self):
        flag(self.averaged, "averaged")
        if self.step is not None and not 0 < number(self.step, "step") <= 1:
            raise ValueError(f"step must be above 0 and at most 1, not {self.step}")

    def iterates(self, projection, start):
        """A trial for each step, without end."""
        gamma = self.step or (0.5 if self.averaged else 0.9)
        return MirrorProxSteps(projection, start, gamma, self.averaged)


cdef class MirrorProxSteps(Stepper):
    """u stays in the null space, so Pu is u. The trial is the mean of the (ŷ, û), or the last iterate."""

    cdef double gamma
    cdef bint averaged
    cdef (double*) last_y, last_z, last_u, y_hat, z_hat, u_hat

    def __cinit__(self, projection, start, gamma, averaged):
        self.gamma, self.averaged = gamma, averaged
        self.last_y, self.last_z = self.vector(start.y), self.vector(start.z)
        self.last_u = self.vector(0 if start.projected_u is None else start.projected_u)
        onto_ball(self.n, self.last_u)
        self.y_hat, self.z_hat, self.u_hat = self.vector(0), self.vector(0), self.vector(0)
        if averaged:
            self.u = self.projected_u = self.vector(0)
        else:
            self.y, self.z, self.u, self.projected_u = self.last_y, self.last_z, self.last_u, self.last_u

    cdef int step(self) except -1 nogil:
        """Lines 12 to 17 of the paper's Algorithm 1."""
        n, gamma, y, z, u = self.n, self.gamma, self.last_y, self.last_z, self.last_u
        mix(n, 1, y, -gamma, u, self.y_hat)  # 12. ŷ is y − γPu, put on the simplex.
        self.onto_simplex(self.y_hat)
        mix(n, 1, u, gamma, z, self.u_hat)  # 13. û is u + γPy, put in the ball.
        onto_ball(n, self.u_hat)
        mix(n, 1, y, -gamma, self.u_hat, y)  # 14. y is y − γPû, put on the simplex.
        self.onto_simplex(y)
        self.project(2, [self.y_hat, y], [self.z_hat, z])
        mix(n, 1, u, gamma, self.z_hat, u)  # 15. u is u + γPŷ, put in the ball.
        onto_ball(n, u)
        if self.averaged:  # 16 and 17.
            share = 1.0 / (self.k + 1)
            mix(n, 1 - share, self.y, share, self.y_hat, self.y)
            mix(n, 1 - share, self.z, share, self.z_hat, self.z)
            mix(n, 1 - share, self.u, share, self.u_hat, self.u)
        return 0


cdef inline void onto_ball(Py_ssize_t n, double* u) noexcept nogil:
    square = dot(u, u, n)
    if square > 1:
        scale(n, 1 / sqrt(square), u, u)
