"""Reading other tools' CBF files."""

import math
from fractions import Fraction

import numpy as np
import pytest

import conic
from conic import (
    PSD,
    Exponential,
    FormatError,
    Free,
    Orthant,
    Power,
    Product,
    RowOrigin,
    SecondOrder,
    Zero,
    read,
)
from tests.support import EXAMPLES
from tests.support.files import CBF_MODEL, cbf, contents


def test_scalars_come_before_matrices(write):
    system = read(write("a.cbf", CBF_MODEL), cutoff=10)
    assert system.cone == Product(Free(1), Orthant(1), PSD(2))
    assert system.rows == Product(Zero(1), Orthant(1), PSD(2), Orthant(1))
    x = [3, 5, *PSD.pack([[7, 11], [11, 13]])]
    assert system.b - system.A @ x == pytest.approx([-10, 0.3, *PSD.pack([[3, 5], [5, 1]]), 10 - 24])
    assert system.row_origin[:2] == [RowOrigin("row", 0), RowOrigin("row", 1, negated=True)]
    assert system.row_origin[-1] == RowOrigin("cutoff", 0)


@pytest.mark.parametrize(
    ("text", "optimum", "worse"),
    [
        (CBF_MODEL, 7, 1),
        (cbf("VAR, 1 1, L- 1, OBJACOORD, 1, 0 1, OBJBCOORD, 3"), 3, -1),
        # 2·2·4 ≥ w², for variables and then for rows.
        (
            cbf(
                "VAR, 3 1, QR 3, CON, 2 1, L- 2, OBJACOORD, 1, 2 1, "
                "ACOORD, 2, 0 0 1, 1 1 1, BCOORD, 2, 0 -2, 1 -4"
            ),
            4,
            -1,
        ),
        (
            cbf("VAR, 1 1, F 1, CON, 3 1, QR 3, OBJACOORD, 1, 0 1, ACOORD, 1, 2 0 1, BCOORD, 2, 0 2, 1 4"),
            4,
            -1,
        ),
    ],
    ids=["matrices", "L-", "QR variables", "QR rows"],
)
def test_a_cutoff_means_no_worse_than(write, text, optimum, worse):
    path = write("a.cbf", text)
    for margin, verdict in ((0.01, "feasible"), (-0.01, "infeasible")):
        assert conic.solve(read(path, cutoff=optimum + margin * worse)).verdict == verdict
        assert conic.prove(read(path, cutoff=optimum + margin * worse, exact=True)).proved


def test_exponential_and_power_cones_reach_their_optima(write):
    logarithm = cbf("VAR, 3 1, EXP 3, CON, 2 1, L= 2, OBJACOORD, 1, 2 1, ")
    path = write("log.cbf", logarithm + "ACOORD\n2\n0 0 1\n1 1 1\nBCOORD\n2\n0 -5\n1 -1\n")
    for file, optimum in ((path, math.log(5)), (EXAMPLES / "tank.cbf", 4)):
        verdicts = [conic.solve(read(file, cutoff=optimum + margin)).verdict for margin in (-0.01, 0.01)]
        assert verdicts == ["feasible", "infeasible"]


def test_exact_keeps_the_decimals(write):
    exact = read(write("a.cbf", CBF_MODEL), exact=True)._exact
    assert Fraction(str(exact.b[1])) == Fraction(-1, 5)


@pytest.mark.parametrize("where", ["variables", "rows"])
@pytest.mark.parametrize(
    ("name", "edge", "outwards"),
    [
        ("EXP", [2 * math.exp(1.5), 2, 3], 2),
        ("EXP*", [2 * math.exp(3 / -2 - 1), 3, -2], 0),
        ("@1:POW", [16, 1, 1.2, 1.6], 3),
        ("@0:POW*", [0.25 * 16, 0.75, 2], 2),
        ("QR", [2, 4, 4], 2),
    ],
)
def test_the_boundary_of_each_cone_is_the_manuals(write, where, name, edge, outwards):
    n = len(edge)
    identity = ", ".join(f"{i} {i} 1" for i in range(n))
    blocks = (
        f"{name} {n}" if where == "variables" else f"F {n}, CON, {n} 1, {name} {n}, ACOORD, {n}, {identity}"
    )
    weights = "POWCONES, 2 3, 1, 5, 2, 1, 3, POW*CONES, 1 2, 2, 2, 6"
    system = read(write("a.cbf", cbf(f"{weights}, VAR, {n} 1, {blocks}")))
    step = 0.01 * np.eye(n)[outwards] * (1 if outwards else -1)
    for x, is_inside in ((edge - step, True), (edge + step, False)):
        assert (min(system.cone.depth(x), system.rows.depth(system.b - system.A @ x)) > 0) == is_inside


