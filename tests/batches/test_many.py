import io
import multiprocessing
import os
import pickle
import sys
import threading
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from threadpoolctl import threadpool_info, threadpool_limits

import conic
from conic import PSD, Free, Orthant, Product, SecondOrder, System, Zero, ranges, solve, solve_many, verify
from conic._batches.many import _chunks
from examples.nuclear_norm import NuclearNorm
from tests.support import EXAMPLES, STORED
from tests.support.planted import assert_answer, degenerate_program, generators, planted

BOUNDS = [(None, None), (None, 1), (-1, None), (0, None), (0, 1), (1, 2), (1, 1)]
linear = st.builds(
    lambda kind, n: kind(n), st.sampled_from([Orthant, Orthant, Free, Zero]), st.integers(1, 5)
)
linear_products = st.lists(linear, min_size=1, max_size=3).map(lambda cones: Product(*cones))


def equations(rng):
    return System(rng.standard_normal((10, 20)), rng.standard_normal(10))


def bounded(rng):
    A, b = rng.standard_normal((9, 7)), rng.standard_normal(9)
    return System.linear(A[:7], b[:7] + 2, A[7:], b[7:], BOUNDS)


def tall(rng):
    return System.linear(rng.standard_normal((12, 6)), rng.standard_normal(12), bounds=(None, None))


def integers(rng):
    A = rng.integers(-3, 4, (7, 8)) * (rng.random((7, 8)) < 0.5)
    return System.linear(A[:5, 1:], A[:5, 0], A[5:, 1:], A[5:, 0], BOUNDS)


def degenerate(rng):
    return degenerate_program(6, 14, rng.random() < 0.5, rng)


def near_threshold(rng):
    """A cutoff just either side of a linear program's optimum."""
    A, basic = rng.standard_normal((4, 8)), np.arange(8) < 4
    x, cost = rng.random(8) * basic, A.T @ rng.standard_normal(4) + rng.random(8) * ~basic
    return System.linear([cost], [cost @ x + rng.choice([-1, 1]) * 10 ** rng.uniform(-15, -2)], A, A @ x)


def wedge(rng):
    """Two half-spaces that are nearly opposite, and so meet far out."""
    a, tilt = rng.standard_normal((2, 4))
    return System.linear([a, tilt * 10 ** rng.uniform(-15, -2) - a], [1, -1.5], bounds=(None, None))


def rescaled(system, rng, digits):
    rows, columns, side = (10 ** rng.uniform(-digits, digits, size) for size in (*system.shape, 1))
    A = sparse.csr_array(system.A).toarray() * rows[:, None] * columns
    return System(A, system.b * rows * side, system.cone, system.rows)


@pytest.mark.parametrize("family", [equations, bounded, tall, integers, degenerate, near_threshold, wedge])
@settings(max_examples=12)
@given(rng=generators, digits=st.sampled_from([0, 3, 8]), tolerance=st.sampled_from([1e-8, 1e-3, 1e-14]))
def test_a_batch_gets_the_answers_of_solve(family, rng, digits, tolerance):
    systems = [rescaled(family(rng), rng, digits) for _ in range(6)]
    for system, result in zip(systems, solve_many(systems, tolerance=tolerance), strict=True):
        alone = solve(system, tolerance=tolerance)
        assert (result.verdict, result.iterations) == (alone.verdict, alone.iterations)
        assert result.verdict in ("unknown", "borderline") or verify(system, result, tolerance=tolerance)


@settings(max_examples=60)
@given(linear_products, linear_products, generators, st.sampled_from([1.0, 0.4]))
def test_any_linear_layout_gets_its_planted_verdict(cone, rows, rng, density):
    cases = [(planted(cone, rows, feasible, rng, density), feasible) for feasible in (True, False) * 4]
    cases = [case for case in cases if case[0]]
    for (system, feasible), result in zip(cases, solve_many(case[0] for case in cases), strict=True):
        assert_answer(system, result, "feasible" if feasible else "infeasible")


def test_chunks_start_with_one_system_and_grow_with_little_work():
    def sizes(system):
        chunks = list(_chunks(enumerate([system] * 5000)))
        assert [place for chunk in chunks for place in chunk.places] == list(range(5000))
        return [len(chunk.systems) for chunk in chunks]

    small = sizes(System([[1]], 1))
    assert max(small[:32]) == 1
    assert max(small) > 100
    assert max(sizes(System(np.ones((300, 400)), 1))) == 1


class Faulty(NuclearNorm):
    def minimize(self, c):
        raise ZeroDivisionError("no oracle today")


class AwkwardError(Exception):
    def __init__(self, this, that):
        super().__init__(f"{this} and {that}")  # So it pickles, but does not unpickle.


