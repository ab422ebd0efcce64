import signal
import threading
import time
import tracemalloc

import numpy as np
import pytest
from scipy import sparse

from conic import PSD, Free, Orthant, Product, SecondOrder, System, Verdict, Zero, solve
from conic.algorithms import CLS, Newton
from conic.algorithms._interface import Candidate, Clock, NearMiss, OutOfTimeError
from conic.algorithms._linalg import Gram, matrix_of
from tests.support.planted import assert_answer
from tests.support.samples import chain


@pytest.mark.parametrize(
    ("system", "verdict"),
    [
        (System(np.zeros((0, 3)), []), "feasible"),
        (System(sparse.csr_array((0, 6)), [], PSD(3)), "feasible"),
        (System(np.zeros((0, 0)), []), "feasible"),
        (System(np.zeros((2, 0)), [0, 1]), "infeasible"),
        (System(np.zeros((3, 0)), [1, 2, 0], rows=SecondOrder(3)), "infeasible"),
        (System(np.zeros((3, 0)), [2, 1, 0], rows=SecondOrder(3)), "feasible"),
        (System(np.zeros((2, 2)), 0), "feasible"),
        (System([[0, 0], [1, 1]], [1e-30, 1]), "infeasible"),
        (System([[1, 1], [1, 1], [0, 0]], [1, 1, 0]), "feasible"),
        (System([[1, 1], [1, 1]], [1, 1 + 1e-9], Free(2)), "infeasible"),
        (System([[1e-9, 2e-9], [1e9, -1e9]], [3e-9, 0]), "feasible"),
        (System([[1e-100, 2e-100], [1e100, -1e100]], [3e-100, 0]), "feasible"),
        (
            System([[1e-100, 2e-100], [1e100, -1e100]], [-3e-100, 1e100], Product(Free(1), Orthant(1))),
            "infeasible",
        ),
        (System([[1, 1]], -1, rows=Free(1)), "feasible"),
        (System([[1, 1]], 1, Zero(2)), "infeasible"),
        (System.linear(bounds=[(1, 2), (None, -3)]), "feasible"),
        (System([[0], [-(2**0.5)], [0]], [0, -(2**0.5), 0], Free(1), PSD(2)), "feasible"),
        (chain(11), "feasible"),
    ],
)
@pytest.mark.parametrize("presolve", [True, False])
def test_edge_cases(system, verdict, presolve):
    assert_answer(system, solve(system, Newton(presolve=presolve)), verdict)


@pytest.mark.parametrize("n", [15, 30])
def test_a_system_with_only_enormous_points_is_not_infeasible(n):
    assert solve(chain(n)).verdict != "infeasible"


def two_balls(distance):
    """Unit balls in space whose centres are this far apart."""
    A = np.vstack([np.zeros(3), np.eye(3)] * 2)
    return System(
        A, [1, 0, 0, 0, 1, *distance * np.array([2, 3, 6]) / 7], Free(3), Product(*[SecondOrder(4)] * 2)
    )


@pytest.mark.parametrize("margin", [1e-2, 1e-5, 1e-8])
def test_both_sides_of_a_threshold(margin):
    for distance, verdict in ((2 - margin, "feasible"), (2 + margin, "infeasible")):
        assert_answer(two_balls(distance), solve(two_balls(distance)), verdict)


def test_weak_infeasibility_left_unreduced_is_borderline_with_its_nearest_miss():
    result = solve(System([[1, 0, 0], [0, 1, 0]], [0, 1], PSD(2)), Newton(facial_reduction=False))
    assert (result.verdict, result.stop) == ("borderline", "precision")
    assert (result.x is None) != (result.s is None)
    assert "nearest miss" in str(result)


HARD = two_balls(2 + 1e-5)


def test_the_callback_sees_each_iteration():
    seen = []
    result = solve(HARD, callback=seen.append)
    assert [progress.iteration for progress in seen] == list(range(1, result.iterations + 1))
    assert seen[-1].gap < seen[0].gap
    assert result.rescalings == result.iterations - 1 > 1


def test_limits_give_unknown_and_say_why():
    for options, stop, iterations in (
        ({"callback": lambda progress: progress.iteration == 2}, "interrupted", 2),
        ({"max_iterations": 1}, "iteration_limit", 1),
        ({"time_limit": 0}, "time_limit", 0),
    ):
        result = solve(HARD, **options)
        assert (result.verdict, result.stop, result.iterations) == ("unknown", stop, iterations)
        assert result.x is result.s is result.check is None
    assert "max_iterations" in str(solve(HARD, max_iterations=1))
    assert solve(HARD, max_iterations=solve(HARD).iterations).verdict is Verdict.INFEASIBLE