def test_variables_in_no_cone_of_ours_get_rows(write):
    text = cbf("POWCONES, 1 2, 2, 1, 1, VAR, 12 5, L- 1, EXP 3, EXP 3, @0:POW 3, @0:POW 2")
    system = read(write("a.cbf", text))
    assert system.cone == Product(Free(1), Free(3), Free(3), Power(0.5), Orthant(2))
    assert system.rows == Product(Exponential(), Exponential(), Orthant(1))
    assert system.rows.cones[0] is system.rows.cones[1]
    assert (-system.A @ np.arange(1, 13)).tolist() == [4, 3, 2, 7, 6, 5, -1]
    assert [origin.index for origin in system.row_origin[:3]] == [2, 1, 0]
    assert system.row_origin[-1] == RowOrigin("upper", 0)
    assert read(write("b.cbf", cbf("VAR, 3 2, Q 3, L+ 0"))).cone == SecondOrder(3)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("\n\n", "\n"),
        ("\n", " # a note\n\n  "),
        ("0 0 1 0 0.5", "0 0 0 1 5D-1"),
        ("0 -1\n", "0 −1\n"),
        ("PSDVAR\n1\n2\n\nVAR\n2 2\nF 1\nL+ 1", "VAR\n2 2\nF 1\nL+ 1\nINT\n0\nPSDVAR\n1\n2"),
    ],
)
def test_spellings_of_one_model(write, old, new):
    assert contents(read(write("a.cbf", CBF_MODEL.replace(old, new)))) == contents(
        read(write("b.cbf", CBF_MODEL))
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CBF_MODEL + "INT\n2\n0\n1\n", "2 integer variables"),
        (CBF_MODEL + "CHANGE\nBCOORD\n1\n0 5\n", "only the first instance"),
        (CBF_MODEL[: CBF_MODEL.index("HCOORD")], "cut off"),
    ],
    ids=["INT", "CHANGE", "cut"],
)
def test_warnings(write, text, message):
    with pytest.warns(UserWarning, match=message):
        assert read(write("a.cbf", text)).b[0] == 1


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("VER\n1", "VER 1", 2, "starts with VER"),
        ("VER\n1", "VER\n5", 3, "version 5"),
        ("MIN", "LOW", 6, "MIN or MAX"),
        ("PSDVAR\n1\n2", "PSDVAR\n1\n0", 10, "order 0"),
        ("F 1", "F 2", 15, "declares 2 entries, but its cones have more"),
        ("F 1", "F 0", 13, "its cones have 1"),
        ("F 1", "G 1", 14, "not a cone"),
        ("F 1", "ONENORM 1", 14, "not supported"),
        ("F 1", "EXP 1", 14, "3 entries"),
        ("F 1", "QR 1", 14, "at least 2"),
        ("F 1", "@0:POW 1", 14, "not among the 0 cones"),
        ("OBJBCOORD", "OBJCCOORD", 35, "not a keyword"),
        ("OBJBCOORD", "VER", 35, "given twice"),
        ("1 1 0.1", "2 1 0.1", 44, "row 2 is not among 0 to 1"),
        ("1 1 0.1", "1 -1 0.1", 44, "variable must lie between 0"),
        ("1 1 0.1", "1 0.5 0.1", 44, "whole number"),
        ("1 1 0.1", "1 1 nan", 44, "not a number"),
        ("1 1 0.1", "1 1 0,1", 44, "not a number"),
        ("1 1 0.1", "1 1", 44, "needs 3 fields"),
        ("1 1 0.1", "1 1 1\n0 0 1", 45, "more lines than it declares"),
        ("1 -0.2", "0 -0.2", 49, "given twice"),
        ("0 0 0 0 1\n", "0 1 0 1 1\n", 54, "one of its triangles"),
        ("0 1 1 0 1", "0 1 2 0 1", 54, r"entry \(2, 0\) is outside matrix row 0"),
        ("DCOORD\n1", "DCOORD\n999999999999", 58, "cut off"),
    ],
)
def test_faults_are_named_with_their_line(write, old, new, line, message, exact):
    with pytest.raises(FormatError, match=f"bad.cbf:{line}: .*{message}"):
        read(write("bad.cbf", CBF_MODEL.replace(old, new)), exact=exact)


def test_options_that_cannot_be_used(write):
    path = write("a.cbf", cbf("VAR, 1 1, F 1"))
    with pytest.raises(FormatError, match="needs an objective"):
        read(path, cutoff=1)
    with pytest.raises(FormatError, match="one side"):
        read(path, side="lmi")


@pytest.mark.filterwarnings("ignore:.*integrality")
def test_every_public_file_is_read_and_written(data, tmp_path):
    paths = sorted(data.glob("cbf/*.cbf*"))
    assert paths
    for path in paths:
        system = read(path)
        conic.write(system, tmp_path / "copy.cbf")
        copy = read(tmp_path / "copy.cbf")
        assert (copy.cone, copy.rows, copy.b.tolist()) == (system.cone, system.rows, system.b.tolist()), path
        assert not (copy.A != system.A).nnz, path
