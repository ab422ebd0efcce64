import json

import pytest

from conic._cli import main
from tests.support import EXAMPLES, STORED
from tests.support.files import CBF_MODEL, CSV_MODEL, MPS_MODEL

BAKERY = EXAMPLES / "bakery.mps"
OPEN = "name,x,y,relation,side\n,1,-1,<=,1\n,1,0,max,\n"


@pytest.fixture
def run(capsys):
    def run(*arguments):
        try:
            status = main(list(map(str, arguments)))
        except SystemExit as exit_:
            status = exit_.code
        return status, *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("arguments", "status", "start"),
    [
        ("optimize", 0, "optimal: the greatest value is 740,"),
        ("optimize --minimize --gap 1e-6", 0, "optimal: the least value is 240,"),
        ("optimize --cutoff 800", 0, "infeasible: "),
        ("optimize --time-limit 0", 1, "unknown: the time limit"),
        ("optimize --max-iterations 2", 1, "unknown: the greatest value is between"),
        ("relax", 0, "optimal: the system is feasible as it is"),
        (
            "relax --cutoff 800 --weight cutoff=0.01",
            0,
            "optimal: the least change that makes it feasible is 0.6 ",
        ),
        ("relax --cutoff 800 --hold *", 1, "infeasible: no change is enough"),
        ("relax --cutoff 800 --hold * --weight cutoff=2 --norm inf", 0, "optimal: the least change that"),
        ("relax --cutoff 800 --time-limit 0", 1, "unknown: no change was found"),
    ],
)
def test_exit_status_and_summary(run, arguments, status, start):
    code, out, err = run(*arguments.split(), BAKERY)
    assert (code, err) == (status, "")
    assert out.startswith(start)


@pytest.mark.parametrize("prove", [[], ["--prove"]])
@pytest.mark.parametrize(
    ("name", "text", "options", "status"),
    [
        ("a.mps", MPS_MODEL, [], "optimal"),
        ("a.mps", MPS_MODEL, ["--maximize"], "optimal"),
        ("a.mps", MPS_MODEL, ["--cutoff", 3], "infeasible"),
        ("a.cbf", CBF_MODEL, [], "optimal"),
        ("a.csv", OPEN, [], "unbounded"),
        ("a.dat-s", (STORED / "weak.dat-s").read_text(), ["--side", "equality"], "infeasible"),
    ],
    ids=lambda value: str(value)[:10],
)
def test_check_passes_what_optimize_saves(run, write, tmp_path, name, text, options, status, prove):
    model, saved = write(name, text), tmp_path / "answer.json"
    code, out, _ = run("optimize", model, "--json", "--output", saved, *options, *prove)
    assert (code, json.loads(out)["status"], out) == (0, status, saved.read_text())
    code, out, _ = run("check", model, saved, "--json")
    assert (code, json.loads(out)["proved"]) == (0, bool(prove))


def test_check_rests_on_the_evidence(run, write):
    answer = json.loads(run("optimize", BAKERY, "--json", "--prove")[1])
    assert (answer["proof"]["lower"], answer["proof"]["upper"]) == ("740", "740")

    def checked(model=BAKERY, **changes):
        return run("check", model, write("answer.json", json.dumps(answer | changes)))[:2]

    assert checked(upper=741) == (1, "rejected: the answer was altered after it was saved\n")
    assert checked(upper=741, digest=None)[0] == 0
    for changes in (
        {"lower": 700, "upper": 739},
        {"maximize": False},
        {"status": "infeasible"},
        {"s": [1]},
        {"proof": answer["proof"] | {"lower": "741", "upper": "741"}},
    ):
        assert checked(digest=None, **changes)[0] == 1, changes
    for changes in ({"lower": "a"}, {"status": []}, {"maximize": 1}, {"ray": 3}, {"proof": {"lower": 1}}):
        assert checked(**changes)[0] == 2, changes
    other = write("other.mps", BAKERY.read_text().replace("9.0", "8.0"))
    assert checked(other) == (1, "rejected: the answer was saved for another objective\n")


def test_check_passes_what_relax_saves(run, write, tmp_path):
    saved = tmp_path / "answer.json"
    out = run("relax", BAKERY, "--cutoff", 800, "--weight", "cutoff=0.01", "--output", saved)[1]
    answer = json.loads(saved.read_text())
    assert answer["changes"] == [out.splitlines()[1].strip()] == ["lower the cutoff from 800 to 740"]
    assert (answer["rows"], answer["row_names"]) == ([5], ["cutoff"])
    assert run("check", BAKERY, saved)[1].startswith("valid: the system is feasible with the cutoff 800 once")
    assert (
        run("check", BAKERY, write("b.json", json.dumps(answer | {"shift": [0] * 6, "digest": None})))[0] == 1
    )
    assert run("audit", BAKERY, "--answer", saved)[0] == 2


def test_check_passes_the_certificate_of_held_rows(run, write, tmp_path):
    saved, orders = tmp_path / "answer.json", EXAMPLES / "orders.csv"
    assert run("relax", orders, "--hold", "*", "--output", saved)[0] == 1
    status, out, _ = run("check", orders, saved)
    assert (status, out.splitlines()[0]) == (0, "valid: the system is infeasible")
    forged = json.loads(saved.read_text()) | {"s": [1] * 8, "digest": None}
    assert run("check", orders, write("b.json", json.dumps(forged)))[0] == 1


@pytest.mark.parametrize(
    ("arguments", "name", "text", "message"),
    [
        ("optimize", "a.csv", CSV_MODEL, "it has no objective"),
        ("optimize", "a.qps", MPS_MODEL.replace("ENDATA", "QUADOBJ\n X X 1\nENDATA"), "quadratic"),
        ("optimize --maximize --minimize", "a.mps", MPS_MODEL, "not allowed with"),
        ("optimize --gap 2", "a.mps", MPS_MODEL, "gap must lie between 0 and 1"),
        ("relax --max-iterations -1", "a.mps", MPS_MODEL, "must be at least 0"),
        ("relax --hold OVEN", "a.mps", MPS_MODEL, 'no row is called "OVEN"'),
        ("relax --hold x", "a.csv", OPEN, "its rows have no names"),
        ("relax --weight CAP=0", "a.mps", MPS_MODEL, "a positive weight"),
        ("relax --weight CAP", "a.mps", MPS_MODEL, "a positive weight"),
        ("relax --norm 3", "a.mps", MPS_MODEL, "invalid choice"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_input(run, write, arguments, name, text, message):
    code, out, err = run(*arguments.split(), write(name, text))
    assert (code, out) == (2, "")
    assert message in err