class Awkward(NuclearNorm):
    def minimize(self, c):
        raise AwkwardError(1, 2)


class Fatal(NuclearNorm):
    def minimize(self, c):
        os._exit(1)


def over(cone):
    return System([[1, 0, 0, 0, 0], [0, 1, 0, 0, 1]], [1, 0.9], cone)


def unpicklable():
    system = over(NuclearNorm(2, 2))
    system.cone.lock = threading.Lock()
    return system


def mixture(count=60):
    rng = np.random.default_rng(1)
    others = [
        lambda rng: planted(Product(PSD(2), SecondOrder(3)), Zero(3), rng.random() < 0.5, rng),
        lambda rng: System([[1, 1]], rng.integers(2), strict_variables=True),
        lambda rng: over(NuclearNorm(2, 2)),
        lambda rng: System(np.zeros((0, 2)), []),
    ]
    families = [equations, bounded, degenerate, *others]
    return [families[rng.integers(len(families))](rng) for _ in range(count)]


def run_with(executor, bad):
    """The errors of the `bad` systems, once all the others have been found right."""
    systems = mixture()
    for place, system in enumerate(bad):
        systems.insert(7 * place + 3, system)
    results = solve_many(iter(systems), executor)
    for system, result in zip(systems, results, strict=True):
        if any(system is each for each in bad):
            assert (result.verdict, result.stop) == ("unknown", "error")
            assert repr(result).startswith(f"unknown: {type(result.error).__name__}: ")
        else:
            assert (result.verdict, verify(system, result).ok) == (solve(system).verdict, True)
            assert not (result.s if result.x is None else result.x).flags.writeable
    return [result.error for result in results if result.error]


def test_bad_systems_do_not_sink_the_rest():
    bad = ["model.mps", over(Faulty(2, 2))]
    with ThreadPoolExecutor(3) as threads:
        for executor in (None, threads):
            assert list(map(type, run_with(executor, bad))) == [TypeError, ZeroDivisionError]
    assert solve_many([]) == []


@pytest.mark.parametrize("start", ["spawn", None])
def test_processes_survive_what_does_not_pickle_and_a_worker_that_dies(start):
    bad = [over(Faulty(2, 2)), unpicklable(), over(Fatal(2, 2)), over(Awkward(2, 2))]
    with ProcessPoolExecutor(2, multiprocessing.get_context(start)) as pool:
        raised, unsent, died, awkward = run_with(pool, bad)
    assert "in minimize" in raised.__notes__[-1]
    assert "pickle" in str(unsent)
    assert isinstance(died, BrokenExecutor)
    assert str(awkward) == "AwkwardError: 1 and 2"
    assert not multiprocessing.active_children()


def test_a_chunk_that_is_lost_is_sent_again_a_system_at_a_time():
    rng = np.random.default_rng(0)
    systems = [equations(rng) for _ in range(120)]
    systems[110] = unpicklable()
    with ProcessPoolExecutor(1) as pool:
        results = solve_many(systems, pool)
    assert [result.stop == "decided" for result in results] == [place != 110 for place in range(120)]


def test_a_dask_cluster():
    import dask
    from distributed import Client, KilledWorker, LocalCluster

    quiet = {"distributed.scheduler.allowed-failures": 0, "distributed.scheduler.http.routes": []}
    with (
        dask.config.set(quiet),
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # Its bare HTTP server.
        ) as cluster,
        Client(cluster) as client,
    ):
        errors = run_with(client.get_executor(), [over(Faulty(2, 2)), unpicklable(), over(Fatal(2, 2))])
        with pytest.raises(TypeError, match="get_executor"):
            solve_many([], client)
        found = ranges(System([[1, 2, 4]], 4), executor=client.get_executor())
    assert (found.lower.tolist(), found.upper.tolist()) == ([0, 0, 0], [4, 2, 1])
    assert list(map(type, errors)) == [ZeroDivisionError, TypeError, KilledWorker]


def test_settings_hold_for_each_system():
    rng = np.random.default_rng(0)
    systems, seen = [equations(rng) for _ in range(6)], []
    assert {result.stop for result in solve_many(systems, time_limit=0)} == {"time_limit"}
    assert {result.stop for result in solve_many(systems, max_iterations=0)} == {"iteration_limit"}
    assert {result.method for result in solve_many(systems, method="oracle")} == {"oracle"}
    assert all(result.reliable for result in solve_many(systems, reliable=True))
    assert sum(result.iterations for result in solve_many(systems, callback=seen.append)) == len(seen)


