"""Compiled code must not trust its input, hold on to the interpreter, or end the process."""

import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import sparse

from conic import PSD, Exponential, Orthant, Product, SecondOrder, System, solve, verify
from conic.algorithms import gvna
from tests.support.limits import run_within

METHODS = ["newton", "cls", "oracle", "chubanov", "mirror-prox", "excessive-gap", "von-neumann"]
A = np.array([[1.0, 2, 0, -4], [3, -1, 1, -2], [0, 1, 1, -1]])
B = A @ [1.0, 2, 3, 1]


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def unaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


STORAGE = {
    "read-only": read_only,
    "strided": lambda array: np.repeat(array, 2, axis=-1)[..., ::2],
    "reversed": lambda array: array[::-1].copy()[::-1],
    "Fortran": np.asfortranarray,
    "byte-swapped": lambda array: array.astype(array.dtype.newbyteorder()),
    "unaligned": unaligned,
}
MAKERS = [
    System,
    lambda A, b: System.linear(A_eq=A, b_eq=b),
    lambda A, b: System.linear(A, b, A, b, bounds=(-1, 9)),
]


def dense(system):
    return sparse.csr_array(system.A).toarray().tolist()


def assert_same(system, plain):
    assert (dense(system), system.b.tolist()) == (dense(plain), plain.b.tolist())
    assert solve(system).verdict == "feasible"


def forged(kind, **parts):
    """A sparse copy of A with parts that SciPy has not checked."""
    matrix = kind(A)
    vars(matrix).update({name: change(getattr(matrix, name)) for name, change in parts.items()})
    return matrix


@pytest.mark.parametrize("store", STORAGE.values(), ids=STORAGE)
def test_how_an_array_is_stored_does_not_matter(store):
    for make in MAKERS:
        assert_same(make(store(A), store(B)), make(A, B))
        assert_same(make(forged(sparse.csr_array, data=store, indices=store, indptr=store), B), make(A, B))
    bounds = np.array([[0.0, 5], [-1, 6], [1, 7], [0, np.inf]])
    assert_same(System.linear(A, B, bounds=store(bounds)), System.linear(A, B, bounds=bounds))
    assert verify(System(A, B), x=store(np.array([1.0, 2, 3, 1])))
    assert verify(System(np.abs(A), -1), s=store(np.ones(3)))
    plain = gvna(A, B / 7, Orthant(4), max_iterations=9)
    assert gvna(store(A), store(B / 7), Orthant(4), max_iterations=9).x == pytest.approx(plain.x)


@pytest.mark.parametrize("dtype", [np.int32, np.int64])
@pytest.mark.parametrize("kind", [sparse.csr_array, sparse.csc_array, sparse.csr_matrix])
def test_sparse_indices_may_be_unsorted_and_repeated(kind, dtype):
    lines = A.T if kind is sparse.csc_array else A
    count, length = lines.shape
    indices = np.tile(np.arange(length, dtype=dtype)[::-1], 2 * count)
    indptr = np.arange(count + 1, dtype=dtype) * 2 * length
    matrix = kind((np.tile(lines[:, ::-1] / 2, 2).ravel(), indices.copy(), indptr), shape=A.shape)
    for make in MAKERS:
        assert_same(make(matrix, B), make(A, B))
    assert matrix.indices.tolist() == indices.tolist()


@pytest.mark.parametrize(
    ("kind", "parts"),
    [
        *(
            (kind, parts)
            for kind in (sparse.csr_array, sparse.csc_array, sparse.bsr_array)
            for parts in (
                {"indices": lambda indices: indices + 4},
                {"indices": lambda indices: indices - 1},
                {"indices": lambda indices: indices.astype(np.int64) + 2**32},
                {"indices": lambda indices: indices[:-1]},
                {"data": lambda data: data[:-1]},
                {"indptr": lambda indptr: indptr * 1000},
                {"indptr": lambda indptr: indptr[::-1]},
                {"indptr": lambda indptr: indptr[:-1]},
            )
        ),
        (sparse.coo_array, {"coords": lambda pair: (pair[0] + 10**6, pair[1])}),
        (sparse.coo_array, {"coords": lambda pair: (pair[0], pair[1] - 1)}),
    ],
)
def test_sparse_indices_that_lead_outside_are_refused(kind, parts):
    for make in MAKERS:
        with pytest.raises(ValueError, match=r"ind|sparse"):
            make(forged(kind, **parts), B)


