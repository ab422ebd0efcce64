"""Every way of solving with M H Mᵀ agrees with the matrix written out in full."""

import threading
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings

from conic import PSD, Exponential, Free, Orthant, Power, Product, SecondOrder, solve
from conic.algorithms._interface.clock import Clock, OutOfTimeError
from conic.algorithms._linalg import stable
from conic.algorithms._linalg.gram import Gram
from conic.algorithms._linalg.matrix import Entries, Matrix
from conic.algorithms._linalg.sparse import SparseGram
from conic.algorithms._linalg.weights import Segments
from conic.algorithms._newton.algebra import Algebra
from conic.cones._layout.layout import Layout

from .planted import assert_answer, degenerate_program, dual, generators, interior_point


def scaled(cone, rng):
    segments = Segments(Layout.of(cone))
    u, z = np.empty((2, cone.dim))
    u[segments.position], z[segments.position] = interior_point(cone, rng), interior_point(dual(cone), rng)
    algebra = Algebra(segments, Clock())
    return algebra, algebra.scaling(u, z, np.ones(segments.free.stop)), u, z


SMALL = Product(PSD(3), SecondOrder(4), Orthant(2), PSD(2), SecondOrder(2), PSD(3))
LARGE = Product(
    PSD(70), PSD(70), PSD(5), Orthant(1)
)  # These take SciPy's routines, and small stacks NumPy's.


@pytest.mark.parametrize("cone", [SMALL, LARGE], ids=["small", "large"])
@pytest.mark.parametrize("seed", range(3))
def test_the_magnitude_splits_a_vector_into_a_central_pair(cone, seed):
    """x = (w + t)/2 and s = (w − t)/2 are interior, and their scaled point is a multiple of e."""
    rng = np.random.default_rng(seed)
    algebra, W, _, _ = scaled(cone, rng)
    w = W.magnitude(t := rng.standard_normal(cone.dim) / 3, 4 * 0.25)
    pair = algebra.scaling((w + t) / 2, (w - t) / 2, np.zeros(0))
    assert pair.point == pytest.approx(0.5 * algebra.identity, abs=1e-4)


def test_diagonal_matrices_are_scaled_as_any_others():
    algebra, *_ = scaled(SMALL, rng := np.random.default_rng(0))
    u, z = algebra.identity * rng.uniform(1, 9, (2, SMALL.dim))
    v = rng.standard_normal(SMALL.dim)
    diagonal, near = (algebra.scaling(u + shift, z, np.zeros(0)) for shift in (0, 1e-12))
    assert diagonal.apply(diagonal.adjoint(v)) == pytest.approx(near.apply(near.adjoint(v)))
    assert diagonal.inverse(diagonal.apply(v)) == pytest.approx(v)


@pytest.mark.parametrize("cone", [SMALL, LARGE], ids=["small", "large"])
@settings(max_examples=10)
@given(generators)
def test_the_scaling_is_nesterov_and_todds(cone, rng):
    algebra, W, u, z = scaled(cone, rng)
    assert W.inverse(u) == pytest.approx(W.point, abs=1e-9)
    assert W.inverse_adjoint(W.point) == pytest.approx(z)
    assert W.apply(W.point) == pytest.approx(u)
    assert W.adjoint(z) == pytest.approx(W.point, abs=1e-9)
    assert W.spectrum(W.point) == pytest.approx(1)
    v = rng.standard_normal(cone.dim)
    reach = -1 / W.spectrum(v).min()
    assert W.is_interior(W.point + 0.999 * reach * v)
    assert not W.is_interior(W.point + 1.001 * reach * v)
    assert W.correction(0, W.point, v) == pytest.approx(-v)
    assert W.correction(1, 0 * v, v) @ W.point == pytest.approx(algebra.degree)


