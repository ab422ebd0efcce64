import pickle

import numpy as np
import pytest
from scipy import io

import conic
from conic import PSD, Exponential, Free, Hermitian, Product, System
from tests.support import STORED
from tests.support.files import (
    CBF_MODEL,
    CSV_BOUNDED,
    CSV_MODEL,
    MPS_MODEL,
    SDPA_MODEL,
    SEDUMI_A,
    SEDUMI_REST,
)

CASES = {
    "mps": ("a.mps", MPS_MODEL, None, False, 4),
    "mps from PuLP": ("a.mps", "*SENSE:Maximize\n" + MPS_MODEL, None, True, 6),
    "mps max": ("a.mps", MPS_MODEL.replace("ROWS", "OBJSENSE\n MAX\nROWS"), None, True, 6),
    "cbf": ("a.cbf", CBF_MODEL, None, False, 7),
    "cbf max": (
        "a.cbf",
        "VER\n1\nOBJSENSE\nMAX\nVAR\n1 1\nL- 1\nOBJACOORD\n1\n0 2\nOBJBCOORD\n3\n",
        None,
        True,
        3,
    ),
    "csv": ("a.csv", CSV_BOUNDED, None, True, 9),
    "csv constant": ("a.csv", CSV_BOUNDED + ",,,constant,-0.5\n", None, True, 8.5),
    "sdpa lmi": ("a.dat-s", SDPA_MODEL, "lmi", False, 2.5),
    "sdpa equality": ("a.dat-s", SDPA_MODEL, "equality", True, 2.5),
    "sedumi equality": ("a.mat", None, "equality", False, 2),
    "sedumi lmi": ("a.mat", None, "lmi", True, 2),
}


@pytest.fixture(params=CASES.values(), ids=CASES)
def case(request, write):
    name, text, side, maximize, optimum = request.param
    path = write(name, text or "")
    if text is None:
        io.savemat(path, {"A": SEDUMI_A, **SEDUMI_REST})
    return lambda **options: conic.read(path, side=side, **options), maximize, optimum


def parts(objective):
    return [*objective.c, objective.constant, objective.maximize]


def test_the_objective_has_the_files_optimum(case):
    read, maximize, optimum = case
    found = conic.optimize(system := read())
    assert (system.objective.maximize, system.objective.c.flags.writeable) == (maximize, False)
    assert (found.lower, found.upper) == pytest.approx((optimum, optimum), rel=1e-6)


@pytest.mark.parametrize("exact", [False, True])
def test_a_cutoff_is_the_objective_as_a_row(case, exact):
    read, maximize, _ = case
    system, sign = read(cutoff=1.25, exact=exact), -1 if maximize else 1
    assert parts(system.objective) == parts(read().objective)
    assert system.A.toarray()[-1].tolist() == (sign * system.objective.c).tolist()
    assert system.b[-1] == sign * (1.25 - system.objective.constant)


def test_the_exact_ends_hold_the_optimum_after_pickling(case):
    read, _, optimum = case
    system = pickle.loads(pickle.dumps(read(exact=True)))
    proof = conic.prove(system, conic.optimize(system))
    assert proof.proved
    assert optimum - 1e-5 < proof.lower <= optimum <= proof.upper < optimum + 1e-5
    assert not system.objective.c.flags.writeable


def test_writing_keeps_it(case, tmp_path):
    system = case[0](cutoff=1.25)
    for name in ("b.cbf", "b.csv")[: 1 + system._is_linear]:
        conic.write(system, tmp_path / name)
        assert parts(conic.read(tmp_path / name).objective) == pytest.approx(
            parts(system.objective), rel=1e-15
        )


@pytest.mark.parametrize("scale", [0, 1])
def test_cbf_keeps_it_on_blocks_that_move_or_are_restated(tmp_path, scale):
    cone, rng = Product(PSD(2), Exponential(), Hermitian(2), PSD(3), Free(1)), np.random.default_rng(0)
    A = np.zeros((3, cone.dim))
    A[:, :3] = 1
    objective = conic.Objective(c=scale * rng.normal(size=cone.dim), maximize=True)
    system = System._assembled(**vars(System(A, 1, cone, PSD(2))), objective=objective)
    conic.write(system, tmp_path / "a.cbf")
    assert parts(conic.read(tmp_path / "a.cbf").objective) == pytest.approx(parts(objective), rel=1e-15)


def test_a_file_with_none_has_none(write):
    io.savemat(matlab := write("a.mat", ""), {"A": SEDUMI_A, "b": [1, 2], "K": SEDUMI_REST["K"]})
    plain = write("a.mps", "ROWS\n L R\nCOLUMNS\n X R 1\nENDATA\n")
    for path in matlab, plain, write("a.csv", CSV_MODEL), STORED / "format-1.cbf", STORED / "format-1.csv":
        assert conic.read(path).objective is None


@pytest.mark.parametrize("end", ["QUADOBJ\n X X 2\nENDATA\n", "ENDATA\nNAME Q\nQMATRIX\n X X 2\nENDATA\n"])
def test_no_part_of_a_quadratic_objective_is_optimised(write, end):
    system = conic.read(write("a.qps", MPS_MODEL.replace("ENDATA\n", end)))
    assert system.b.tolist() == conic.read(write("a.mps", MPS_MODEL)).b.tolist()
    with pytest.raises(ValueError, match="quadratic"):
        conic.optimize(pickle.loads(pickle.dumps(system)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CSV_MODEL + ",,,constant,1\n", "a constant needs an objective"),
        (CSV_BOUNDED + ",1,,constant,1\n", "has no coefficients"),
        (CSV_BOUNDED + ",,,constant,1\n" * 2, "given twice"),
    ],
)
def test_a_faulty_constant(write, text, message):
    with pytest.raises(conic.FormatError, match=message):
        conic.read(write("a.csv", text))
