import numpy as np

import conic


def coordinates(state: np.ndarray) -> np.ndarray:
    """A Hermitian matrix as a real vector. Products of such vectors are traces of the matrices' products."""
    return (state.real + state.imag).ravel()


def hermitian(vector: np.ndarray) -> np.ndarray:
    square = vector.reshape(round(vector.size**0.5), -1)
    return (square + square.T) / 2 + 1j * (square - square.T) / 2


def separable_states(d: int, starts: int = 8, sweeps: int = 8) -> conic.HullCone:
    rng = np.random.default_rng(0)

    def see_saw(c: np.ndarray) -> np.ndarray:
        W = hermitian(c).reshape(d, d, d, d).transpose(0, 2, 1, 3).reshape(d * d, d * d)
        b = rng.standard_normal((starts, d)) + 1j * rng.standard_normal((starts, d))
        for side in (W.T, W) * sweeps:
            seen = (b.conj()[:, :, None] * b[:, None]).reshape(starts, -1) @ side
            values, vectors = np.linalg.eigh(seen.reshape(starts, d, d))
            a, b = b, vectors[:, :, 0]
        best = values[:, 0].argmin()
        return coordinates(pure(np.outer(a[best], b[best])))

    return conic.HullCone(see_saw, d**4, exact=False)


def pure(vector: np.ndarray) -> np.ndarray:
    return np.outer(vector, vector.conj()) / np.vdot(vector, vector).real


def tiles() -> np.ndarray:
    e0, e1, e2 = np.eye(3)
    pairs = (e0, e0 - e1), (e2, e1 - e2), (e0 - e1, e2), (e1 - e2, e0), (e0 + e1 + e2, e0 + e1 + e2)
    return (np.eye(9) - sum(pure(np.kron(a, b)) for a, b in pairs)) / 4


def noisy(state: np.ndarray, share: float) -> np.ndarray:
    return share * state + (1 - share) * np.eye(len(state)) / len(state)


def membership(cone: conic.HullCone, state: np.ndarray) -> conic.System:
    return conic.System(np.eye(cone.dim), np.append(1, coordinates(state)), cone)
