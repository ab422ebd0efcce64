"""SeDuMi's MATLAB files."""

import gzip
import io

import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

from conic import PSD, FormatError, Hermitian, prove, read, solve
from tests.support.files import SEDUMI_A as A
from tests.support.files import SEDUMI_REST
from tests.support.planted import complex_normal, hermitian


def saved(**content):
    file = io.BytesIO()
    savemat(file, content)
    return file.getvalue()


@pytest.mark.parametrize(
    "matrix",
    [{"A": A * 1.0}, {"At": A.T}, {"A": A.T}, {"A": A.astype(np.uint8)}, {"At": sparse.csc_array(A.T * 1.0)}],
)
@pytest.mark.parametrize("name", ["a.mat", "A.MAT.GZ"])
def test_every_way_to_store_the_matrix(write, matrix, name):
    content = saved(**matrix, **SEDUMI_REST)
    system = read(write(name, gzip.compress(content) if name.endswith("GZ") else content))
    assert repr(system.cone) == "Product(Free(1), Orthant(1), PSD(2))"
    assert system.A @ [5, 7, *PSD.pack([[1, 3], [3, 9]])] == pytest.approx([3, 12])
    assert system.b.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("content", "optimum"),
    [
        ({"A": A, **SEDUMI_REST}, 2),
        ({"A": [[0, 1, 0], [0, 0, 1]], "b": [3, 4], "c": [1, 0, 0], "K": {"q": 3}}, 5),
        # Minimise u + 4v with 2uv ≥ 16, after a block that only takes up room.
        ({"A": [[0, 0, 0, 0, 1]], "b": 4, "c": [1, 0, 1, 4, 0], "K": {"q": 2, "r": 3}}, 128**0.5),
        ({"A": [[1, 2]], "b": 4, "c": [1, 1]}, 2),
    ],
)
def test_both_sides_have_the_optimum(write, content, optimum):
    path = write("model.mat", saved(**content))
    for side, worse in (("equality", 1e-3), ("lmi", -1e-3)):
        for cutoff, verdict in ((optimum + worse, "feasible"), (optimum - worse, "infeasible")):
            assert solve(read(path, side=side, cutoff=cutoff)).verdict == verdict
            assert prove(read(path, side=side, cutoff=cutoff, exact=True)).proved


@pytest.mark.parametrize("stored", [np.asarray, sparse.csc_array])
@pytest.mark.parametrize(("name", "is_adjoint"), [("A", False), ("At", True), ("A", True)])
@pytest.mark.parametrize("blocks", [{"s": [2, 3], "scomplex": 2}, {"s": 2, "z": 3}])
def test_complex_data_have_the_optimum_of_their_definition(write, stored, name, is_adjoint, blocks):
    rng, listed, equations = np.random.default_rng(0), np.array([0, 2, 5, 7, 8, 10]), np.array([1, 3])
    K = {"f": 2, "l": 2, "q": 4, "r": 3, "xcomplex": listed + 1, "ycomplex": equations + 1} | blocks
    A, y = complex_normal(rng, 9, 24), rng.standard_normal(9) + 1j * np.isin(np.arange(9), equations)
    inside = np.concatenate(([0, 0, 1, 1, 1, 0, 0, 0, 1, 1, 0], np.eye(2).ravel(), np.eye(3).ravel()))
    b, c = A @ inside, inside + A.conj().T @ y

    u, S, X = (
        cp.Variable(11, complex=True),
        cp.Variable((2, 2), PSD=True),
        cp.Variable((3, 3), hermitian=True),
    )
    x, real = cp.hstack([u, cp.vec(S, order="F"), cp.vec(X, order="F")]), cp.real(u)
    constraints = [
        *(cp.real(A @ x) == b.real, cp.imag(A @ x)[equations] == b.imag[equations], X >> 0, real[2:4] >= 0),
        *(cp.imag(u)[np.setdiff1d(np.arange(11), listed)] == 0, cp.norm(u[5:8]) <= real[4]),
        cp.quad_over_lin(cp.abs(u[10]), real[8]) <= 2 * real[9],
    ]
    optimum = cp.Problem(cp.Minimize(cp.real(c.conj() @ x)), constraints).solve(solver="CLARABEL")

    path = write("complex.mat", saved(**{name: stored(A.conj().T if is_adjoint else A)}, b=b, c=c, K=K))
    for side, worse in (("equality", 1e-3), ("lmi", -1e-3)):
        for cutoff, verdict in ((optimum + worse, "feasible"), (optimum - worse, "infeasible")):
            with pytest.warns(UserWarning, match="imaginary part of A.* is ignored"):
                system = read(path, side=side, cutoff=cutoff)
            assert solve(system).verdict == verdict


