"""The excessive-gap procedure."""

from conic.algorithms._chubanov.stepper cimport Stepper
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
        self.smooth(2, 1)

    cdef int step(self) except -1 nogil:
        n, u, projected_u, theta = self.n, self.u, self.projected_u, 2.0 / (self.k + 3)
        for i in range(n):
            u[i] = (1 - theta) * (u[i] + theta * self.y[i]) + theta**2 * self.y_mu[i]
        for i in range(n):
            projected_u[i] = (1 - theta) * (projected_u[i] + theta * self.z[i]) + theta**2 * self.z_mu[i]
        return self.smooth(4 / ((self.k + 2.0) * (self.k + 3.0)), theta)

    cdef int smooth(self, double mu, double theta) except -1 nogil:
        """Find y_μ(u), and move y a share θ of the way there. The paper's 1/n in each entry has no effect."""
        scale(self.n, -1 / mu, self.projected_u, self.y_mu)
        self.onto_simplex(self.y_mu)
        self.project(1, &self.y_mu, &self.z_mu)
        mix(self.n, 1 - theta, self.y, theta, self.y_mu, self.y)
        mix(self.n, 1 - theta, self.z, theta, self.z_mu, self.z)
        return 0
