"""What `write` saves reads back, now and in later releases."""

import csv
import os
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import conic
from conic import (
    PSD,
    Exponential,
    FormatError,
    Free,
    Orthant,
    Power,
    Product,
    SecondOrder,
    System,
    Zero,
    read,
)
from tests.support import STORED

BLOCKS = [
    *(Free(2), Zero(1), Orthant(0), Orthant(2), Orthant(1, p=np.inf), SecondOrder(1), SecondOrder(3)),
    *(PSD(1), PSD(2, p=2), PSD(3), Exponential(), Exponential(dual=True)),
    *(Power(0.3), Power([1, 2, 4], tail=2, dual=True)),
]
CONES = st.recursive(
    st.sampled_from(BLOCKS),
    lambda cones: st.lists(cones, max_size=4).map(lambda each: Product(*each)),
    max_leaves=6,
)
AWKWARD = [
    "=1+1",
    "+a",
    "-b",
    "@c",
    "007",
    "1e5",
    "SEPT2",
    "TRUE",
    "",
    " d ",
    "'e",
    "<=",
    "lower",
    'f",;\r\ng',
    "é≤",
]


def numbered_system(cone, rows, **options):
    m, n = rows.dim, cone.dim
    return System((np.arange(m * n).reshape(m, n) % 7 - 3) / 10, np.arange(m) - 1.5, cone, rows, **options)


def every_cone():
    cone, rows = (
        Product(PSD(2), Product(*BLOCKS)),
        Product(PSD(2, p=3), Exponential(), Zero(1), Orthant(2), Free(1)),
    )
    names = [f"x {j} é" for j in range(cone.dim)]
    return numbered_system(
        cone, rows, strict_variables=[1, 6], strict_rows=[8], variable_names=names, row_names=AWKWARD[:10]
    )


def table():
    cone, rows = Product(Orthant(2), Free(13)), Product(Orthant(2), Zero(1), Free(1))
    return numbered_system(
        cone, rows, strict_variables=[1], strict_rows=[0], variable_names=AWKWARD, row_names=AWKWARD[-4:]
    )


def assert_same(copy, system):
    assert (copy.cone, copy.rows) == (system.cone, system.rows)
    assert (copy.variable_names, copy.row_names) == (system.variable_names, system.row_names)
    assert copy.strict_variables.tolist() == system.strict_variables.tolist()
    assert copy.strict_rows.tolist() == system.strict_rows.tolist()
    has_roots = any(isinstance(block, PSD) for block in (*system.cone._blocks, *system.rows._blocks))
    np.testing.assert_allclose(copy.A.toarray(), sparse.coo_array(system.A).toarray(), rtol=5e-16 * has_roots)
    np.testing.assert_allclose(copy.b, system.b, rtol=5e-16 * has_roots)


def copied(system, path):
    conic.write(system, path)
    return read(path)


@pytest.mark.parametrize(("name", "system"), [("format-1.cbf", every_cone), ("format-1.csv", table)])
def test_stored_files_still_open(name, system):
    assert_same(read(STORED / name), system())


@pytest.mark.parametrize(
    ("name", "system"), [("a.cbf", every_cone), ("A.CBF.GZ", every_cone), ("a.csv.gz", table)]
)
def test_each_kind_of_file(tmp_path, name, system):
    assert_same(copied(system(), tmp_path / name), system())
    assert (tmp_path / name).read_bytes().startswith(b"\x1f\x8b") == name.lower().endswith("gz")


@given(CONES, CONES, st.booleans(), st.text(st.characters(), max_size=300))
def test_any_system_reads_back_from_cbf(tmp_path, cone, rows, strict, name):
    names = [name] * cone.dim
    system = numbered_system(cone, rows, strict_variables=strict, strict_rows=strict, variable_names=names)
    assert_same(copied(system, tmp_path / "a.cbf"), system)
    assert max(map(len, (tmp_path / "a.cbf").read_text("ascii").splitlines())) < 510


