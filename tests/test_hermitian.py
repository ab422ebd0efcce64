"""Complex semidefinite blocks, in everything that takes a system."""

import pickle

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import sparse

import conic
from conic import PSD, Free, Hermitian, Orthant, Product, System, Zero, solve, verify
from conic._cli.documents import fingerprint
from conic.algorithms._interface import Clock
from conic.algorithms._newton import restating
from conic.algorithms._newton.scaling import Scaling
from conic.cones._layout import layout_of
from tests.support.planted import (
    assert_answer,
    blocks,
    complex_normal,
    generators,
    hermitian,
    interior_point,
    planted,
)

pack, unpack = Hermitian.pack, Hermitian.unpack
VERDICTS = pytest.mark.parametrize("verdict", ["feasible", "infeasible"])
PAULI_Y = np.array([[0, -1j], [1j, 0]])
PRODUCTS = st.lists(st.builds(Hermitian, st.integers(1, 4)) | blocks, min_size=1, max_size=4)


def state(k, gap, seed=0):
    """A state whose energy is at most `gap` above the least."""
    H = hermitian(np.random.default_rng(seed), k)
    b = [1, np.linalg.eigvalsh(H)[0] + gap]
    return System(pack([np.eye(k), H]), b, Hermitian(k), Product(Zero(1), Orthant(1)))


def lmi(k, gap, seed=0):
    """H − tI ⪰ 0, with t at least `gap` below the least eigenvalue."""
    H = hermitian(np.random.default_rng(seed), k)
    b = np.append(pack(H), gap - np.linalg.eigvalsh(H)[0])
    return System(np.append(pack(np.eye(k)), -1)[:, None], b, Free(1), Product(Hermitian(k), Orthant(1)))


def examples(verdict):
    return [build(3, 1.5 if verdict == "feasible" else -1.5) for build in (state, lmi)]


def degenerate(rng, k, m, depth, feasible):
    """As `degenerate_matrices`, over the Gaussian integers."""

    def whole(*shape, most=2):
        return rng.integers(-most, most + 1, shape) + 1j * rng.integers(-most, most + 1, shape)

    A = whole(m, k, k)
    A = A + A.conj().mT
    for i in range(depth + 1):
        A[i, i:, i:] = 0
        A[i, i, i] = i < depth
    A[depth, depth - 1, depth], A[depth, depth, depth - 1] = 1j, -1j
    root = whole(k, k) * (np.arange(k) >= depth)[:, None]
    b = (A.conj() * (root @ root.conj().T)).sum(axis=(1, 2)).real
    b[depth] -= not feasible
    T, V = np.tril(rng.integers(-1, 2, (m, m)), -1) + np.eye(m), np.tril(whole(k, k, most=1), -1) + np.eye(k)
    return System(pack(np.tensordot(T, V @ A @ V.conj().T, 1)), T @ b, Hermitian(k))


