import json
import os
import select
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import conic
from conic._cli import main
from tests.support import EXAMPLES, ROOT, STORED

BAKERY = str(EXAMPLES / "bakery.mps")
WEAK = STORED / "weak.dat-s"  # X₁₁ = 0 and X₁₂ = 1.


def run(capsys, *arguments, command="solve"):
    try:
        status = main([command, *map(str, arguments)])
    except SystemExit as exit_:
        status = exit_.code
    return status, *capsys.readouterr()


@pytest.mark.parametrize(
    ("options", "status", "start"),
    [
        ([], 0, "feasible: "),
        (["--cutoff", "739", "--method", "newton"], 0, "feasible: "),
        (["--cutoff", "-1e3"], 0, "feasible: "),
        (["--cutoff", "741"], 0, "infeasible: "),
        (["--time-limit", "0"], 1, "unknown: the time limit"),
    ],
)
def test_exit_status_and_summary(capsys, options, status, start):
    code, out, err = run(capsys, BAKERY, *options)
    assert (code, err) == (status, "")
    assert out.startswith(start)


def test_json_holds_an_answer_that_verifies(capsys, tmp_path):
    saved = tmp_path / "answer.json"
    _, out, _ = run(capsys, BAKERY, "--json", "--cutoff", 800, "--output", saved)
    answer = json.loads(out)
    assert answer == json.loads(saved.read_text())
    assert [answer[key] for key in ("format", "verdict", "stop", "x", "witness")] == [
        1,
        "infeasible",
        "decided",
        None,
        None,
    ]
    assert conic.verify(conic.read(BAKERY, cutoff=answer["source"]["cutoff"]), s=answer["s"])
    assert answer["row_names"][0] == "FLOUR"
    assert list(tmp_path.iterdir()) == [saved]


def test_bad_input_exits_with_2_and_loses_nothing(capsys, write, tmp_path):
    text = Path(BAKERY).read_text()
    model, old = write("model.mps", text), write("old.json", "precious")
    for arguments, message in (
        ([tmp_path / "absent.mps"], "absent.mps: No such file"),
        ([tmp_path], "directory"),
        ([write("cut.mps", text[:400]), "--output", old], "cut.mps:14: "),
        ([model, "--method", "simplex"], "simplex"),
        ([model, "--cutoff", "nan"], "cutoff is NaN"),
        ([model, "--time-limit", "-1"], "seconds"),
        ([model, "--output", model], "would replace the input"),
        ([model, "--output", tmp_path / "no" / "a.json"], "no folder"),
    ):
        status, out, err = run(capsys, *arguments)
        assert (status, out) == (2, "")
        assert message in err
    assert (model.read_text(), old.read_text()) == (text, "precious")


def test_warnings_go_to_stderr(capsys, write):
    model = write("int.mps", Path(BAKERY).read_text().replace(" UP ", " UI "))
    status, out, err = run(capsys, model, "--json")
    assert (status, json.loads(out)["verdict"]) == (0, "feasible")
    assert (
        err == f"conic: warning: {model}: integrality is dropped: 1 integer variable is read as continuous\n"
    )


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_long_run_shows_progress_on_a_terminal_and_ends_at_ctrl_c(tmp_path):
    endless = tmp_path / "endless.mps"
    os.mkfifo(endless)  # Nothing ever writes to it, so the run lasts on any machine.
    screen, terminal = os.openpty()
    command = [sys.executable, "-m", "conic", "solve", endless, "--json"]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=terminal,
        cwd=ROOT,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            shown = b""
            while b"reading" not in shown:
                assert select.select([screen], [], [], 60)[0]
                shown += os.read(screen, 1000)
            process.send_signal(signal.SIGINT)
            answer = json.loads(process.communicate(timeout=60)[0])
        finally:
            process.kill()
            os.close(screen)
            os.close(terminal)
    assert (process.returncode, answer["verdict"], answer["stop"]) == (1, "unknown", "interrupted")


