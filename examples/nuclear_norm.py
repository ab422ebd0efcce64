"""The nuclear-norm cone through its oracle: how small can a matrix be that fits some measurements?"""

import numpy as np
from scipy.linalg import lapack

import conic


class NuclearNorm(conic.Cone):
    """The pairs (t, X) where the singular values of X add up to at most t. X is laid out by rows."""

    def __init__(self, rows: int, columns: int) -> None:
        self.shape = rows, columns
        self.dim = 1 + rows * columns
        self.linearization = self.center = np.eye(1, self.dim)[0]
        self.linearity = 1.0  # On the cone, the norm below is t itself.
        self.width = 0.5  # Within 1/2 of (1, 0), t is at least 1/2 and the nuclear norm at most 1/2.

    def norm(self, x: np.ndarray) -> float:
        return max(abs(x[0]), np.linalg.norm(x[1:].reshape(self.shape), "nuc"))

    def minimize(self, c: np.ndarray) -> np.ndarray:
        """Minus the leading singular vectors' product. One eigenvector costs far less than a whole SVD."""
        C, last = c[1:].reshape(self.shape), self.shape[1]
        squares, right, *_ = lapack.dsyevx(C.T @ C, range="I", il=last, iu=last)
        left = C @ right / -(squares[0] ** 0.5)
        return np.concatenate(([1.0], (left * right.T).ravel()))


def fitting(measurements: np.ndarray, values: np.ndarray, bound: float) -> conic.System:
    """⟨Aᵢ, X⟩ = yᵢ for a stack of matrices Aᵢ, with a nuclear norm of at most `bound`."""
    cone = NuclearNorm(*measurements.shape[1:])
    A = np.zeros((len(values) + 1, cone.dim))
    A[0, 0], A[1:, 1:] = 1, measurements.reshape(len(values), -1)
    return conic.System(A, np.append(bound, values), cone)


if __name__ == "__main__":
    conic.check_cone(NuclearNorm(3, 4))
    rng = np.random.default_rng(0)
    hidden = np.outer(rng.standard_normal(8), rng.standard_normal(8))
    measurements = rng.standard_normal((45, 8, 8))
    values = np.tensordot(measurements, hidden)
    # So many measurements pin down a matrix of rank 1: no other one fits with a smaller norm.
    for share in (1.05, 0.95):
        print(f"Can the nuclear norm be {share:.0%} of the hidden matrix's?")
        print(conic.solve(fitting(measurements, values, share * np.linalg.norm(hidden, "nuc"))))
