"""`verify` and `prove` on an optimum."""

import math
import pickle
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import conic
from conic import PSD, Exponential, Free, HullCone, Orthant, SecondOrder, System
from tests.support import EXAMPLES, STORED
from tests.support.oracles import Round, ball

TRIANGLE = System([[3, 1], [1, 3]], [1, 1], rows=Orthant(2))
OPEN = System([[1, -1]], [1])
EMPTY = System([[1, 1]], [-1])
DISC = [[0, 0], [-1, 0], [0, -1]], [1, 0, 0], Free(2)
TINY = Fraction(1, 10**40)


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize(
    "system",
    [
        TRIANGLE,
        System(*DISC, SecondOrder(3)),
        System(*DISC, HullCone(ball, 2)),
        System(*DISC, Round(3)),
        System(TRIANGLE.A, [1, 1], rows=Orthant(2), strict_rows=True, strict_variables=True),
    ],
    ids=lambda system: repr(system.rows),
)
def test_both_ends_are_checked(system, maximize):
    found = conic.optimize(system, [1, -1], maximize)
    assert conic.verify(system, found)
    assert conic.verify(system, replace(found, lower=found.lower - 1, upper=found.upper + 1))
    for step, end in ((-1e-3, "upper"), (1e-3, "lower")):
        check = conic.verify(system, replace(found, lower=found.lower + step, upper=found.upper + step))
        assert not check
        assert f"does not show the {end} end" in check.reason


def test_false_claims_are_rejected():
    found = conic.optimize(TRIANGLE, [1, 1], True)
    for changes in (
        {"x": None},
        {"s": None},
        {"x": found.x * 2},
        {"s": found.s / 2},
        {"lower": math.nan},
        {"lower": 3.0},
        {"upper": math.inf},
        {"status": conic.Status.INFEASIBLE},
        {"status": conic.Status.UNBOUNDED, "lower": math.inf, "upper": math.inf},
        {"status": conic.Status.UNKNOWN, "lower": -math.inf, "upper": math.inf},
    ):
        assert not conic.verify(TRIANGLE, replace(found, **changes)), changes
    assert "sizes" in conic.verify(OPEN, found).reason


@pytest.mark.parametrize("maximize", [False, True])
def test_a_ray_and_a_certificate(maximize):
    c, best = ([1, 0], math.inf) if maximize else ([-1, 0], -math.inf)
    unbounded, infeasible = (conic.optimize(system, c, maximize) for system in (OPEN, EMPTY))
    assert conic.verify(OPEN, unbounded)
    assert not conic.verify(OPEN, replace(unbounded, ray=np.array([2.0, 1])))
    assert conic.verify(EMPTY, infeasible)
    assert not conic.verify(OPEN, infeasible)

    proof = conic.prove(OPEN, unbounded)
    assert (proof.proved, proof.lower, proof.upper) == (True, best, best)
    assert proof.ray[0] == proof.ray[1] > 0
    assert conic.verify(OPEN, proof)
    assert not conic.verify(OPEN, replace(proof, _ray=(-proof._ray[0],)))
    proof = conic.prove(EMPTY, infeasible)
    assert (proof.verdict, proof.lower, proof.upper) == ("infeasible", -best, -best)
    assert conic.verify(EMPTY, proof)
    assert not conic.verify(EMPTY, replace(proof, lower=0))


def test_a_chain_shows_an_infeasible_optimum():
    system = conic.read(STORED / "weak.dat-s", side="equality")
    found = conic.optimize(system)
    assert (found.status, conic.verify(system, found).ok) == ("infeasible", True)


def test_an_optimum_on_denoised_data_is_checked_on_them_but_not_proved():
    system = System([[1, 1], [0, 0], [1, -1]], [1, 1e-17, 0.5])
    found = conic.optimize(system, [1, 0])
    assert found.denoised.tolist() == [1]
    assert "noise" in conic.verify(system, found).reason
    assert not conic.verify(system, found, denoise=False)
    assert "denoised" in conic.prove(system, found).reason