def test_audit_finds_a_reliable_answer_and_measures_a_saved_one(capsys, tmp_path, write):
    status, out, err = run(capsys, BAKERY, command="audit")
    assert (status, err) == (0, "")
    assert "\nholds: " in out
    assert "1 free variable projected out" in out

    status, out, _ = run(capsys, BAKERY, "--cutoff", 800, "--method", "cls", "--json", command="audit")
    document = json.loads(out)
    assert (status, document["verdict"], document["audit"]["holds"]) == (0, "infeasible", True)
    assert [row["name"] for row in document["audit"]["rows"]] == ["size/depth", "iterations"]

    run(capsys, BAKERY, "--cutoff", 800, "--reliable", "--output", tmp_path / "saved.json")
    assert json.loads((tmp_path / "saved.json").read_text())["reliable"] is True
    assert run(capsys, BAKERY, "--answer", tmp_path / "saved.json", command="audit")[0] == 0

    on_face = write("other.json", '{"x": [128, 0, 33]}'.encode("utf-16"))
    status, out, _ = run(capsys, BAKERY, "--answer", on_face, "--json", command="audit")
    assert (status, json.loads(out)["audit"]["check"]["ok"], json.loads(out)["audit"]["holds"]) == (
        1,
        True,
        False,
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[1, 2", "not JSON"),
        ("[1, 2, 3]", "expected an object"),
        ('{"format": 2, "x": [1, 2, 3]}', "another format"),
        ('{"x": null}', "exactly one"),
        ('{"x": ["1"]}', "list of numbers"),
        ('{"x": [1, 2]}', "x has 2 entries but the system has 3 variables"),
        ('{"x": [1, 2, 3], "source": {"cutoff": "high"}}', '"source"'),
    ],
)
def test_audit_refuses_a_bad_answer_file(capsys, write, text, message):
    status, out, err = run(capsys, BAKERY, "--answer", write("answer.json", text), command="audit")
    assert (status, out) == (2, "")
    assert message in err


def test_explain_names_the_conflict(capsys):
    status, out, _ = run(capsys, BAKERY, "--cutoff", 800, command="explain")
    assert status == 0
    assert "OVEN: LOAVES + 3 CAKES + 2 BUNS <= 300" in out
    assert "cutoff: 2 LOAVES + 9 CAKES + 5 BUNS >= 800" in out
    document = json.loads(run(capsys, BAKERY, "--cutoff", 800, "--json", command="explain")[1])
    assert document["irreducible"]
    assert document["row_names"] == ["FLOUR", "OVEN", "CAKES (upper)", "cutoff"]
    assert run(capsys, BAKERY, command="explain")[:2] == (0, "feasible: there is no conflict\n")
    assert run(capsys, BAKERY, "--time-limit", 0, command="explain")[0] == 1


@pytest.mark.parametrize("prove", [[], ["--prove"]])
@pytest.mark.parametrize(
    ("name", "options", "verdict"),
    [
        ("bakery", [], "feasible"),
        ("bakery", ["--cutoff", 740.1], "infeasible"),
        ("weak", ["--side", "equality"], "infeasible"),
    ],
)
def test_check_takes_what_solve_saved_and_nothing_else(
    capsys, write, monkeypatch, name, options, verdict, prove
):
    model, saved = WEAK if name == "weak" else BAKERY, write("answer.json", "")
    assert run(capsys, model, *options, *prove, "--output", saved)[0] == 0
    monkeypatch.setattr("conic._solve.attempted", None)  # Nothing may solve from here on.

    def checked(document, model=model):
        return run(capsys, model, write("other.json", json.dumps(document, indent=1)), command="check")[:2]

    document = json.loads(saved.read_text())
    status, out = checked(document)
    assert status == 0
    assert out.startswith(f"valid: the system is {'proved ' * len(prove)}{verdict}")

    other = write(
        f"other{Path(model).suffix}", Path(model).read_text().replace("160", "161").replace("0.5", "2")
    )
    assert checked(document, other) == (
        1,
        "rejected: the answer was saved for another system, cutoff or side\n",
    )

    evidence = document["proof"] or document["witness"] or document
    vector = evidence.get("x") or evidence["s"]
    vector[:] = ["7" if prove else 7.0] * len(vector)
    assert checked(document) == (1, "rejected: the answer was altered after it was saved\n")
    del document["digest"]
    status, out = checked(document)
    assert (status, "altered" in out) == (1, False)


def test_check_judges_an_answer_without_hashes_by_its_evidence(capsys, write):
    for text, status in (
        ('{"x": [128, 0, 33]}', 0),
        ('{"x": [128, 0]}', 1),
        ('{"x": [128, 0, 33], "verdict": "infeasible"}', 1),
        ('{"proof": {"x": ["128", "1/3", "33"]}}', 0),
        ('{"proof": {"x": ["128", "-1/100000000000000000000000", "33"]}}', 1),
        ('{"proof": {"x": ["128", "1/0", "33"]}}', 2),
        ('{"witness": {"steps": [{"99": "1"}], "s": [1, 1, 1, 1, 1]}}', 1),
        ('{"witness": {"steps": 3}}', 2),
    ):
        assert run(capsys, BAKERY, write("answer.json", text), command="check")[0] == status, text


