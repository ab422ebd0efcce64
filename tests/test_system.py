import dataclasses
import pickle

import numpy as np
import pytest
from scipy import optimize, sparse

from conic import PSD, Free, Orthant, Product, RowOrigin, System, Zero, solve
from tests.support.planted import assert_answer
from tests.support.samples import Wedge

A, B = np.array([[1, 2, 0], [0, 1, 1]]), np.array([3, 2])


def read_only(array):
    array = array.astype(float)
    array.flags.writeable = False
    return array


FORMATS = [
    getattr(sparse, f"{form}_{kind}")
    for form in ["csr", "csc", "coo", "lil", "dok", "bsr", "dia"]
    for kind in ("array", "matrix")
]


@pytest.mark.parametrize(
    "convert", [np.ndarray.tolist, np.asarray, np.float32, np.uint8, np.asfortranarray, read_only, *FORMATS]
)
def test_ordinary_matrices_just_work(convert):
    for b, verdict in ((B, "feasible"), (-B, "infeasible")):
        system = System(convert(A), b)
        assert_answer(system, solve(system), verdict)


@pytest.mark.parametrize(
    "b", [[3, 2], B[:, None], B[None, :], np.float32(B), read_only(B), sparse.csr_array(B[:, None])]
)
def test_ordinary_right_hand_sides_just_work(b):
    assert System(A, b).b.tolist() == [3, 2]


def test_defaults():
    system = System(A, 1)
    assert (system.cone, system.rows, system.b.tolist(), system.shape) == (
        Orthant(3),
        Zero(2),
        [1, 1],
        (2, 3),
    )
    assert list(system.row_origin) == [RowOrigin("row", 0), RowOrigin("row", 1)]


def test_repeated_sparse_entries_add_without_overflow():
    repeated = sparse.coo_array((np.int8([100, 100]), ([0, 0], [0, 0])), shape=(1, 1))
    assert System(repeated, 1).A.toarray().tolist() == [[200]]


def test_the_callers_arrays_never_change():
    untidy = sparse.csr_array(([2.0, 1.0, 0.0, 1.0, 0.5, 0.5], [1, 0, 2, 1, 2, 2], [0, 3, 6]), shape=(2, 3))
    dense, b = A.astype(float), B.astype(float)
    arrays = [untidy.data, untidy.indices, untidy.indptr, dense, b]
    before = [array.copy() for array in arrays]
    for matrix in (untidy, dense):
        assert (
            solve(System(matrix, b)).verdict
            == solve(System.linear(matrix, b, bounds=(0, 1))).verdict
            == "feasible"
        )
    for array, original in zip(arrays, before, strict=True):
        assert np.array_equal(array, original)
        assert array.flags.writeable


def test_a_system_cannot_be_changed():
    dense = A.astype(float)
    system, linear = System(dense, B), System.linear(dense, B)
    dense[0, 0] = 9
    assert system.A[0, 0] == linear.A[0, 0] == 1
    with pytest.raises(ValueError, match="read-only"):
        system.b[0] = 0
    with pytest.raises(AttributeError):
        system.b = B
    assert solve(pickle.loads(pickle.dumps(system))).verdict == "feasible"


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: System([[1, np.nan]], 1), r"A\[0, 1\] is NaN"),
        (lambda: System(sparse.csc_array([[1, 0], [0, np.inf]]), 1), r"A\[1, 1\] is infinite"),
        (lambda: System(A, [1, np.inf]), r"b\[1\] is infinite"),
        (lambda: System(A * 1j, B), "A is complex"),
        (lambda: System(sparse.csr_array(A * 1j), B), "A is complex"),
        (lambda: System(A, B * 1j), "b is complex"),
        (lambda: System([["1", "2"]], 1), "real numbers"),
        (lambda: System([[1, 2], [3]], 1), "ragged"),
        (lambda: System(np.ma.masked_equal(A, 0), B), "masked"),
        (lambda: System([1, 2], 1), "two dimensions"),
        (lambda: System(A, [1, 2, 3, 4]), "b has 4 entries but A has 2 rows"),
        (lambda: System(A, np.ones((2, 2))), "b must be a vector"),
        (lambda: System(A, B, PSD(3)), r"PSD\(3\), of dimension 6, but A has 3 columns"),
        (lambda: System(A, B, rows=Orthant(3)), "but A has 2 rows"),
        (lambda: System(A, B, [Orthant(3)]), "Product"),
        (lambda: System(A, B, variable_names=["x"]), "variable_names has 1 entries"),
        (lambda: System.linear(A), "A_ub is given without b_ub"),
        (lambda: System.linear(A, B, [[1, 1]], [1]), "A_ub has 3 columns but A_eq has 2"),
        (lambda: System.linear(A, B, bounds=[(0, 1)] * 2), "bounds has 2 pairs but there are 3"),
        (lambda: System.linear(A, B, bounds=(np.nan, 1)), "NaN"),
        (lambda: System.linear(A, B, bounds=(np.inf, None)), "lower bound of"),
        (lambda: System.linear(A, B, bounds=optimize.Bounds([[1, 2, 3]], 4)), r"not of shape \(1, 6\)"),
        (System.linear, "a pair for each variable"),
        (lambda: solve(System([[1, 1]], 1, Wedge()), "chubanov"), "this one has Wedge"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()


def test_linear_orders_its_rows_as_documented():
    system = System.linear([[1, 2, 3]], [4], [[5, 6, 7]], [8], [(0, 9), (-1, None), (None, 2)])
    assert system.A.toarray().tolist() == [[1, 2, 3], [5, 6, 7], [0, -1, 0], [1, 0, 0], [0, 0, 1]]
    assert system.b.tolist() == [4, 8, 1, 9, 2]
    assert system.cone == Product(Orthant(1), Free(2))
    assert system.rows == Product(Orthant(1), Zero(1), Orthant(3))
    origins = [("row", 0), ("row", 1), ("lower", 1, True), ("upper", 0), ("upper", 2)]
    assert list(system.row_origin) == [RowOrigin(*origin) for origin in origins]
    assert system.row_origin[-1] == RowOrigin("upper", 2)


@pytest.mark.parametrize(
    ("bounds", "verdict"),
    [
        (None, "infeasible"),
        ((None, None), "feasible"),
        ([(-1, np.inf)], "feasible"),
        (np.array([[0, 1], [-0.5, 1]]), "infeasible"),
        (optimize.Bounds(-1, [1, 2]), "feasible"),
        ((2, 1), "infeasible"),
    ],
)
def test_linear_spells_bounds_as_linprog_does(bounds, verdict):
    system = System.linear([[1, 1]], [-1], bounds=bounds)
    assert_answer(system, solve(system), verdict)


def test_the_fields_keep_their_released_order():
    names = [field.name for field in dataclasses.fields(System)][:9]
    assert names[4:] == ["variable_names", "row_names", "row_origin", "strict_variables", "strict_rows"]
    assert list(dataclasses.asdict(System([[1]], 1))["row_origin"]) == [RowOrigin("row", 0)]
