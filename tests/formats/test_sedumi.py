"""SeDuMi's MATLAB files."""

import gzip
import io

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

from conic import PSD, FormatError, prove, read, solve
from tests.support.files import SEDUMI_A as A
from tests.support.files import SEDUMI_REST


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
        (saved(A=A * 1j, **SEDUMI_REST), "complex"),
        (saved(A=A * np.nan, **SEDUMI_REST), "NaN"),
        (saved(A=A, **SEDUMI_REST | {"b": [1, 2, 3]}), "should have 2 entries"),
        (saved(A=A, **SEDUMI_REST | {"K": {"s": 3}}), "K has 9 entries"),
        (saved(A=A, **SEDUMI_REST | {"K": {"l": 5.5}}), "whole numbers"),
        (saved(A=A, **SEDUMI_REST | {"K": {"l": 2, "s": 2, "scomplex": 1}}), "K.scomplex"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_faults_are_named(write, content, message):
    with pytest.raises(FormatError, match=message):
        read(write("bad.mat", content))