def test_errors_in_the_callback_and_ctrl_c_reach_the_caller():
    def interrupt(progress):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve(HARD, callback=interrupt)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "simplex"}, "unknown method 'simplex'; choose from 'auto', 'newton', 'cls'"),
        ({"tolerance": 0}, "tolerance"),
        ({"tolerance": np.nan}, "tolerance is NaN"),
        ({"max_iterations": -1}, "max_iterations"),
        ({"time_limit": -1}, "time_limit"),
        ({"callback": 3}, "callback"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        solve(HARD, **options)


def test_a_wrong_proposal_never_becomes_a_verdict(monkeypatch):
    proposals = [Candidate(np.ones(2), is_point=True), Candidate(-np.ones(1), is_point=False)]
    events = [*proposals, NearMiss([np.ones(2)], [-np.ones(1)])]
    monkeypatch.setattr(CLS, "_events", lambda *_: iter(events))
    result = solve(System([[1, 1]], 1), "cls")
    assert (result.verdict, result.stop) == ("unknown", "precision")


def test_a_result_prints_as_a_short_summary(capsys):
    text = str(solve(System(np.ones((1, 5000)), 1)))
    assert text.startswith("feasible: ")
    assert len(text.splitlines()) == 4
    assert len(text) < 300
    assert capsys.readouterr() == ("", "")


def assert_solved_sparsely(system, verdict="feasible"):
    tracemalloc.start()
    result = solve(system)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_answer(system, result, verdict)
    assert peak < 100e6  # One dense matrix of order 20,000 would take 3,200 MB.


def test_a_long_second_order_block_and_a_dense_row_stay_sparse():
    n = 20_000
    A = sparse.vstack([sparse.csr_array((1, n)), -sparse.eye_array(n), sparse.csr_array(-np.ones((1, n)))])
    b = np.r_[1, np.zeros(n), -0.99 * n**0.5]
    assert_solved_sparsely(System(A, b, Free(n), Product(SecondOrder(n + 1), Orthant(1))))


@pytest.mark.parametrize(("corner", "verdict"), [(0.8, "feasible"), (1.0, "infeasible")])
def test_a_matrix_stated_as_free_entries_is_not_solved_entry_by_entry(corner, verdict):
    """2X ⪰ I/5, with a unit diagonal and one corner given. The corner can be 0.9 at most."""
    k, n = 150, PSD(150).dim
    entries = sparse.eye_array(n, format="csr")[[*np.flatnonzero(PSD.pack(np.eye(k))), n - k]]
    b = np.r_[-PSD.pack(np.eye(k)) / 5, np.ones(k), corner * 2**0.5]
    system = System(
        sparse.vstack([-2 * sparse.eye_array(n), entries]), b, Free(n), Product(PSD(k), Zero(k + 1))
    )
    assert_solved_sparsely(system, verdict)


@pytest.mark.parametrize("transposed", [False, True])
def test_a_dense_row_and_column_do_not_fill_a_sparse_system_in(transposed):
    m, rng = 20_000, np.random.default_rng(0)
    band = sparse.diags_array([np.ones(m), -rng.uniform(1, 2, m)], offsets=[0, 1], shape=(m, m + 1))
    A = sparse.block_array(
        [[band, sparse.coo_array(rng.random((m, 1)))], [sparse.coo_array(rng.random((1, m + 1))), None]]
    )
    system = System(A, A @ rng.random(m + 2))
    if transposed:
        system = System(A.T, A.T @ rng.random(m + 1) + 0.1, Free(m + 1), Orthant(m + 2))
    assert_solved_sparsely(system)


def test_the_clock_refuses_work_that_must_end_late():
    Clock().admit(1e30)
    Clock(60).admit(1e6)
    with pytest.raises(OutOfTimeError):
        Clock(60).admit(1e30)
    with pytest.raises(OutOfTimeError):
        Clock(0).tick()


def test_a_factorisation_looks_at_the_clock():
    gram = Gram(matrix_of(np.random.default_rng(0).random((200, 400))), clock := Clock())
    gram.solver(np.ones(400), 1e-15)
    clock.follow(Clock(0))
    with pytest.raises(OutOfTimeError):
        gram.solver(np.ones(400), 1e-15)


@pytest.fixture(scope="module")
def slow():
    """A system whose first factorisation takes seconds, though it has few entries."""
    m, rng = 12_000, np.random.default_rng(0)
    A = sparse.random_array((m, 2 * m), density=8 / m, random_state=rng, data_sampler=rng.standard_normal)
    return System(A, A @ rng.random(2 * m))


def test_a_time_limit_cuts_long_work_short_and_leaves_nothing_running(slow):
    threads, start = threading.active_count(), time.process_time()
    assert solve(slow, time_limit=0.3).stop == "time_limit"
    assert time.process_time() - start < 2
    assert threading.active_count() == threads


def test_ctrl_c_cuts_long_work_short(slow):
    timer, start = threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]), time.process_time()
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores it.
    try:
        timer.start()
        with pytest.raises(KeyboardInterrupt):
            solve(slow)
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, handler)
    assert time.process_time() - start < 2
