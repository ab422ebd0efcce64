"""`conic explain --all`, and `conic check` on what it prints."""

import json

import pytest

from conic._cli import main
from tests.support import EXAMPLES

TWO = """NAME TWO
ROWS
 N COST
 G BREAD
 G CAKE
COLUMNS
 X BREAD 1
 Y CAKE 1
RHS
 RHS BREAD 5 CAKE 7
BOUNDS
 UP BND X 3
 UP BND Y 4
ENDATA
"""


@pytest.fixture
def run(capsys):
    return lambda *arguments: (main(list(map(str, arguments))), *capsys.readouterr())


@pytest.fixture
def model(write):
    return write("two.mps", TWO)


def test_all_conflicts_are_printed(run, model):
    status, out, _ = run("explain", model, "--all")
    assert status == 0
    assert all(text in out for text in ("2 conflicts", "BREAD: X >= 5", "Y (upper): Y <= 4", "is feasible"))


def test_a_limit_cuts_the_search_short(run, model):
    status, out, _ = run("explain", model, "--all", "--limit", 1, "--json")
    document = json.loads(out)
    assert (status, len(document["conflicts"]), document["rest"], document["x"]) == (1, 1, "infeasible", None)


@pytest.mark.parametrize(("options", "message"), [([1], "needs that option"), ([0, "--all"], "at least 1")])
def test_a_bad_limit(run, model, options, message):
    status, _, err = run("explain", model, "--limit", *options)
    assert status == 2
    assert message in err


def test_check_tests_every_conflict(run, model, write):
    document = json.loads(run("explain", model, "--all", "--json")[1])
    names = sorted(each["row_names"] for each in document["conflicts"])
    assert names == [["BREAD", "X (upper)"], ["CAKE", "Y (upper)"]]

    def checked(**changes):
        return run("check", model, write("saved.json", json.dumps(document | changes)))

    assert checked()[1].startswith("valid: the system is infeasible")
    assert checked(verdict="feasible")[0] == 1
    assert checked(conflicts=[1])[0] == 2
    document["conflicts"][1]["s"] = [1, 0, 0, 0]
    assert checked()[1].startswith("rejected: conflict 2: ")


@pytest.mark.parametrize(
    ("options", "verdict"),
    [([800], "infeasible"), ([800, "--all"], "infeasible"), ([700, "--all"], "feasible")],
)
def test_a_saved_explanation_keeps_its_cutoff(run, write, options, verdict):
    bakery = EXAMPLES / "bakery.mps"
    saved = write("saved.json", run("explain", bakery, "--json", "--cutoff", *options)[1])
    assert run("check", bakery, saved)[1].startswith(f"valid: the system is {verdict} with the cutoff")
