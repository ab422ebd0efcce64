"""Systems of whole numbers with a known verdict, and other ways to state them that are exactly equivalent."""

import numpy as np
from hypothesis import strategies as st
from scipy import linalg

from conic import PSD, Exponential, Free, Orthant, Power, Product, SecondOrder, System, Zero
from tests.support.planted import dual, interior_point, parts

CONES = [
    *(
        Orthant(1),
        Orthant(4),
        Free(1),
        Free(3),
        Zero(1),
        Zero(2),
        SecondOrder(2),
        SecondOrder(3),
        SecondOrder(5),
    ),
    *(PSD(2), PSD(3), PSD(4), Exponential(), Exponential(dual=True), Power(0.3), Power(0.6, dual=True)),
]
cones = st.lists(st.sampled_from(CONES), min_size=1, max_size=3).map(lambda blocks: Product(*blocks))


def _whole_point(cone, rng):
    return np.rint(64 * interior_point(cone, rng))


def whole_system(cone, rows, feasible, rng):
    """It has a point, or a certificate, in the relative interior."""
    rows = Product(*rows.cones, Orthant(1))
    A = 1.0 * rng.integers(-9, 10, (rows.dim, cone.dim)) * (rng.random((rows.dim, cone.dim)) < 0.7)
    if feasible:
        return System(A, A @ _whole_point(cone, rng) + _whole_point(rows, rng), cone, rows)
    s, b = _whole_point(dual(rows), rng), 1.0 * rng.integers(-9, 10, rows.dim)
    s[-1], A[-1], b[-1] = 1, 0, 0
    A[-1], b[-1] = _whole_point(dual(cone), rng) - A.T @ s, -(b @ s) - rng.integers(8, 64)
    return System(A, b, cone, rows)


def _mapped(system, of_block):
    """`of_block` gives an automorphism of a block, and its inverse."""
    left, right = (
        linalg.block_diag(*(of_block(block)[side] for block, _ in parts(cone)))
        for side, cone in enumerate((system.rows, system.cone))
    )
    return System(left @ system.A @ right, left @ system.b, system.cone, system.rows)


def _diagonal(bits):
    return np.diag(2.0**bits), np.diag(2.0**-bits)


def scaled(system, rng):
    """Rows and columns times powers of two. A nonlinear block takes one."""

    def of_block(block):
        bits = rng.integers(-20, 21, block.dim)
        return _diagonal(bits if isinstance(block, Orthant | Free | Zero) else bits[0].repeat(block.dim))

    return _mapped(system, of_block)


def congruent(system, rng):
    """X → DXD in each PSD block."""

    def of_block(block):
        if not isinstance(block, PSD):
            return _diagonal(np.zeros(block.dim))
        bits = rng.integers(-20, 21, block.k)
        return _diagonal(
            np.log2(PSD.pack(2.0 ** np.add.outer(bits, bits)) / PSD.pack(np.ones((block.k,) * 2)))
        )

    return _mapped(system, of_block)


def boosted(system, rng):
    """Each second-order block's sum times α, and its difference over α. The data keep all their bits."""
    most = (
        8
        if all(
            any(isinstance(block, SecondOrder) for block, _ in parts(cone))
            for cone in (system.cone, system.rows)
        )
        else 16
    )

    def of_block(block):
        boosts = np.eye(block.dim), np.eye(block.dim)
        if isinstance(block, SecondOrder):
            alpha = 2.0 ** rng.integers(-most, most + 1)
            for boost, a in zip(boosts, (alpha, 1 / alpha), strict=True):
                boost[:2, :2] = np.array([[a + 1 / a, a - 1 / a], [a - 1 / a, a + 1 / a]]) / 2
        return boosts

    return _mapped(system, of_block)


def with_idle_rows(system, rng):
    """A box, and a dense row, that no natural solution comes near."""
    far, n = rng.choice([1e7, 1e12, 1e15, 1e30, np.finfo(float).max]), system.cone.dim
    A = np.vstack([system.A, np.eye(n), -np.eye(n), rng.integers(-9, 10, n)])
    return System(
        A,
        np.r_[system.b, np.full(2 * n + 1, far)],
        system.cone,
        Product(*system.rows.cones, Orthant(2 * n + 1)),
    )


def repeated(system, rng):
    """With some of its blocks of rows twice."""
    again = [(block, span) for block, span in parts(system.rows) if rng.random() < 0.7]
    order = np.r_[(slice(system.rows.dim), *(span for _, span in again))]
    return System(
        system.A[order],
        system.b[order],
        system.cone,
        Product(*system.rows.cones, *(block for block, _ in again)),
    )


def shifted(system, rng):
    """Its cone stated as rows, over free variables that are measured from a far origin."""
    n = system.cone.dim
    A, b = np.vstack([system.A, -np.eye(n)]), np.r_[system.b, np.zeros(n)]
    origin = np.rint(rng.uniform(-1, 1, n) * 2.0 ** rng.integers(10, 32))
    return System(A, b + A @ origin, Free(n), Product(*system.rows.cones, *system.cone.cones))


RESTATEMENTS = [scaled, congruent, boosted, with_idle_rows, repeated, shifted]
