"""Verdicts on the public collections in CONIC_DATA."""

import csv
import gzip
import os
import re
import subprocess
import sys
from pathlib import Path

import highspy
import numpy as np
import pytest
from flint import fmpq, fmpq_mat
from scipy import sparse

from benchmarks import highs
from benchmarks.forms import with_bounds
from conic import (
    FormatError,
    Orthant,
    Product,
    System,
    conflict,
    optimize,
    prove,
    read,
    relative_interior,
    solve,
    verify,
)
from tests.support.planted import assert_answer

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def listed(*folders, with_optimum=False):
    if not os.environ.get("CONIC_DATA"):
        return [pytest.param(None, None, None, id="no data")]
    with Path(os.environ["CONIC_DATA"], "answers.csv").open(newline="") as table:
        return [
            pytest.param(row["file"], row["answer"], float(row["optimum"] or "nan"), id=row["file"])
            for row in csv.DictReader(table)
            if row["file"].split("/")[0] in folders
            and (not with_optimum or (row["optimum"] and "hinf" not in row["file"]))
        ]


def assert_decided(system, verdict, name=""):
    """Borderline will do only in the hinf family, whose files are ill-posed."""
    result = solve(system)
    if not (result.verdict == "borderline" and "hinf" in name):
        assert_answer(system, result, verdict)


@pytest.mark.parametrize(
    ("file", "answer", "optimum"), listed("netlib", "kennington", "netlib-infeasible", "sdplib")
)
def test_verdicts(data, file, answer, optimum):
    assert_decided(read(data / file), answer)


@pytest.mark.parametrize(("file", "answer", "optimum"), listed("netlib", "sdplib", with_optimum=True))
def test_optima(data, file, answer, optimum):
    """The listed optima have ten digits or six, and those of the qap files three."""
    system = read(data / file)
    found, size = optimize(system), abs(optimum)
    width, digits = (1e-7, 1e-9) if "netlib" in file else (2e-5, 1e-3) if "qap" in file else (1e-5, 1e-5)
    assert found.lower - digits * size <= optimum <= found.upper + digits * size
    assert found.upper - found.lower <= width * size
    assert verify(system, found)


@pytest.mark.parametrize(("file", "answer", "optimum"), listed("netlib", with_optimum=True))
def test_netlib_cutoffs(data, file, answer, optimum):
    margin = 1e-4 * (1 + abs(optimum))
    assert_decided(read(data / file, cutoff=optimum + margin), "feasible")
    assert_decided(read(data / file, cutoff=optimum - margin), "infeasible")


@pytest.mark.parametrize(("file", "answer", "optimum"), listed("netlib", "netlib-infeasible"))
def test_netlib_in_other_units_and_in_a_box(data, file, answer, optimum):
    rng, margin = np.random.default_rng(0), 1e-4 * (1 + abs(optimum))
    cutoffs = (
        {None: answer} if np.isnan(optimum) else {optimum + margin: answer, optimum - margin: "infeasible"}
    )
    for cutoff, verdict in cutoffs.items():
        system = read(data / file, cutoff=cutoff)
        A, b, (m, n) = sparse.csr_array(system.A), system.b, system.shape
        left, right = (sparse.diags_array(2.0 ** rng.integers(-20, 21, size)) for size in (m, n))
        assert_decided(System(left @ A @ right, left @ b, system.cone, system.rows), verdict)
        box, rows = sparse.eye_array(n), Product(*system.rows._blocks, Orthant(2 * n))
        boxed = System(sparse.vstack([A, box, -box]), np.r_[b, np.full(2 * n, 1e15)], system.cone, rows)
        assert_decided(boxed, verdict)


@pytest.mark.parametrize(("file", "answer", "optimum"), listed("sdplib", with_optimum=True))
def test_sdplib_cutoffs(data, file, answer, optimum):
    assert_decided(read(data / file, cutoff=optimum + 0.01 * abs(optimum)), "feasible")
    assert_decided(read(data / file, cutoff=optimum - 0.01 * abs(optimum)), "infeasible")


@pytest.mark.parametrize(("file", "answer", "optimum"), listed("sdplib"))
def test_sdplib_equality_sides(data, file, answer, optimum):
    assert_decided(read(data / file, side="equality"), "infeasible" if "infd" in file else "feasible", file)