def test_the_packing_is_fixed_and_keeps_inner_products():
    X = np.array([[1, 2 + 7j, 4 + 8j], [2 - 7j, 3, 5 + 9j], [4 - 8j, 5 - 9j, 6]])
    assert pack(X) == pytest.approx(np.arange(1, 10) * np.sqrt([1, 2, 1, 2, 2, 1, 2, 2, 2]))
    assert pack(sparse.csr_array(X))[:6].tolist() == PSD.pack(X.real).tolist()
    Y = hermitian(np.random.default_rng(0), 2, 5, 3)
    assert pack(Y) @ pack(X) == pytest.approx(np.trace(Y @ X, axis1=2, axis2=3))
    assert unpack(pack(Y)) == pytest.approx(Y)
    assert (repr(Hermitian(3, p=2)), Hermitian(3).dim) == ("Hermitian(3, p=2)", 9)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pack([[1, 1j], [1j, 1]]), "not Hermitian"),
        (lambda: pack([[1j]]), "not Hermitian"),
        (lambda: pack(np.ones((2, 3))), "square"),
        (lambda: pack([["a"]]), "must hold numbers"),
        (lambda: unpack(np.ones(3)), "k² entries"),
        (lambda: Hermitian(0), "k must be"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


@pytest.mark.parametrize("cone", [Hermitian(1), Hermitian(3), Hermitian(4, p=2), Hermitian(3, p=np.inf)])
def test_the_constants_conform(cone):
    conic.check_cone(cone)
    assert (cone.width, cone.linearity) == (PSD(cone.k, cone.p).width, PSD(cone.k, cone.p).linearity)


@pytest.mark.parametrize("k", [5, 400])
def test_the_oracle_finds_the_ground_state(k):
    H = hermitian(np.random.default_rng(0), k)
    assert pack(H) @ Hermitian(k).minimize(pack(H)) == pytest.approx(np.linalg.eigvalsh(H)[0])


@VERDICTS
@pytest.mark.parametrize(
    ("k", "m", "density"), [(2, 2, 1), (6, 14, 1), (12, 60, 0.03), (30, 40, 1), (40, 90, 0.002)]
)
def test_planted_systems_on_either_side(verdict, k, m, density):
    rng, matrices = np.random.default_rng(k), Product(Hermitian(k), PSD(3), Hermitian(3))
    for cone, rows in ((matrices, Zero(m)), (Free(m), matrices)):
        system = planted(cone, rows, verdict == "feasible", rng, density)
        result = solve(system)
        assert_answer(system, result, verdict)
        assert result.iterations <= 12


@VERDICTS
@settings(max_examples=150)
@given(PRODUCTS, PRODUCTS, generators, st.sampled_from([1.0, 0.5, 0.15]))
def test_beside_other_cones(verdict, cone, rows, rng, density):
    system = planted(Product(*cone), Product(*rows), verdict == "feasible", rng, density)
    assume(system is not None)
    assert_answer(system, solve(system), verdict)


@pytest.mark.parametrize("build", [state, lmi])
@pytest.mark.parametrize("gap", [1e-6, -1e-6])
def test_next_to_the_threshold(build, gap):
    system = build(25, gap)
    assert_answer(system, solve(system), "feasible" if gap > 0 else "infeasible")


@pytest.mark.parametrize("is_adjoint", [False, True])
def test_restating_applies_the_scaling_of_the_iterate(is_adjoint):
    rng, cone = np.random.default_rng(0), Product(Hermitian(3), PSD(2))
    W, v = Scaling(layout_of(cone), Clock()), rng.standard_normal(cone.dim)
    W.set(interior_point(cone, rng), interior_point(cone, rng))
    with np.errstate(all="ignore"):
        precise = restating._Automorphism(W, Clock())(restating._wide(v[None]), adjoint=is_adjoint)
    assert precise[0].astype(float) == pytest.approx(W.adjoint(v) if is_adjoint else W.apply(v))


def test_the_checker_sees_imaginary_parts():
    system = System(pack([np.eye(2)]), [2], Hermitian(2))
    assert verify(system, x=pack(np.eye(2) + PAULI_Y))
    assert not verify(system, x=pack(np.eye(2) + (1 + 1e-9) * PAULI_Y))
    strict = System(system.A, system.b, system.cone, strict_variables=True)
    assert verify(strict, x=pack(np.eye(2) + 0.999 * PAULI_Y))
    assert not verify(strict, x=pack(np.eye(2) + PAULI_Y))
    # Only its sign tells these two apart.
    for sign in (1, -1):
        X = np.eye(3) + 0.9 * np.array([[0, 1j, 1], [-1j, 0, sign * 1j], [1, -sign * 1j, 0]])
        assert bool(verify(System(pack([np.eye(3)]), [3], Hermitian(3)), x=pack(X))) == (sign < 0)


@VERDICTS
@pytest.mark.parametrize("seed", range(4))
def test_units_do_not_matter(verdict, seed):
    rng = np.random.default_rng(seed)
    d = np.exp2(rng.integers(-30, 30, 5))
    units = pack(np.outer(d, d) * (1 + 1j * np.sign(np.arange(5) - np.arange(5)[:, None])))
    units = np.exp2(np.floor(np.log2(units)))
    equations = planted(Hermitian(5), Zero(14), verdict == "feasible", rng)
    assert solve(System(equations.A * units, equations.b, Hermitian(5))).verdict == verdict
    rows = planted(Free(9), Hermitian(5), verdict == "feasible", rng)
    assert solve(System(rows.A * units[:, None], rows.b * units, Free(9), Hermitian(5))).verdict == verdict


@pytest.mark.parametrize(
    ("value", "closed", "strict"), [(0.9, True, True), (1, True, False), (1.1, False, False)]
)
def test_strict_blocks(value, closed, strict):
    A, b = pack([np.eye(2), PAULI_Y]), np.array([1, value])
    rows = -pack([np.diag([1, -1])]).T, pack(np.eye(2) + value * PAULI_Y), Free(1), Hermitian(2)
    for is_strict, holds in ((False, closed), (True, strict)):
        for system in (
            System(A, b, Hermitian(2), strict_variables=is_strict),
            System(*rows, strict_rows=is_strict),
        ):
            result = solve(system)
            assert result.verdict == ("feasible" if holds else "infeasible")
            assert verify(system, result)


def test_noise_beside_a_zero_diagonal_is_set_aside():
    b = pack([[1, 3.1415926e-17j], [-3.1415926e-17j, 0]])
    result = solve(System(np.eye(4), b, Hermitian(2)))
    assert (result.verdict, result.denoised.tolist()) == ("feasible", [3])
    assert solve(System(np.eye(4), b, Hermitian(2)), denoise=False).verdict != "feasible"


@VERDICTS
@pytest.mark.parametrize("seed", range(5))
def test_systems_with_no_interior(verdict, seed):
    system = degenerate(np.random.default_rng(seed), 4, 5, 1 + seed % 2, verdict == "feasible")
    assert_answer(system, solve(system), verdict)


def test_a_weakly_infeasible_inequality_gets_a_chain():
    system = System(-pack([np.diag([1, 0])]).T, pack(PAULI_Y), Free(1), Hermitian(2))
    result = solve(system)
    assert isinstance(result.witness, conic.Chain)
    assert verify(system, result)
    assert not verify(System(system.A, 0 * system.b, Free(1), Hermitian(2)), result)
    assert conic.prove(system, result)


def test_the_relative_interior_has_complex_faces():
    v = np.array([1, 1j, 1 - 1j])
    P = np.outer(v, v.conj())
    system = System(pack([np.eye(3), P]), [1, 0], Hermitian(3))
    found = conic.relative_interior(system)
    V = found.variable_faces[0]
    assert pytest.approx(np.eye(3) - P / 4, abs=1e-9) == V @ V.conj().T
    rows = System(-pack([np.diag([1, -1])]).T, pack(np.eye(2) + PAULI_Y), Free(1), Hermitian(2))
    V = conic.relative_interior(rows).row_faces[0]
    assert pytest.approx((np.eye(2) + PAULI_Y) / 2, abs=1e-9) == V @ V.conj().T
    assert conic.condition(system).lower > 1e7
    assert conic.condition(system, presolve=True).upper < 1e3


@VERDICTS
def test_the_analyses_and_the_other_methods(verdict):
    for system in examples(verdict):
        result = solve(system, reliable=True)
        assert (result.verdict, result.reliable) == (verdict, True)
        assert conic.audit(system, result)
        assert 1 <= (found := conic.condition(system)).lower <= found.upper < 1e5
        proof = conic.prove(system)
        assert (proof.proved, proof.verdict) == (True, verdict)
        assert verify(system, proof)
        for method in ("cls", "oracle"):
            assert_answer(system, solve(system, method), verdict)
        assert pickle.loads(pickle.dumps(system)).rows == system.rows
    assert [each.verdict for each in conic.solve_many(examples(verdict))] == [verdict] * 2


def test_a_block_is_one_member_of_a_conflict():
    own = lmi(3, -0.1)
    system = System(np.vstack([own.A, [[1]]]), np.append(own.b, 100), Free(1), Product(own.rows, Orthant(1)))
    assert conic.conflict(system).rows.tolist() == list(range(10))


@VERDICTS
@pytest.mark.parametrize("density", [1, 0.2])
def test_a_written_system_reads_back_and_means_the_same_to_other_readers(tmp_path, verdict, density):
    cone = Product(Hermitian(3, p=2), Orthant(2), PSD(2), Hermitian(1), Hermitian(2))
    rows = Product(Hermitian(2), Zero(9), PSD(2), Hermitian(1), Orthant(1), Hermitian(3))
    system = planted(cone, rows, verdict == "feasible", np.random.default_rng(0), density)
    conic.write(system, path := tmp_path / "a.cbf")
    for exact in (False, True):
        back = conic.read(path, exact=exact)
        assert (back.cone, back.rows) == (cone, rows)
        assert abs(back.A - system.A).max() < 1e-13
        assert back.b == pytest.approx(system.b, rel=1e-15)
    assert conic.prove(back).proved
    lines = path.read_text().splitlines(keepends=True)
    (plain := tmp_path / "plain.cbf").write_text("".join(line for line in lines if not line.startswith("#")))
    assert solve(conic.read(plain)).verdict == verdict
    at = lines.index("DCOORD\n") + 2
    lines[at] = lines[at].rsplit(" ", 1)[0] + " 77\n"
    path.write_text("".join(lines))
    with pytest.raises(conic.FormatError, match="stale"):
        conic.read(path)


def test_the_two_fields_have_different_fingerprints():
    A = complex_normal(np.random.default_rng(0), 2, 36).real
    assert fingerprint(System(A, 1, PSD(8))) != fingerprint(System(A, 1, Hermitian(6)))