@pytest.mark.filterwarnings("ignore:.*cut off")
@pytest.mark.parametrize("block", [block for block in BLOCKS[5:] if block.dim > 1], ids=repr)
@pytest.mark.parametrize("other", [PSD(2), Orthant(2), Exponential()], ids=repr)
def test_a_reader_that_skips_the_comments_gets_the_same_set(tmp_path, block, other):
    """With its variables where the docs put them."""
    cone, path = Product(block, Orthant(1)), tmp_path / "a.cbf"
    A = np.random.default_rng(0).normal(size=(other.dim, cone.dim))
    x = np.append(block.center, 1)
    for slack, point, is_inside in (
        (other.center, x, True),
        (-other.center, x, False),
        (other.center, np.append(-x[:-1], 1), False),
    ):
        conic.write(System(A, A @ point + slack, cone, other), path)
        path.write_text(re.sub("#.*", "", path.read_text()))
        plain, own = read(path), point[:-1]
        if isinstance(block, PSD) and isinstance(other, PSD):
            y = np.append(own / PSD.pack(np.ones((block.k, block.k))), 1)
        elif isinstance(block, PSD):
            y = np.append(1, own)
        else:
            y = np.append(own[::-1] if isinstance(block, Exponential) else own, 1)
        left = plain.b - plain.A @ y
        assert (min(plain.cone.depth(y), plain.rows.depth(left)) > 0) == is_inside
        assert left[: other.dim] == pytest.approx(slack)


@given(
    st.lists(
        st.sampled_from(AWKWARD)
        | st.text(st.characters(codec="utf-8", min_codepoint=1))
        | st.text("<=,;'\" 1a\n"),
        min_size=1,
        max_size=4,
        unique=True,
    )
)
def test_names_stay_text_in_a_spreadsheet_and_read_back(tmp_path, names):
    n = len(names)
    system = numbered_system(Orthant(n), Zero(n), variable_names=names, row_names=names)
    assert_same(copied(system, tmp_path / "a.csv"), system)
    with (tmp_path / "a.csv").open(encoding="utf-8-sig", newline="") as file:
        header, *rows, _ = csv.reader(file)
    for cell in header + [row[0] for row in rows]:
        assert cell[0].isalpha() or cell[0] in "'_"
        assert cell not in ("TRUE", "SEPT2")


@pytest.mark.parametrize("name", ["lower", "upper", "MAX"])
@pytest.mark.parametrize("row", [[0], [1, 0]])
def test_a_lone_free_row_is_not_taken_for_bounds(tmp_path, name, row):
    system = System([row], 2, rows=Free(1), variable_names=["x", "y"][: len(row)], row_names=[name])
    assert_same(copied(system, tmp_path / "a.csv"), system)


def test_a_table_keeps_the_direction_of_its_rows(tmp_path):
    system = read(STORED.parent.parent / "examples" / "bakery.mps", cutoff=700)
    assert_same(copied(system, tmp_path / "a.csv"), system)
    assert "ORDERS,1,,2,>=,120\n" in (tmp_path / "a.csv").read_text()
    unnamed = copied(System([[1, 2]], 3), tmp_path / "b.csv")
    assert (unnamed.variable_names, unnamed.row_names) == (("x0", "x1"), None)


def test_a_large_cone_with_few_entries_reads_back(tmp_path):
    cone = PSD(3500)
    system = System(sparse.eye_array(1, cone.dim), 1, cone)
    assert copied(system, tmp_path / "a.cbf").cone == cone


class Own(Orthant):
    def norm(self, x):
        return float(np.abs(x).sum())


@pytest.mark.parametrize(
    ("system", "name", "message"),
    [
        (System([[1, 1]], 1, Own(2)), "a.cbf", "cone of your own"),
        (System([[1, 1]], 1, SecondOrder(2)), "a.csv", r"SecondOrder\(2\); write a .cbf"),
        (System([[1, 1]], 1, Orthant(2, p=2)), "a.csv", "cannot state"),
        (System([[1, 1]], 1, variable_names=["a", "a"]), "a.csv", "2 variables are called"),
        (System([[1, 1]], 1), "a.mps", "must end in one of .cbf, .csv"),
    ],
)
def test_what_cannot_be_written(tmp_path, system, name, message):
    with pytest.raises(ValueError, match=message):
        conic.write(system, tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_a_failed_write_leaves_the_old_file(write, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    path = write("a.cbf", "old")
    with pytest.raises(FileNotFoundError, match=r"absent.b\.cbf"):
        conic.write(table(), path.parent / "absent" / "b.cbf")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space.*a\.cbf"):
        conic.write(table(), path)
    assert [(file.name, file.read_text()) for file in path.parent.iterdir()] == [("a.cbf", "old")]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("#conic 1 end 1\n", "", "cut off"),
        ("#conic 1", "#conic 2", "upgrade"),
        ("L- 2", "L+ 2", "stale"),
        ("strict_rows [8,9]", "strict_rows [8,99]", "out of range"),
        ("strict_rows", "tight_rows", "unknown"),
    ],
)
def test_comments_that_cannot_be_trusted(write, old, new, message):
    with pytest.raises(FormatError, match=message):
        read(write("a.cbf", (STORED / "format-1.cbf").read_text().replace(old, new)))