@pytest.mark.parametrize(("file", "answer", "optimum"), listed("liu-pataki"))
def test_liu_and_patakis_systems(data, file, answer, optimum):
    system = read(data / file)
    result = solve(system)
    assert result.verdict != "unknown"
    if answer != "either":
        assert_answer(system, result, "infeasible")


@pytest.mark.parametrize("name", ["gpp100", "qap5", "qap7"])
def test_cutoffs_on_equality_sides_with_no_interior(data, name):
    file = f"sdplib/{name}.dat-s.gz"
    optimum = next(case.values[2] for case in listed("sdplib") if case.id == file)
    for sign, verdict in ((-1, "feasible"), (1, "infeasible")):
        assert_decided(
            read(data / file, side="equality", cutoff=optimum + sign * abs(optimum) / 100), verdict
        )


@pytest.mark.parametrize(
    "name", ["adlittle", "agg", "beaconfd", "bore3d", "capri", "e226", "recipe", "vtpbase"]
)
def test_relative_interiors_match_a_run_for_each_inequality(data, name):
    system = read(data / "netlib" / f"{name}.mps.gz")
    found = relative_interior(system)
    assert (found.tight_variables.tolist(), found.tight_rows.tolist()) == highs.tight(system)


@pytest.mark.parametrize(("file", "answer", "optimum"), listed("netlib-infeasible"))
def test_conflicts(data, file, answer, optimum):
    system = read(data / file)
    found = conflict(system)
    assert verify(system, s=found.s)
    faults = highs.disagreements(system, found)
    assert found.irreducible
    # HiGHS gives up on some subsystems whose multipliers span many orders. Where it calls one infeasible,
    # exact arithmetic must show it wrong: rows that are independent on the free variables have a solution.
    free = np.setdiff1d(np.arange(system.shape[1]), found.variables)
    for fault in (fault for fault in faults if not fault.endswith("unknown")):
        rows = found.rows[found.rows != int(re.fullmatch(r"without row (\d+): infeasible", fault)[1])]
        part = sparse.csr_array(system.A)[rows][:, free].toarray()
        assert (
            fmpq_mat([[fmpq(*v.as_integer_ratio()) for v in row] for row in part.tolist()]).rank()
            == rows.size
        )
    # The conflicts of qual are nearly singular, so it may leave many subsets undecided.
    assert "qual" in file or len(faults) <= 8


@pytest.mark.parametrize(
    "file",
    [
        *(f"netlib/{name}.mps.gz" for name in ("afiro", "bore3d", "scorpion", "vtpbase")),
        *(f"netlib-infeasible/{name}.mps.gz" for name in ("box1", "klein1", "qual")),
        *(f"sdplib/{name}.dat-s.gz" for name in ("control1", "infp1", "theta1", "truss1")),
    ],
)
def test_proofs(data, file):
    system = read(data / file, exact=True)
    assert verify(system, prove(system))


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
@pytest.mark.parametrize(
    ("file", "cutoff"), [("kennington/ken-13.mps.gz", None), ("sdplib/maxG11.dat-s.gz", 700)]
)
def test_large_problems_stay_under_a_gigabyte(data, file, cutoff):
    program = f"""import conic, re
assert conic.solve(conic.read({str(data / file)!r}, cutoff={cutoff})).verdict == "feasible"
print(re.search(r"VmHWM:\\s*(\\d+) kB", open("/proc/self/status").read())[1])"""
    assert int(subprocess.run([sys.executable, "-c", program], check=True, capture_output=True).stdout) < 1e6


