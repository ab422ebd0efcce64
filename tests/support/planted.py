"""Random systems whose answer is known because it was put there."""

import cvxpy as cp
import numpy as np
from hypothesis import strategies as st
from scipy import sparse

from conic import PSD, Exponential, Free, Orthant, Power, Product, SecondOrder, System, Zero, verify

blocks = st.one_of(
    st.builds(Orthant, st.integers(1, 6)),
    st.builds(SecondOrder, st.integers(1, 6)),
    st.builds(PSD, st.integers(1, 4)),
    st.builds(Free, st.integers(1, 3)),
    st.builds(Zero, st.integers(1, 3)),
)
products = st.lists(blocks, min_size=1, max_size=4).map(lambda cones: Product(*cones))
generators = st.integers(0, 2**32).map(np.random.default_rng)


def parts(cone):
    """The blocks of a cone, each with its slice."""
    start = 0
    for block in cone.cones if isinstance(cone, Product) else [cone]:
        yield block, slice(start, start + block.dim)
        start += block.dim


def dual(cone):
    def of_block(block):
        if isinstance(block, Exponential):
            return Exponential(dual=not block.dual)
        if isinstance(block, Power):
            return Power(block.alpha, tail=block.tail, dual=not block.dual)
        swap = {Free: Zero, Zero: Free}.get(type(block))
        return swap(block.dim) if swap else block

    return Product(*(of_block(block) for block, _ in parts(cone)))


def membership(cone, expression):
    for block, span in parts(cone):
        part = expression[span]
        if isinstance(block, Orthant) or (block.dim == 1 and isinstance(block, PSD | SecondOrder)):
            yield part >= 0
        elif isinstance(block, Zero):
            yield part == 0
        elif isinstance(block, SecondOrder):
            yield cp.SOC(part[0], part[1:])
        elif isinstance(block, PSD):
            unpacking = PSD.unpack(np.eye(block.dim)).reshape(block.dim, -1).T
            yield cp.reshape(unpacking @ part, (block.k, block.k), order="C") >> 0


def interior_point(cone, rng):
    """A point in the relative interior."""
    point = rng.standard_normal(cone.dim)
    for block, span in parts(cone):
        if isinstance(block, Zero):
            point[span] = 0
        elif not isinstance(block, Free):
            point[span] += (rng.uniform(0.1, 1) - block.depth(point[span])) * block.center / block.width
    return point


def planted(cone, rows, feasible, rng, density=1.0):
    """A system with a point, or a certificate, that is in the relative interior. None if it can have none."""
    shape = (rows.dim, cone.dim)
    A = rng.standard_normal(shape) * (rng.random(shape) < density)
    if feasible:
        b = A @ interior_point(cone, rng) + interior_point(rows, rng)
    else:
        s = interior_point(dual(rows), rng)
        if not s.any():
            return None
        i = np.abs(s).argmax()
        b, A[i] = rng.standard_normal(rows.dim), 0
        A[i] = (interior_point(dual(cone), rng) - A.T @ s) / s[i]
        b[i] -= (b @ s + rng.uniform(0.1, 1)) / s[i]
    return System(A if density == 1 else sparse.csr_array(A), b, cone, rows)


def degenerate_program(m, n, feasible, rng, density=0.3):
    """Integer data with dependent rows, where neither the points nor the certificates have an interior."""
    A = rng.integers(-4, 5, (m, n)) * (rng.random((m, n)) < density)
    support = rng.random(n) < 0.6
    x = rng.integers(1, 9, n) * support
    # The rows add up to one that vanishes on the support and is positive off it, so x must vanish there.
    A[0] = rng.integers(1, 5, n) * ~support - A[1:].sum(axis=0)
    b = A @ x
    if not feasible:
        A[:, 0] = -A[:, support][:, :3].sum(axis=1)  # A ray, on which Aᵀs must vanish.
        b[0] -= 1
    return System(sparse.csr_array(np.vstack([A, A[1] - 2 * A[2]])), np.append(b, b[1] - 2 * b[2]))


def degenerate_matrices(rng, k, m, depth, feasible):
    """Integer equations ⟨Aᵢ, X⟩ = bᵢ on X ⪰ 0, after Liu and Pataki (2018). Their structure is hidden.

    Each of the first `depth` forces one more row of X to vanish, once the earlier ones have. If the system is
    not feasible, the next needs an entry in those rows, and no one certificate shows that.
    """
    A = rng.integers(-2, 3, (m, k, k))
    A = A + A.mT
    for i in range(depth + 1):
        A[i, i:, i:] = 0
        A[i, i, i] = i < depth
    A[depth, depth - 1, depth] = A[depth, depth, depth - 1] = 1
    root = rng.integers(-2, 3, (k, k)) * (np.arange(k) >= depth)[:, None]
    b = (A * (root @ root.T)).sum(axis=(1, 2))
    b[depth] -= not feasible
    T, V = (np.tril(rng.integers(-1, 2, (n, n)), -1) + np.eye(n, dtype=int) for n in (m, k))
    T, V = T @ T.T, V[rng.permutation(k)]
    return System(PSD.pack(np.tensordot(T, V @ A @ V.T, 1)), T @ b, PSD(k))


def complex_normal(rng, *shape):
    return rng.standard_normal(shape) + 1j * rng.standard_normal(shape)


def hermitian(rng, *shape):
    """Random Hermitian matrices, whose order is the last of the sizes."""
    X = complex_normal(rng, *shape, shape[-1])
    return X + X.conj().mT


def assert_answer(system, result, verdict):
    """The verdict is right, and its evidence holds by a test that is not the product's checker."""
    assert result.verdict == verdict, result
    assert result.stop == "decided"
    assert result.check.ok
    A, b = system.A, system.b
    if verdict == "feasible":
        assert result.s is None
        x = result.x
        assert_inside(system.cone, x, np.abs(x))
        assert_inside(system.rows, b - A @ x, abs(A) @ np.abs(x) + np.abs(b))
    else:
        assert result.x is None
        if (s := result.s) is None:  # A chain of faces has tests of its own.
            assert verify(system, result)
            return
        assert_inside(dual(system.rows), s, np.abs(s))
        assert_inside(dual(system.cone), A.T @ s, abs(A).T @ np.abs(s))
        assert b @ s < -1e-12 * (np.abs(b) @ np.abs(s))


def assert_inside(cone, vector, size):
    for block, span in parts(cone):
        allowance = 2e-12 * size[span]
        if isinstance(block, Orthant):
            assert (vector[span] >= -allowance).all()
        elif isinstance(block, Zero):
            assert (np.abs(vector[span]) <= allowance).all()
        else:
            assert block.depth(vector[span]) >= -np.linalg.norm(allowance)
