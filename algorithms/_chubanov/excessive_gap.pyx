"""The excessive-gap procedure."""

from conic.algorithms._chubanov.stepper cimport Stepper
from conic.algorithms._linalg cimport assign
from conic.algorithms._vectors cimport mix, scale

from dataclasses import dataclass

from .procedure import BasicProcedure


@dataclass(frozen=True, kw_only=True)
class ExcessiveGap(BasicProcedure):
    """Wei and Roos's procedure (2018), which once corrected is Peña and Soheili's smooth perceptron.

    It keeps ‖Py‖²/2 below a smoothed dual value, with μ = 4/((k + 1)(k + 2)), and so ends within 2n√n steps.
    Its smoothing is about the centre of the simplex, so it always starts there.
    """

    def iterates(self, projection, start):
        """A trial for each step, without end."""
        return ExcessiveGapSteps(projection, start)


cdef class ExcessiveGapSteps(Stepper):
    """Every vector is a mixture of the y_μ(u), so its projection is the same mixture of the z_μ."""

    cdef (double*) y_mu, z_mu

    def __cinit__(self, projection, start):
        self.u, self.projected_u = self.vector(1.0 / self.n), self.vector(0)
        self.y_mu, self.z_mu = self.vector(0), self.vector(0)
        self.project(1, &self.u, &self.projected_u)
        self.smooth(2)  # Line 1 of the paper's Algorithm 1: u is the centre, μ is 2, and y is y_μ(u).
        assign(self.y, self.y_mu, self.n)
        assign(self.z, self.z_mu, self.n)

    cdef int step(self) except -1 nogil:
        """Lines 11 to 14. Line 12 is printed with y_μ(y), which breaks the invariant."""
        n, y, z, u, projected_u = self.n, self.y, self.z, self.u, self.projected_u
        theta = 2.0 / (self.k + 3)  # 11.
        for i in range(n):  # 12.
            u[i] = (1 - theta) * (u[i] + theta * y[i]) + theta**2 * self.y_mu[i]
        for i in range(n):
            projected_u[i] = (1 - theta) * (projected_u[i] + theta * z[i]) + theta**2 * self.z_mu[i]
        mu = 4 / ((self.k + 2.0) * (self.k + 3.0))  # 13. This is (1 − θ) times the last μ.
        self.smooth(mu)  # 14.
        mix(n, 1 - theta, y, theta, self.y_mu, y)
        mix(n, 1 - theta, z, theta, self.z_mu, z)
        return 0

    cdef int smooth(self, double mu) except -1 nogil:
        """Find y_μ(u), and its projection z_μ. The paper's 1/n in each entry has no effect."""
        scale(self.n, -1 / mu, self.projected_u, self.y_mu)
        self.onto_simplex(self.y_mu)
        return self.project(1, &self.y_mu, &self.z_mu)