def test_shapes_past_32_bits_get_the_right_answer_or_an_error():
    program = """
wide = sparse.csr_array(([1.0], [2**32 + 1], [0, 1]), shape=(1, 2**32 + 2))
attempt(lambda: conic.System(wide, 1).A.indices[0])
attempt(lambda: conic.solve(conic.System(wide, 1)).verdict)
attempt(lambda: conic.System.linear(wide, 1))
square = sparse.eye_array(70_000)  # Only the product of its sides is large.
attempt(lambda: conic.solve(conic.System(square, 1)).verdict)
attempt(lambda: conic.solve(conic.System.linear(square, 1, bounds=(2, 3))).verdict)
"""
    kept, solved, *others = run_within(500, program)
    assert kept == str(2**32 + 1)
    assert solved in ("MemoryError", "ValueError")
    assert others == ["ValueError", "feasible", "infeasible"]


def test_running_out_of_memory_is_an_error_that_the_process_survives():
    program = """
cone = conic.PSD(1500)
A = sparse.csr_array(([1.0, 1.0], ([0, 1], [0, 1])), shape=(2, cone.dim))
attempt(lambda: conic.solve(conic.System(A, [1, 9], cone)).verdict)
attempt(lambda: conic.System.linear(np.ones((2000, 4000)), 1, bounds=(1, 2)))
attempt(lambda: conic.solve(conic.System([[1, 1]], 1)).verdict)
"""
    assert run_within(100, program) == ["MemoryError", "MemoryError", "feasible"]


def test_threads_solve_shared_systems_at_once():
    def systems():
        rng = np.random.default_rng(0)
        cones = Orthant(60), Product(*[SecondOrder(6)] * 10), PSD(10), Product(*[Exponential()] * 20)
        matrices = [(rng.standard_normal((m, cone.dim)), cone) for cone in cones for m in (10, 25, 45)]
        return [System(store(A), 1, cone) for A, cone in matrices for store in (np.array, sparse.csr_array)]

    def answer(system):
        result = solve(system)
        return result.verdict, (result.s if result.x is None else result.x).tolist()

    with ThreadPoolExecutor(4) as threads:
        found = list(threads.map(answer, [system for system in systems() for _ in range(4)]))
    assert found == [expected for expected in map(answer, systems()) for _ in range(4)]


def slow(method):
    """A system that the method needs many times the tests' limits for: b is on the boundary of A's cone."""
    m = 1500 if method == "newton" else 800
    rng = np.random.default_rng(0)
    A, x = rng.standard_normal((m, 2 * m)), np.append(rng.random(m), np.zeros(m))
    A[0] = np.append(np.zeros(m), np.abs(A[0, m:]))
    A[0] += rng.standard_normal(m - 1) @ A[1:]  # So that presolve does not see it.
    return System(A, A @ x)


@pytest.fixture
def no_new_threads(monkeypatch):
    monkeypatch.setattr(threading.Thread, "start", lambda _: pytest.fail("a thread was started"))


@pytest.mark.usefixtures("no_new_threads")
@pytest.mark.parametrize("method", METHODS)
def test_a_time_limit_ends_a_long_run(method):
    result = solve(slow(method), method=method, time_limit=0.1)
    assert (result.verdict, result.stop) == ("unknown", "time_limit")


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="this needs a timer that sends a signal")
@pytest.mark.usefixtures("no_new_threads")
@pytest.mark.parametrize("method", METHODS)
def test_ctrl_c_ends_a_long_run(method):
    system, before = slow(method), signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.1)
        with pytest.raises(KeyboardInterrupt):
            solve(system, method=method)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
    assert solve(System(A, B), method=method).verdict == "feasible"
