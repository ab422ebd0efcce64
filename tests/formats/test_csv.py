"""Tables of linear constraints."""

from fractions import Fraction

import pytest

from conic import FormatError, Free, Orthant, Product, RowOrigin, Zero, prove, read, solve
from tests.support import EXAMPLES
from tests.support.files import CSV_BOUNDED, CSV_MODEL, CSV_SEMICOLONS, contents


def test_rows_come_in_the_documented_order(write):
    system = read(write("a.csv", CSV_BOUNDED), cutoff=4.5)
    assert contents(system) == (
        [[2, 1.5], [-3, 0], [0, -4], [-1, 0], [1, 0], [-1, 1]],
        [1200, -3, 8, -1, 7, -4.5],
        Free(2),
        Product(Orthant(2), Zero(1), Orthant(3)),
    )
    assert system.variable_names == ("x", "y")
    assert system.row_names == ("cap", "need", "mix", "x (lower)", "x (upper)", "cutoff")
    assert system.row_origin[1] == RowOrigin("row", 1, negated=True)
    assert read(write("b.csv", CSV_MODEL)).cone == Orthant(2)


def test_the_example_has_its_stated_optimum():
    path = EXAMPLES / "diet.csv"
    assert [solve(read(path, cutoff=v)).verdict for v in (13.21, 13.19)] == ["feasible", "infeasible"]
    exact = read(path, cutoff=13.2, exact=True)
    assert Fraction(str(exact._exact.b[-1])) == Fraction("13.2")
    assert prove(exact).proved


def test_strict_relations_and_bounds(write):
    system = read(write("a.csv", CSV_MODEL.replace(">=", ">") + "lower,>0,>2\nupper,5,<6\n"))
    assert (system.strict_variables.tolist(), system.strict_rows.tolist()) == ([0], [1, 3, 5])


SPELLINGS = {
    "semicolons": CSV_SEMICOLONS,
    "semicolons and points": CSV_MODEL.replace(",", ";"),
    "declared": "sep=;\n" + CSV_SEMICOLONS,
    "quoted commas": CSV_MODEL.replace("1.5", '"1,5"'),
    "thousands": CSV_MODEL.replace("1200", '"1,200.0"'),
    "spaced thousands": CSV_SEMICOLONS.replace("1200", "1\u202f200,0"),
    "tabs": CSV_MODEL.replace(",", "\t"),
    "empty cells": CSV_MODEL.replace(",0,", ",,"),
    "title": "Plan, 2024, draft\n\n,,,,\n" + CSV_MODEL,
    "title over a bare header": "Plan, 2024, draft\n" + CSV_MODEL.replace("name,x,y,relation,side", ",x,y,,"),
    "names alone": CSV_MODEL.replace("name,x,y,relation,side", "x,y"),
    "signs": CSV_MODEL.replace("<=", "≤").replace(">=", "≥").replace(",=", ",'=").replace("-", "−"),
    "blanks": CSV_MODEL.replace(",", " , "),
    "margins": "".join(f",{line},,\n" for line in CSV_MODEL.splitlines()),
    "headings": CSV_MODEL.replace("need", "Demand,,,,\nneed") + "Saved on Monday\n",
    "remarks": CSV_MODEL.replace("side", "side,note").replace("1200", "1200,see <= above"),
    "stray byte": b"\xe9\n" + CSV_MODEL.replace("<=", "≤").replace(">=", "≥").encode(),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings_of_one_model(write, spelling):
    system = read(write("other.CSV", SPELLINGS[spelling]))
    assert contents(system) == contents(read(write("a.csv", CSV_MODEL)))
    assert (system.variable_names, system.row_names) == (("x", "y"), ("cap", "need", "mix"))


def test_names_that_look_like_something_else(write):
    system = read(write("a.csv", ",2024,max,,\n1,1,2,<=,3\nlower,4,5,=,\n"))
    assert (system.variable_names, system.row_names) == (("2024", "max"), ("1", "lower"))
    assert system.b.tolist() == [3, 0]
    assert read(write("b.csv", ",x,y\nlower,free,0\nc,1,2,<=,3\n")).cone == Product(Free(1), Orthant(1))


def test_what_is_assumed_is_said(write):
    with pytest.warns(UserWarning, match='"1.200" on line 2 is read as 1200'):
        assert read(write("a.csv", CSV_SEMICOLONS.replace("1200", "1.200"))).b[0] == 1200
    with pytest.warns(UserWarning, match="Windows-1252"):
        assert (
            read(write("b.csv", CSV_MODEL.replace("cap", "café €").encode("cp1252"))).row_names[0] == "café €"
        )


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        (CSV_SEMICOLONS.replace("1,5", "1.500"), 2, "ambiguous.*decimals or thousands"),
        (CSV_MODEL.replace("1.5", '"1,500"'), 2, "ambiguous"),
        (CSV_SEMICOLONS.replace("-4", "0.25"), 4, "decimal point.*line 2 has a decimal comma"),
        (CSV_MODEL.replace("1.5", "1,5"), 2, "column 5, but in other rows in 4.*comma"),
        (CSV_MODEL.replace("1200", "1,200"), 2, "decimal comma needs quotes"),
        (CSV_MODEL.replace("1.5", "1-May"), 2, '"1-May" is not a number'),
        (CSV_MODEL.replace("1200", "inf"), 2, "not a finite number"),
        (CSV_MODEL.replace("<=", "<>"), 2, 'found "<>"'),
        (CSV_MODEL.replace("<=", "?"), 2, "save the file as UTF-8"),
        (CSV_MODEL + "total,5,-2.5,,1211\n", 5, "units or totals"),
        (CSV_MODEL[:-3], 4, "cut off"),
        (CSV_MODEL[CSV_MODEL.index("cap") :], 1, "no header"),
        (CSV_MODEL.replace(",y,", ",x,"), 1, "declared twice"),
        (CSV_MODEL.replace(",y,", ",,"), 1, "no name for the variable in column 3"),
        (CSV_MODEL.replace(",y,", ",y,z,"), 1, "column 6 of the header"),
        ("x,y,,\n1,2,<=,3\n", 1, "names of the rows or a variable"),
        ("upper,1,2,,\n" + CSV_MODEL, 1, "the header is on line 2"),
        (CSV_BOUNDED + "cost,1,1,min,\n", 8, "objective is given twice"),
        ('name,x,rel,rhs,note\ncap,1,<=,10,"agreed\nneed,1,>=,20,\n', 2, "quote here is not closed"),
        ('name,x,rel,rhs\na,1,<=,30\n",1,<=,10\n",1,>=,20\n', 3, "quote here is not closed"),
        ("name,x,y,rel,rhs\nr,1,5,2,<=,3\n", 1, "decimal comma"),
        (CSV_MODEL + '"' + "x" * 200_000, 5, "quote left open"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) and "\n" not in value else "",
)
def test_faults_are_named_with_their_line(write, text, line, message):
    with pytest.raises(FormatError, match=f"bad.csv:{line}: .*{message}"):
        read(write("bad.csv", text))


def test_files_and_options_that_cannot_be_used(write):
    for text, options, message in (
        ("a,b\n1,2\n", {}, "no constraint was found"),
        (CSV_MODEL, {"cutoff": 1}, "needs an objective"),
        (CSV_MODEL, {"side": "lmi"}, "one side"),
    ):
        with pytest.raises(FormatError, match=message):
            read(write("a.csv", text), **options)
