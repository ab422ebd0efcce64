"""Built-in cones, written as a user would who knows only their barriers."""

import numpy as np

import conic


class Twin(conic.BarrierCone):
    """The exponential or a power cone."""

    def __init__(self, twin, center=None):
        self.twin, self.dim, self.degree = twin, twin.dim, twin.degree
        self.center = twin.center if center is None else center

    def barrier(self, points):
        return self.twin.barrier(points)

    def barrier_derivatives(self, points):
        return self.twin.barrier_derivatives(points)


class Lorentz(conic.BarrierCone):
    degree = 2

    def __init__(self, dim):
        self.twin, self.dim, self.center = conic.SecondOrder(dim), dim, np.eye(dim)[0]
        self.signs = 2 * self.center - 1

    def barrier(self, points):
        t, length = points[:, 0], np.linalg.norm(points[:, 1:], axis=1)
        return -np.log(t - length) - np.log(t + length)

    def barrier_derivatives(self, points):
        room = np.exp(-self.barrier(points))[:, None]
        g = -2 * self.signs * points / room
        return g, g[:, :, None] * g[:, None] - 2 * np.diag(self.signs) / room[:, None]


class LogDet(conic.BarrierCone):
    def __init__(self, k):
        self.twin, self.degree = conic.PSD(k), k
        self.dim, self.center = self.twin.dim, self.twin.pack(np.eye(k))
        self.basis = np.array([self.twin.unpack(unit) for unit in np.eye(self.dim)])

    def barrier(self, points):
        return -np.log(np.linalg.eigvalsh(np.tensordot(points, self.basis, 1))).sum(axis=1)

    def barrier_derivatives(self, points):
        values, vectors = np.linalg.eigh(np.tensordot(points, self.basis, 1))
        roots = (vectors / np.sqrt(values)[:, None])[:, None]
        scaled = roots.mT @ self.basis @ roots
        rows = scaled.reshape(len(points), self.dim, -1)
        return -np.trace(scaled, axis1=2, axis2=3), rows @ rows.mT


class Polyhedral(conic.BarrierCone):
    """Gx ≥ 0."""

    def __init__(self, G, center):
        self.G, self.center, (self.degree, self.dim) = np.array(G, dtype=float), center, np.shape(G)

    def barrier(self, points):
        return -np.log(points @ self.G.T).sum(axis=1)

    def barrier_derivatives(self, points):
        rows = self.G / (points @ self.G.T)[:, :, None]
        return -rows.sum(axis=1), rows.mT @ rows


class FullTwin(Twin):
    """With its twin's norm, constants and oracle too."""

    def __init__(self, twin):
        super().__init__(twin)
        self.width, self.linearity, self.linearization = twin.width, twin.linearity, twin.linearization

    def norm(self, x):
        return self.twin.norm(x)

    def minimize(self, c):
        return self.twin.minimize(c)