def test_a_hermitian_block_is_packed_and_can_be_proved(write):
    C, X = np.array([[2, 1j], [-1j, 2]]), hermitian(np.random.default_rng(0), 2)
    content = {"At": np.eye(2).reshape(4, 1), "b": 1, "c": C.ravel("F"), "K": {"s": 2, "scomplex": 1}}
    path = write("least.mat", saved(**content))
    assert read(path).cone == Hermitian(2)
    assert read(path, cutoff=0).A @ Hermitian.pack(X) == pytest.approx([X.trace(), (C @ X).trace()])
    for side, cutoff, verdict in (
        *(("equality", 1, "feasible"), ("equality", 0.99, "infeasible")),
        *(("lmi", 1, "feasible"), ("lmi", 1.01, "infeasible")),
    ):
        proof = prove(read(path, side=side, cutoff=cutoff, exact=True))
        assert (proof.proved, proof.verdict) == (True, verdict)


def test_a_complex_side_of_a_real_equation_is_named(write):
    with pytest.warns(UserWarning, match=r"imaginary part of b\(2\) is ignored"):
        assert read(write("a.mat", saved(A=A, **SEDUMI_REST | {"b": [1, 2 + 1j]}))).b.tolist() == [1, 2]


def test_unsigned_integers_are_not_wrapped(write):
    content = saved(A=np.uint8([[200, 100]]), b=np.uint8([250]), c=np.uint8([1, 1]), K={"l": np.uint8(2)})
    system = read(write("small.mat", content), side="lmi", cutoff=1)
    assert system.A.toarray().ravel().tolist() == [200, 100, -250]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"not a matrix", "not a MATLAB file"),
        (b"MATLAB 7.3 MAT-file".ljust(200), "save it again"),
        (saved(A=A, **SEDUMI_REST)[:-30], "cut off"),
        (saved(**SEDUMI_REST), "no matrix A or At"),
        (saved(A=A, **SEDUMI_REST | {"K": {"l": 2j, "s": 2}}), "K.l is complex"),
        (saved(A=A + complex(0, np.inf), **SEDUMI_REST), "NaN or infinite"),
        (saved(A=A * np.nan, **SEDUMI_REST), "NaN"),
        (saved(A=A, **SEDUMI_REST | {"b": [1, 2, 3]}), "should have 2 entries"),
        (saved(A=A, **SEDUMI_REST | {"K": {"s": 3}}), "K has 9 entries"),
        (saved(A=A, **SEDUMI_REST | {"K": {"l": 5.5}}), "whole numbers"),
        (saved(A=A, **SEDUMI_REST | {"K": {"l": 2, "s": 2, "scomplex": 2}}), "K.scomplex lists 2"),
        (saved(A=A, **SEDUMI_REST | {"K": {"l": 2, "s": 2, "xcomplex": 3}}), "K.xcomplex lists 3"),
        (saved(A=A, **SEDUMI_REST | {"K": {"l": 2, "s": 2, "ycomplex": 3}}), "K.ycomplex lists 3"),
        (saved(A=A, **SEDUMI_REST | {"K": {"l": 2, "s": 2, "e": 1}}), "K.e states a cone"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_faults_are_named(write, content, message):
    with pytest.raises(FormatError, match=message):
        read(write("bad.mat", content))