@pytest.mark.parametrize("path", sorted(STORED.glob("*.json")), ids=lambda path: path.stem)
def test_stored_answers_of_every_format_still_check(capsys, path):
    model = ROOT / json.loads(path.read_text())["source"]["file"]
    assert run(capsys, model, path, command="check")[0] == 0


def test_several_files_give_a_table_and_a_bad_one_does_not_stop_the_rest(capsys, write, tmp_path):
    cut = write("cut.mps", Path(BAKERY).read_text()[:400])
    status, out, err = run(capsys, cut, BAKERY, tmp_path / "absent.mps", WEAK, "--prove")
    header, *rows, total = out.splitlines()
    assert header.split() == ["file", "verdict", "iterations", "seconds", "note"]
    assert [row[header.index("verdict") :].split()[0] for row in rows] == ["error", "feasible"] * 2
    assert (rows[1].startswith(BAKERY), rows[1].endswith("  proved")) == (True, True)
    assert (status, total) == (2, "4 files: 2 feasible, 2 errors")
    assert err.startswith(f"conic: error: {cut}:14: ")
    assert "absent.mps: No such file" in err

    assert run(capsys, BAKERY, WEAK)[0] == 0
    status, out, _ = run(capsys, BAKERY, WEAK, "--time-limit", 0)
    assert (status, out.count("time limit")) == (1, 2)
    assert f'error: {WEAK}: "chubanov" takes only' in run(capsys, BAKERY, WEAK, "--method", "chubanov")[2]


def test_several_files_give_a_line_of_json_each(capsys, write, tmp_path):
    saved, absent = tmp_path / "answers.jsonl", tmp_path / "absent.mps"
    status, out, _ = run(capsys, absent, BAKERY, "--cutoff", 800, "--json", "--output", saved)
    assert (status, saved.read_text()) == (2, out)
    bad, good = out.splitlines()
    source = {"file": str(absent), "cutoff": 800, "side": None}
    assert json.loads(bad) == {"format": 1, "error": f"{absent}: No such file or directory", "source": source}
    assert run(capsys, BAKERY, write("one.json", good), command="check")[1].startswith("valid")

    assert run(capsys, absent, absent, "--output", saved)[0] == 2
    assert saved.read_text() == out
    model = write("model.mps", "precious")
    assert run(capsys, "--output", model, BAKERY, BAKERY)[:2] == (2, "")
    assert model.read_text() == "precious"


def test_ctrl_c_ends_several_files_and_writes_nothing(capsys, monkeypatch, tmp_path):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(conic, "solve", interrupt)
    status, out, _ = run(capsys, BAKERY, WEAK, "--output", tmp_path / "a.json", "--plot", tmp_path / "a.png")
    assert (status, len(out.splitlines()), out.split()[-1]) == (1, 2, "interrupted")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("command", "files", "name", "start"),
    [
        ("solve", [BAKERY], "run.PNG", b"\x89PNG"),
        ("solve", [BAKERY, WEAK], "runs.svg", b"<?xml"),
        ("audit", [BAKERY], "audit.pdf", b"%PDF"),
    ],
)
def test_plot_writes_a_picture(capsys, tmp_path, command, files, name, start):
    assert run(capsys, *files, "--plot", tmp_path / name, command=command)[0] == 0
    assert [path.read_bytes()[: len(start)] for path in tmp_path.iterdir()] == [start]


def test_a_plot_that_cannot_be_made_is_refused_before_the_run(capsys, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "matplotlib.axes", None)
    monkeypatch.delitem(sys.modules, "conic.plot", raising=False)
    for arguments, message in (
        ([tmp_path / "a.txt"], "ends in .png"),
        ([tmp_path / "no" / "a.png"], "no folder"),
        ([tmp_path / "a.png", "--output", tmp_path / "a.png"], "a name of its own"),
        ([tmp_path / "a.png"], "conic-feasibility[plot]"),
    ):
        status, out, err = run(capsys, BAKERY, "--plot", *arguments)
        assert (status, out) == (2, "")
        assert message in err


def test_a_plot_that_fails_leaves_the_old_one(capsys, monkeypatch, write, tmp_path):
    def fill_disk(_):
        raise OSError(28, "No space left on device")

    old = write("old.png", "precious")
    monkeypatch.setattr(os, "fsync", fill_disk)
    status, _, err = run(capsys, BAKERY, "--plot", old)
    assert (status, err) == (2, f"conic: error: {old}: No space left on device\n")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]