def test_bad_arguments_are_raised():
    system, closed = System([[1]], 1), ThreadPoolExecutor()
    closed.shutdown()
    for keywords, message in (
        ({"systems": system}, "for one system, use solve"),
        ({"executor": 4}, "executor must be"),
        ({"executor": closed}, "shutdown"),
        ({"method": "simplex"}, "unknown method"),
        ({"tolerance": 2}, "tolerance"),
        ({"time_limit": -1}, "time_limit"),
        ({"progress": "yes"}, "progress"),
    ):
        with pytest.raises((TypeError, ValueError, RuntimeError), match=message):
            solve_many(**{"systems": [system]} | keywords)


@pytest.mark.parametrize(
    ("progress", "terminal", "delay", "shown"),
    [
        (True, False, 1e3, True),
        (False, True, 0, False),
        (None, False, 0, False),
        (None, True, 1e3, False),
        (None, True, 0, True),
    ],
)
def test_the_bar_is_for_long_runs_on_a_terminal(monkeypatch, progress, terminal, delay, shown):
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr("conic._batches.many._DELAY", delay)
    solve_many([*mixture(9), None], progress=progress)
    assert ("10/10" in screen.getvalue()) == shown


def blas_threads():
    return max(each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas")


def overlapping_calls():
    """The BLAS threads before, during and after two calls, of which the first to start ends first."""
    system = equations(np.random.default_rng(0))
    first_in, second_in, first_out = (threading.Event() for _ in range(3))
    with ThreadPoolExecutor(1) as passing:  # A limit that no living thread has a claim on.
        passing.submit(threadpool_limits, 2)
    seen = [blas_threads()]

    def call(entered, awaited):
        def callback(_):
            entered.set()
            seen.append(awaited.wait(60) and blas_threads())
            return True

        return solve_many([system], workers, callback=callback)

    with ThreadPoolExecutor(2) as workers, ThreadPoolExecutor(2) as callers:
        first = callers.submit(call, first_in, second_in)
        first_in.wait(60)
        second = callers.submit(call, second_in, first_out)
        first.result()
        first_out.set()
        second.result()
        return [*seen, blas_threads()]


def test_overlapping_calls_limit_blas_and_restore_it():
    # In this process the tests' own limit has the last word.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        assert fresh.submit(overlapping_calls).result() == [2, 1, 1, 2]


def test_solve_gives_the_same_answers_from_many_threads():
    def jobs():
        weak = conic.read(STORED / "weak.dat-s", side="equality")
        linear = equations(np.random.default_rng(0))
        return [(each, "auto") for each in (*mixture(20), weak)] + [(linear, "oracle")]

    def answer(job):
        result = solve(*job)
        return (
            result.verdict,
            result.iterations,
            [None if v is None else v.tolist() for v in (result.x, result.s)],
        )

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as threads:  # Four at once meet each system, with its caches empty.
            found = list(threads.map(answer, [job for job in jobs() for _ in range(4)]))
    finally:
        sys.setswitchinterval(interval)
    assert found == [expected for expected in map(answer, jobs()) for _ in range(4)]


def copied(value):
    return pickle.loads(pickle.dumps(value, protocol=4))


@pytest.mark.parametrize(
    "make",
    [
        lambda: System([[1, 1]], 0, strict_variables=[0], row_names=["sum"]),
        lambda: System([[Fraction(1, 3), 1]], 1),
        lambda: conic.read(EXAMPLES / "bakery.mps", cutoff=800, exact=True),
        lambda: conic.read(STORED / "weak.dat-s", side="equality", exact=True),
    ],
)
def test_systems_and_their_answers_pickle(make):
    system = make()
    result, proof, conflict = solve(system), conic.prove(system), conic.conflict(system)
    twin = copied(system)
    assert vars(twin).keys() <= {*vars(make()), "row_origin"}
    assert (repr(twin), twin.row_names, list(twin.row_origin)) == (
        repr(system),
        system.row_names,
        list(system.row_origin),
    )
    values = twin.A if isinstance(twin.A, np.ndarray) else twin.A.data
    assert not any(part.flags.writeable for part in (values, twin.b, twin.strict_variables, twin.strict_rows))
    assert verify(twin, copied(result))
    assert verify(twin, copied(proof))
    assert (repr(copied(conflict)), repr(copied(result))) == (repr(conflict), repr(result))


def test_users_cones_witnesses_and_errors_pickle():
    system = over(NuclearNorm(2, 2))
    result = copied(solve(system))
    assert verify(copied(system), result)
    assert not result.witness[0].points.flags.writeable
    for error in (conic.FormatError("a.mps", 3, "cut short"), conic.ConeError("wrong", "τ > 0", {"x": [1]})):
        twin = copied(error)
        assert (type(twin), str(twin), vars(twin)) == (type(error), str(error), vars(error))
