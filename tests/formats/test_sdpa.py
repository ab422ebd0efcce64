import gzip

import numpy as np
import pytest

from conic import PSD, FormatError, Free, Orthant, Product, Zero, read, solve
from tests.support.files import SDPA_MODEL

F = np.array([[0, -(2**0.5), 0, 2], [1, 0, 0, 1], [0, 0, 1, 0]])
BLOCKS = Product(PSD(2), Orthant(1))


def contents(system):
    return system.A.toarray().tolist(), system.b.tolist(), system.cone, system.rows


def test_both_sides(write):
    path = write("small.dat-s", SDPA_MODEL)
    assert contents(read(path)) == ((-F[1:].T).tolist(), (-F[0]).tolist(), Free(2), BLOCKS)
    assert contents(read(path, side="equality")) == (F[1:].tolist(), [1, 1], BLOCKS, Zero(2))
    with pytest.raises(ValueError, match='"lmi" or "equality"'):
        read(path, side="dual")


@pytest.mark.parametrize(("side", "worse"), [("lmi", 1), ("equality", -1)])
def test_a_cutoff_means_no_worse_than(write, side, worse):
    path = write("small.dat-s.gz", gzip.compress(SDPA_MODEL.encode()))
    assert solve(read(path, side=side, cutoff=2.5 + 1e-3 * worse)).verdict == "feasible"
    assert solve(read(path, side=side, cutoff=2.5 - 1e-3 * worse)).verdict == "infeasible"
    assert read(path, side=side, cutoff=0).row_origin[-1].kind == "cutoff"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("2\n2\n2 -1\n1 1", "2 = mDIM\n2 nBLOCK\n(2, -1)= sizes\n{+1.0,+1e+0}"),
        ("\n1 1\n", "\n* costs\n1\n\n1\n"),
        ("0 1 1 2 -1", "0 1 2 1 -1 * the lower triangle"),
        ("0 1 1 2 -1", "0 1 2 1 -1\n0 1 1 2 -1"),
        ("\n", "\r\n"),
        (" ", "\t"),
    ],
)
def test_spellings_of_one_model(write, old, new):
    assert contents(read(write("a.sdpa", SDPA_MODEL.replace(old, new)))) == contents(
        read(write("b.dat-s", SDPA_MODEL))
    )


def test_integrality_is_dropped_with_a_warning(write):
    with pytest.warns(UserWarning, match="2 integer variables"):
        assert read(write("int.dat-s", SDPA_MODEL + "*INTEGER\n*1\n*2\n")).shape == (4, 2)


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("2 1 2 2 1", "2 1 2", 10, "5 fields"),
        ("2 1 2 2 1", "3 1 2 2 1", 10, "matrix 3"),
        ("2 1 2 2 1", "2 3 2 2 1", 10, "block 3"),
        ("2 1 2 2 1", "2 1 2 3 1", 10, "outside block 1"),
        ("2 1 2 2 1", "2 1 2 2 nan", 10, "not a number"),
        ("2 1 2 2 1", "2 1 1.5 2 1", 10, "whole number"),
        ("2 1 2 2 1", "1 1 1 1 1", 10, "given twice"),
        ("2 1 2 2 1", "0 1 2 1 5", 10, "given twice"),
        ("2 1 2 2 1", "2 1 2 2 1\n*RANK1\n*1", 12, "RANK1"),
        ("2 -1\n1 1", "-2 -1\n1 1", 6, "diagonal"),
        ("2 -1\n1 1", "2 -1\n1", 6, "objective"),
        ("2 -1\n1 1", "2 0\n1 1", 4, "size 0"),
        ("2 -1\n1 1", "2000000 -1\n1 1", 4, "limit"),
        (SDPA_MODEL[SDPA_MODEL.index("1 1\n") :], "", 4, "cut off"),
        (SDPA_MODEL[SDPA_MODEL.index("0 1 1") :], "", 5, "cut off"),
    ],
)
def test_faults_are_named_with_their_line(write, old, new, line, message):
    with pytest.raises(FormatError, match=f"bad.dat-s:{line}: .*{message}"):
        read(write("bad.dat-s", SDPA_MODEL.replace(old, new)))


def test_a_matrix_without_entries_is_pointed_out(write):
    with pytest.warns(UserWarning, match="cut off"):
        read(write("short.dat-s", SDPA_MODEL.removesuffix("2 1 2 2 1\n")))
