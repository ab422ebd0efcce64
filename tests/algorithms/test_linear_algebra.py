"""Every way of solving with M H Mᵀ agrees with the matrix written out in full."""

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import sparse

from conic import PSD, Exponential, Free, Hermitian, Orthant, Power, Product, SecondOrder, System, Zero, solve
from conic.algorithms._interface import Clock
from conic.algorithms._linalg import Gram, matrix_of, stable, stable_factor, stable_solver
from conic.algorithms._newton import Scaling
from conic.cones._arrays import csr_of
from conic.cones._layout import layout_of
from tests.support.planted import assert_answer, degenerate_program, dual, generators, interior_point


def scaling(cone, u, z):
    W = Scaling(layout_of(cone), Clock())
    W.set(u, z)
    return W


def scaled(cone, rng):
    u, z = interior_point(cone, rng), interior_point(dual(cone), rng)
    return scaling(cone, u, z), u, z


BLOCKS = [
    Orthant(3),
    SecondOrder(2),
    SecondOrder(9),
    PSD(3),
    PSD(70),
    Hermitian(2),
    Hermitian(40),
    Exponential(),
    Exponential(dual=True),
    Power(0.2),
    Power(0.2, dual=True),
    Power(np.ones(14)),
    Product(PSD(5), SecondOrder(4), Orthant(2), Exponential(), PSD(2), Orthant(1), SecondOrder(3)),
]


@pytest.mark.parametrize("cone", BLOCKS, ids=repr)
@settings(max_examples=10)
@given(generators)
def test_both_points_have_one_scaled_point(cone, rng):
    """W⁻¹u = Wᵀz."""
    W, u, z = scaled(cone, rng)
    assert W.apply(W.adjoint(z)) == pytest.approx(u, abs=1e-8)
    v, w = rng.standard_normal((2, cone.dim))
    assert W.apply(v) @ w == pytest.approx(v @ W.adjoint(w))


@pytest.mark.parametrize("cone", [SecondOrder(5), PSD(6), Hermitian(5)], ids=repr)
@settings(max_examples=10)
@given(generators)
def test_the_scaling_of_a_symmetric_cone_keeps_its_boundary(cone, rng):
    W, v, _ = scaled(cone, rng)
    v -= cone.depth(v) * cone.center / cone.width
    for image in W.apply(v), W.adjoint(v):
        assert cone.depth(image) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("cone", [PSD(4), Hermitian(4)], ids=repr)
def test_diagonal_matrices_are_scaled_as_any_others(cone):
    rng = np.random.default_rng(0)
    u, z = cone.pack(np.eye(4)) * rng.uniform(1, 9, (2, cone.dim))
    v = rng.standard_normal(cone.dim)
    diagonal, near = scaling(cone, u, z), scaling(cone, u + 1e-12, z)
    assert diagonal.apply(diagonal.adjoint(v)) == pytest.approx(near.apply(near.adjoint(v)))


@pytest.mark.parametrize("cone", [PSD(150), Hermitian(100)], ids=repr)
def test_a_sparse_matrix_is_scaled_as_a_dense_one(cone):
    rng = np.random.default_rng(0)
    W, _, _ = scaled(cone, rng)
    few, full = rng.standard_normal((2, cone.dim))
    few[rng.random(cone.dim) < 0.995] = 0
    for operation in (W.apply, W.adjoint):
        assert operation(few) == pytest.approx(operation(few + full) - operation(full), abs=1e-9)


@pytest.mark.parametrize("cone", [PSD(1200), Hermitian(750)], ids=repr)
def test_a_block_whose_eigenvectors_come_in_stages_is_scaled_as_well(cone):
    k, rng = cone.k, np.random.default_rng(0)
    u, z = cone.pack(np.eye(k)) + rng.standard_normal((2, cone.dim)) / (3 * k**0.5)
    W = scaling(cone, u, z)
    assert np.abs(W.apply(W.adjoint(z)) - u).max() < 1e-10


@pytest.mark.parametrize("cone", [SecondOrder(3), PSD(2)], ids=repr)
def test_a_point_outside_has_no_scaling(cone):
    with pytest.raises(np.linalg.LinAlgError, match="left the interior"):
        scaling(cone, np.array([1.0, 3, 1]), cone.center)


def scattered(m, n, density, rng):
    return rng.standard_normal((m, n)) * (rng.random((m, n)) < density) + 3 * np.eye(m, n)


def bordered(rng):
    M = scattered(500, 900, 0.002, rng)
    M[0], M[:, 1:4] = rng.standard_normal(900), rng.standard_normal((500, 3))
    return M


def chained_cliques(rng):
    """Groups of 150 rows that overlap by 40 and fill in, for supernodes wider than one chunk."""
    M = np.hstack([np.eye(1250), np.zeros((1250, 3300))])
    for j in range(3300):
        M[110 * (j % 11) + rng.choice(150, 8, replace=False), 1250 + j] = rng.standard_normal(8)
    return M


MATRICES = {
    "one entry": lambda rng: np.ones((1, 1)),
    "no rows": lambda rng: np.zeros((0, 4)),
    "no columns": lambda rng: np.zeros((30, 0)),
    "tiny": lambda rng: scattered(3, 6, 1, rng),
    "dense": lambda rng: scattered(300, 700, 1, rng),
    "dense factor": lambda rng: scattered(140, 600, 0.03, rng),
    "long columns": lambda rng: np.hstack([scattered(100, 2000, 0.01, rng), scattered(100, 700, 1, rng)]),
    "sparse factor": lambda rng: scattered(500, 900, 0.003, rng),
    "bordered": bordered,
    "wide supernodes": chained_cliques,
}