def test_a_linear_programs_exact_ends_meet():
    proof = pickle.loads(pickle.dumps(conic.prove(TRIANGLE, conic.optimize(TRIANGLE, [1, 1], True))))
    assert proof.lower == proof.upper == Fraction(1, 2)
    assert proof.x == proof.s == (Fraction(1, 4), Fraction(1, 4))
    assert str(proof) == "proved: the greatest value is exactly 1/2, in rational arithmetic"
    assert conic.verify(TRIANGLE, proof)
    for step in (TINY, -TINY):
        assert not conic.verify(TRIANGLE, replace(proof, lower=proof.lower + step, upper=proof.upper + step))
    assert not conic.verify(System(TRIANGLE.A, [1, 1 + TINY], rows=Orthant(2)), proof)
    assert not conic.verify(OPEN, proof)


def test_a_run_that_was_cut_short_is_completed():
    system = conic.read(EXAMPLES / "bakery.mps")
    found = conic.optimize(system, gap=0.1)
    assert found.upper - found.lower > 1e-3
    proof = conic.prove(system, found)
    assert proof.lower == proof.upper == 740


def test_a_files_decimals_count_only_if_it_is_read_exactly(write):
    path = write("a.csv", "name,x,relation,side\nneed,0.3,>=,0.1\n,0.7,min,\n,,constant,0.1\n")
    exact, plain = conic.read(path, exact=True), conic.read(path)
    found = conic.optimize(plain)
    proof, rounded = conic.prove(exact, found), conic.prove(plain, found)
    assert proof.lower == proof.upper == Fraction(1, 3)
    assert rounded.lower == rounded.upper == Fraction(0.7) * Fraction(0.1) / Fraction(0.3) + Fraction(0.1)
    assert not conic.verify(plain, proof)
    assert conic.prove(exact, conic.optimize(exact, [3])).upper == 1


@pytest.mark.parametrize(
    ("system", "c"),
    [(System(*DISC, SecondOrder(3)), [1, 1]), (System([[1, 0, 1]], [2], PSD(2)), [0, 1, 0])],
    ids=["second-order", "psd"],
)
def test_an_irrational_optimum_lies_between_the_exact_ends(system, c):
    proof = conic.prove(system, conic.optimize(system, c, True))
    assert proof.lower**2 < 2 < proof.upper**2 < proof.lower**2 + 1e-6
    assert conic.verify(system, proof)


def test_what_cannot_be_proved_says_why():
    system = System([[0, 1, 0], [0, 0, 1]], [1, 2], Exponential())
    proof = conic.prove(system, conic.optimize(system, [1, 0, 0], True))
    assert (proof.proved, proof.lower, proof.upper) == (False, -math.inf, math.inf)
    assert "tested exactly" in proof.reason
    assert not conic.verify(system, proof)
    weak = conic.read(STORED / "weak.dat-s", exact=True, side="equality")
    assert conic.prove(weak, conic.optimize(weak, [0, 1, 0])).verdict == "infeasible"
    assert "time limit" in conic.prove(TRIANGLE, conic.optimize(TRIANGLE, [-1, -1]), time_limit=0).reason
    with pytest.raises(ValueError, match="another system's"):
        conic.prove(OPEN, conic.optimize(TRIANGLE, [1, 1]))


@pytest.mark.parametrize(
    ("name", "optimum"), [("afiro", "-406659/875"), ("sc50b", "-70"), ("sc205", "-5064062500/97008861")]
)
def test_netlib_optima_are_exact(data, name, optimum):
    system = conic.read(data / "netlib" / f"{name}.mps.gz", exact=True)
    proof = conic.prove(system, conic.optimize(system))
    assert proof.lower == proof.upper == Fraction(optimum)
    assert conic.verify(system, proof)