CASES = {
    "dense": (Product(Free(3), Orthant(40), SecondOrder(7), SecondOrder(3)), 30, 1),
    "dense factor": (Product(Orthant(600), SecondOrder(60)), 140, 0.03),
    "sparse factor": (Product(Orthant(900), *[SecondOrder(3)] * 50, SecondOrder(300)), 500, 0.003),
    "batched blocks": (Product(Orthant(600), *[PSD(2), PSD(3)] * 60), 400, 0.004),
    "barriers": (
        Product(Orthant(700), *[Exponential(), Power(0.2, dual=True)] * 40, Power(np.ones(14))),
        400,
        0.004,
    ),
    "few dense rows": (Product(Orthant(2000)), 145, 0.0005),
    "large blocks": (Product(PSD(30), PSD(30)), 90, 0.005),
}


@pytest.mark.parametrize(
    ("case", "way"),
    [
        *product(CASES, ["normal", "qr"]),
        ("dense factor", "lu"),
        ("sparse factor", "lu"),
        ("sparse factor", "panels"),
        ("batched blocks", "panels"),
    ],
)
def test_solvers(case, way):
    cone, m, density = CASES[case]
    rng = np.random.default_rng(0)
    algebra, W, _, _ = scaled(cone, rng)
    segments, n = algebra.segments, cone.dim
    M = rng.standard_normal((m, n)) * (rng.random((m, n)) < density) + 3 * np.eye(m, n)
    M[0], M[:, 1], M[2, ::9] = rng.standard_normal(n), rng.standard_normal(m), 1
    M[3:20] = rng.standard_normal((17, n)) if case == "few dense rows" else M[3:20]
    stored = Matrix((m, n), Entries.of(M))
    if density == 1:
        stored = Matrix((m, n), Entries.of(0 * M), M, np.arange(n))
    B = np.array([W.adjoint(row) for row in M])
    r = B @ rng.standard_normal(n)
    if way == "normal":
        gram = Gram(stored, segments, Clock())
        solvers = (gram.factor(W.weights, 0.0, 1e-15) for _ in range(3))
    elif way == "panels":
        form = Gram(stored, segments, Clock())._form
        form.factor(W.weights, 0.0, 1e-3)
        form.use_panels()
        solvers = (form.factor(W.weights, 0.0, 1e-15) for _ in range(2))
    elif way == "qr":
        solvers = [stable._by_qr(stored, W.adjoint, Clock())]
    else:
        solvers = [stable._by_lu(stored, segments, W.weights, Clock())]
    for solver in solvers:
        assert np.linalg.norm(B @ (B.T @ solver(r)) - r) < 1e-8 * np.linalg.norm(r)


def test_a_heavy_factor_goes_to_panels(monkeypatch):
    monkeypatch.setattr("conic.algorithms._linalg.gram._HEAVY", 0)
    monkeypatch.setattr(Gram, "_dense_is_quicker", lambda *_: False)
    switched, use_panels = [], SparseGram.use_panels
    monkeypatch.setattr(SparseGram, "use_panels", lambda form: switched.append(use_panels(form)))
    for feasible, verdict in ((True, "feasible"), (False, "infeasible")):
        system = degenerate_program(500, 900, feasible, np.random.default_rng(0), density=0.02)
        assert_answer(system, solve(system), verdict)
    assert len(switched) == 2


def test_a_sparse_matrix_is_scaled_as_a_dense_one():
    rng = np.random.default_rng(0)
    _, W, _, _ = scaled(cone := PSD(150), rng)
    few, full = rng.standard_normal((2, cone.dim))
    few[rng.random(cone.dim) < 0.995] = 0
    for operation in (W.apply, W.adjoint):
        assert operation(few) == pytest.approx(operation(few + full) - operation(full), abs=1e-9)


def test_the_clock_gives_up_on_work_that_does_not_end():
    release = threading.Event()
    with pytest.raises(OutOfTimeError):
        Clock(0).watch(release.wait)
    release.set()
    with pytest.raises(ZeroDivisionError):
        Clock().watch(lambda: 1 / 0)