def assert_solves(solver, B, rng):
    """With BBᵀ, for a right side in its range."""
    r = B @ rng.standard_normal(B.shape[1])
    assert np.linalg.norm(B @ (B.T @ solver(r)) - r) <= 1e-8 * np.linalg.norm(r)


@pytest.mark.parametrize("is_dependent", [False, True], ids=["independent", "dependent"])
@pytest.mark.parametrize("case", MATRICES)
def test_the_normal_equations_are_solved_for_one_weighting_after_another(case, is_dependent):
    M = MATRICES[case](rng := np.random.default_rng(0))
    if is_dependent:
        M = np.vstack([M, M[-2:], M[4:7].sum(axis=0), np.zeros(M.shape[1])])
    gram = Gram(matrix_of(M), Clock())
    for scale in rng.uniform(0.1, 3, (2, M.shape[1])):
        assert_solves(gram.solver(scale**2, 1e-14), M * scale, rng)


def test_a_border_keeps_long_columns_from_filling_the_factor():
    M = bordered(np.random.default_rng(0))
    assert Gram(matrix_of(M), Clock()).solve_time < 0.1 * len(M) ** 2


@pytest.mark.parametrize("by_qr", [True, False], ids=["qr", "lu"])
@pytest.mark.parametrize(
    "cone",
    [
        Product(Free(3), Orthant(200), SecondOrder(60), SecondOrder(3)),
        Product(Orthant(150), *[Exponential(), Power(0.2, dual=True)] * 10, Power(np.ones(14))),
        Product(Orthant(150), *[PSD(2), PSD(3)] * 10),
    ],
    ids=["second-order", "barriers", "psd"],
)
def test_the_stable_factorisations_solve_the_same_equations(monkeypatch, cone, by_qr):
    monkeypatch.setattr(stable, "_suits_qr", lambda *_: by_qr)
    W, _, _ = scaled(cone, rng := np.random.default_rng(0))
    M = scattered(100, cone.dim, 0.03, rng)
    M = np.vstack([M, M[0] + M[1]])
    solver = stable_factor(matrix_of(M), W.layout, W, Clock())
    assert_solves(solver, np.array([W.adjoint(row) for row in M]), rng)
    scale = rng.uniform(0.1, 3, cone.dim)
    assert_solves(stable_solver(matrix_of(M), scale, Clock()), M * scale, rng)


@pytest.mark.parametrize(
    ("cone", "m", "density"),
    [
        (Product(Free(3), Orthant(200), SecondOrder(7), PSD(5), Exponential()), 90, 1),
        (Product(Orthant(900), *[SecondOrder(3)] * 50, SecondOrder(300)), 500, 0.003),
        (Product(Orthant(600), *[PSD(2), PSD(3), PSD(4)] * 40), 400, 0.002),
        (Product(Orthant(700), *[Exponential(), Power(0.2, dual=True)] * 40), 400, 0.004),
        (Product(PSD(30), PSD(30)), 90, 0.005),
        (Product(PSD(12), Orthant(900)), 60, 0.2),
        (Product(Orthant(600), *[Hermitian(2), PSD(3), Hermitian(3)] * 40), 400, 0.002),
        (Product(Hermitian(30), PSD(10)), 120, 0.002),
        (Product(Hermitian(30), Hermitian(20)), 150, 0.02),
        (Product(Hermitian(12), Orthant(900)), 60, 0.5),
    ],
    ids=[
        *("dense", "second-order", "small psd", "barriers", "sparse psd", "dense psd"),
        *("small hermitian", "very sparse hermitian", "sparse hermitian", "dense hermitian"),
    ],
)
def test_blocks_enter_the_normal_equations_rightly(monkeypatch, cone, m, density):
    """A wrong matrix would fail refinement, and the run would ask for a stable factorisation."""
    monkeypatch.setattr(
        "conic.algorithms._newton.normal.affords_stable",
        lambda *_: pytest.fail("the normal equations failed"),
    )
    A = scattered(m, cone.dim, density, rng := np.random.default_rng(0))
    system = System(A, A @ interior_point(cone, rng), cone, Zero(m))
    assert_answer(system, solve(system), "feasible")


@pytest.mark.parametrize(("feasible", "verdict"), [(True, "feasible"), (False, "infeasible")])
def test_a_degenerate_program_with_a_heavy_factor(feasible, verdict):
    system = degenerate_program(500, 900, feasible, np.random.default_rng(0), density=0.02)
    assert_answer(system, solve(system), verdict)


@pytest.mark.parametrize("index", [np.int32, np.int64])
@pytest.mark.parametrize("shape", [(5, 7), (0, 3), (3, 0)])
def test_a_csr_array_made_without_scipys_checks_passes_them(shape, index):
    dense = scattered(*shape, 0.3, np.random.default_rng(0))
    theirs = sparse.csr_array(dense)
    ours = csr_of(theirs.data, theirs.indices.astype(index), theirs.indptr.astype(index), shape)
    ours.check_format(full_check=True)
    assert vars(ours).keys() == vars(theirs).keys()
    assert np.array_equal(ours.toarray(), dense)
    assert (ours @ ours.T).toarray() == pytest.approx(dense @ dense.T)
