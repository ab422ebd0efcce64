"""Exact witnesses, rechecked with `fractions` alone."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given, settings

from conic import PSD, Free, Orthant, SecondOrder, System, Zero, prove, read, solve, verify
from tests.support.planted import (
    degenerate_matrices,
    degenerate_program,
    dual,
    generators,
    parts,
    planted,
    products,
)

exact = np.vectorize(Fraction, otypes=[object])


def is_semidefinite(M):
    while len(M):
        if M[0, 0] < 0 or (M[0, 0] == 0 and any(M[0])):
            return False
        M = M[1:, 1:] - (np.outer(M[0, 1:], M[0, 1:]) / M[0, 0] if M[0, 0] else 0)
    return True


def is_member(cone, v):
    for block, span in parts(cone):
        part, holds = v[span], True
        if isinstance(block, Zero | Orthant):
            holds = all(part >= 0) and (isinstance(block, Orthant) or all(part == 0))
        elif isinstance(block, SecondOrder):
            holds = part[0] >= 0 and part[0] ** 2 >= sum(part[1:] ** 2)
        elif isinstance(block, PSD):
            # 1/√2 lies between these two factors, and the cone is convex.
            M = np.full((block.k, block.k), Fraction(0))
            M[np.tril_indices(block.k)] = part
            below = np.tril(M, -1)
            holds = all(
                is_semidefinite(M - below + (below + below.T) * Fraction(707106781186547524 + up, 10**18))
                for up in (0, 1)
            )
        if not holds:
            return False
    return True


def assert_proves(system, proof, verdict, A=None, b=None):
    assert (proof.proved, proof.verdict, proof.steps) == (True, verdict, ()), proof
    if A is None:
        A, b = exact(system.A if isinstance(system.A, np.ndarray) else system.A.toarray()), exact(system.b)
    if verdict == "feasible":
        x = np.array(proof.x)
        assert is_member(system.cone, x)
        assert is_member(system.rows, b - A @ x)
    else:
        s = np.array(proof.s)
        assert is_member(dual(system.rows), s)
        assert is_member(dual(system.cone), A.T @ s)
        assert b @ s < 0
    assert verify(system, proof)


@settings(max_examples=60)
@given(products, products, generators)
def test_interior_points_and_strict_certificates(cone, rows, rng):
    system = planted(cone, rows, feasible := rng.random() < 0.5, rng)
    assume(system)
    # With more equations than unknowns, rounding the data destroys what was planted.
    equations, unknowns = (rows, cone) if feasible else (dual(cone), dual(rows))
    counts = [sum(b.dim for b, _ in parts(each) if isinstance(b, Zero)) for each in (equations, unknowns)]
    assume(counts[0] + (not feasible) <= unknowns.dim - counts[1])
    assert_proves(system, prove(system), "feasible" if feasible else "infeasible")


@settings(max_examples=30)
@given(generators)
def test_linear_systems_with_no_interior(rng):
    system = degenerate_program(8, 16, feasible := rng.random() < 0.5, rng)
    assert_proves(system, prove(system, solve(system)), "feasible" if feasible else "infeasible")


def test_a_float_is_the_number_that_it_is():
    A = [[1, 0], [0, 1], [1, 1]]
    proof = prove(System(A, [0.1, 0.2, 0.3]))
    assert not proof
    assert "only within round-off" in proof.reason
    tenths = [Fraction(k, 10) for k in (1, 2, 3)]
    assert prove(System(A, tenths)).x == prove(System.linear(A_eq=A, b_eq=tenths)).x == tuple(tenths[:2])
    assert prove(System([[1]], [10**30 + 1])).x == (10**30 + 1,)
    assert prove(System.linear(bounds=[(Fraction(1, 3), Fraction(1, 3))])).x == (Fraction(1, 3),)


def test_a_files_decimals(write):
    path = write(
        "sum.mps",
        "NAME\nROWS\n N C\n E A\n E B\n E S\nCOLUMNS\n X A 1 S 1\n Y B 1 S 1\n"
        "RHS\n R A 0.1 B 2D-1\n R S .3\nENDATA\n",
    )
    assert not prove(read(path))
    assert prove(read(path, exact=True)).x == (Fraction(1, 10), Fraction(1, 5))


def test_a_singular_matrix_is_proved_from_its_plain_entries(write):
    path = write("ones.dat-s", "3\n1\n2\n1 1 2\n1 1 1 1 1\n2 1 2 2 1\n3 1 1 2 1\n")
    proof = prove(read(path, side="equality", exact=True))
    assert (proof.x, proof.packed) == ((1, 1, 1), False)
    assert "exact=True" in verify(read(path, side="equality"), proof).reason


def test_strict_systems():
    (x,) = prove(System.linear(bounds=[(0, 1e-20)], strict_variables=True)).x
    assert 0 < x < Fraction(1e-20)
    proof = prove(System([[1, -1], [-1, 1]], 0, Free(2), Orthant(2), strict_rows=[0]))
    assert proof.s == (1, 1)


def test_a_rational_point_on_a_nonlinear_boundary():
    assert prove(System([[1, 0, 0], [0, 3, 4]], [1, 5], SecondOrder(3))).x == (
        1,
        Fraction(3, 5),
        Fraction(4, 5),
    )


def test_a_chain():
    proof = prove(System([[1, 0, 0], [0, 1, 0]], [0, 1], PSD(2)))
    assert (proof.steps, proof.s[1] < 0) == (((1, 0),), True)


def test_a_proof_holds_only_for_its_own_system():
    proof = prove(System([[1, 1], [1, -1]], [3, 1]))
    assert proof.x == (2, 1)
    assert not verify(System([[1, 1], [1, -1]], [3, np.nextafter(1, 2)]), proof)
    assert "does not fit" in verify(System([[1]], 1), proof).reason


def test_it_says_why_there_is_no_proof():
    system = degenerate_matrices(np.random.default_rng(0), 5, 5, 2, False)
    assert "time limit" in prove(system, solve(system), time_limit=0).reason
    assert "no verdict" in prove(system, solve(system, max_iterations=0)).reason
    with pytest.raises(ValueError, match="another system's"):
        prove(system, solve(System([[1]], 1)))