@pytest.mark.parametrize(
    "name",
    [
        "blend.mps.gz",
        "blending.mps",
        "dD2e.mps",
        "e226.mps",
        "egout.mps",
        "exmip1.mps",
        "forplan.mps.gz",
        "galenet.mps",
        "gt2.mps",
        "sctest.mps",
        "free_integer.mps",
        "integer_default_bounds.mps",
        "integer_default_bounds_MI.mps",
        "integer_default_bounds_PL.mps",
    ],
)
def test_mps_corners_read_as_in_highs(data, write, name):
    path = data / "mps-corners" / name
    peer = highspy.Highs()
    peer.silent()
    peer.readModel(
        str(write("plain.mps", gzip.decompress(path.read_bytes())) if name.endswith(".gz") else path)
    )
    lp, system = peer.getLp(), read(path)
    assert system.variable_names == tuple(lp.col_names_)
    A = sparse.csc_array(
        (lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_), (lp.num_row_, lp.num_col_)
    )
    A = sparse.vstack([A, sparse.eye_array(lp.num_col_)]).toarray()
    lower, upper = np.append(lp.row_lower_, lp.col_lower_), np.append(lp.row_upper_, lp.col_upper_)
    for a, b, origin in zip(system.A.toarray(), system.b, system.row_origin, strict=True):
        i = origin.index + lp.num_row_ * (origin.kind in ("lower", "upper"))
        assert np.array_equal(a, -A[i] if origin.negated else A[i])
        assert b == pytest.approx(-lower[i] if origin.negated else upper[i])
    implied = np.append(np.equal(lp.row_lower_, lp.row_upper_), np.equal(lp.col_lower_, 0))
    assert system.shape[0] == np.isfinite(lower).sum() + np.isfinite(upper).sum() - implied.sum()


@pytest.mark.parametrize(
    ("name", "lower", "upper"),
    [
        ("rim_bnd.mps", [0, 1], [20, np.inf]),
        ("stacked_data.mps", [3, 1, 0], [4, 4, 1]),
        (
            "qpsreader_milp.mps",
            [0, 0, 0, -4, 0, -np.inf, -7, -8, 0, -np.inf, -11, 0, -13, 0, -np.inf, -16, -np.inf],
            [np.inf, 1, 1, np.inf, 5, -6, 7, np.inf, 9, -10, 11, 1, np.inf, 14, -15, 16, -17],
        ),
    ],
)
def test_mps_corners_have_their_stated_bounds(data, name, lower, upper):
    assert [bound.tolist() for bound in with_bounds(read(data / "mps-corners" / name))[3:]] == [lower, upper]


def test_other_mps_corners(data):
    folder = data / "mps-corners"
    assert read(folder / "rim_rhs.mps", cutoff=0).b.tolist() == [-2, 6, -4.1]
    assert read(folder / "silly-names.mps").variable_names == ("C0", "OBJSENSE", "RANGES", "RHS", "C1")
    assert read(folder / "rim_rng.mps").b.tolist() == [-2, 6, 3.1, -3.9]
    assert_decided(read(folder / "gas11.mps", cutoff=-1e6), "feasible")
    with pytest.raises(FormatError, match="semi-continuous"):
        read(folder / "semi-continuous.mps")
    with pytest.raises(FormatError, match=r'warnings.mps:12: row "R11" is not in ROWS'):
        read(folder / "warnings.mps")


@pytest.mark.parametrize(
    ("file", "optimum", "worse"),
    [
        ("mps-corners/comment.mps", -4, 1),
        ("mps-corners/dD2e.mps", -3000, 1),
        ("mps-corners/e226.mps", -11.6389, 1),
        ("mps-corners/gt2.mps", 13460.233074, 1),
        ("mps-corners/stacked_data.mps", 11.5, -1),
        ("sdpa-corners/sdpa_example1.dat-s", -41.9, 1),
        ("sdpa-corners/moi_example_A.dat-s", 30, 1),
        ("sdpa-corners/moi_example_B.dat-s", 1, 1),
        ("sdpa-corners/mcp100.dat-s", 226.1574, 1),
    ],
)
def test_corners_have_their_stated_optima(data, file, optimum, worse):
    assert_decided(read(data / file, cutoff=optimum + 0.01 * worse), "feasible")
    assert_decided(read(data / file, cutoff=optimum - 0.01 * worse), "infeasible")


@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("scipsdp_example_small", (14, 3)),
        ("scipsdp_example_inf", (13, 2)),
        ("scipsdp_example_tightenmatrices", (9, 3)),
    ],
)
def test_sdpa_corners_with_integers(data, name, shape):
    with pytest.warns(UserWarning, match="integrality"):
        assert read(data / "sdpa-corners" / f"{name}.dat-s").shape == shape


def test_sdpa_corner_with_braces(data):
    system = read(data / "sdpa-corners" / "moi_issue_1541.dat-s", side="equality")
    assert (system.b.tolist(), repr(system.cone)) == ([0, -1, -2], "Product(Orthant(4), PSD(2))")
