import contextlib
import gzip
import locale
import os
import random
import re
import signal
import subprocess
import sys
import warnings

import numpy as np
import pytest

from conic import FormatError, Free, Orthant, Product, RowOrigin, Zero, read, solve
from conic._formats.mps import Scanner
from tests.support.files import MPS_MODEL, contents


def test_rows_come_in_the_documented_order(write):
    system = read(write("demo.mps", MPS_MODEL), cutoff=4.5)
    assert contents(system) == (
        [[2, 1], [-3, 0], [0, 4], [3, 0], [0, -1], [1, 0], [1, -1]],
        [10, -3, 8, 9, 1, 7, -0.5],
        Product(Orthant(1), Free(1)),
        Product(Orthant(2), Zero(1), Orthant(4)),
    )
    assert system.variable_names == ("X", "Y")
    assert system.row_names == ("CAP", "NEED", "MIX", "NEED (range)", "Y (lower)", "X (upper)", "cutoff")
    assert [origin.kind for origin in system.row_origin] == ["row"] * 3 + [
        "range",
        "lower",
        "upper",
        "cutoff",
    ]
    assert system.row_origin[1] == RowOrigin("row", 1, negated=True)


@pytest.mark.parametrize(
    ("sense", "optimum", "worse"),
    [("", 4, 1), ("OBJSENSE\n    MAX\n", 6, -1), ("OBJSENSE MAXIMIZE\n", 6, -1)],
)
def test_a_cutoff_means_no_worse_than(write, sense, optimum, worse):
    path = write("demo.mps", MPS_MODEL.replace("ROWS\n", sense + "ROWS\n"))
    assert solve(read(path, cutoff=optimum + 0.01 * worse)).verdict == "feasible"
    assert solve(read(path, cutoff=optimum - 0.01 * worse)).verdict == "infeasible"


def free_format(text, separator=" ", indent=" "):
    return "\n".join(
        (indent if line[0] == " " else "") + separator.join(line.split()) for line in text.splitlines()
    )


SPELLINGS = {
    "free": free_format(MPS_MODEL),
    "tabs": free_format(MPS_MODEL, "\t", "\t"),
    "no indent": free_format(MPS_MODEL, indent=""),
    "lower case": MPS_MODEL.lower(),
    "CRLF": MPS_MODEL.replace("\n", "\r\n"),
    "blank lines": MPS_MODEL.replace("\n", "\n  \n"),
    "byte-order mark": MPS_MODEL.encode("utf-8-sig"),
    "UTF-16": MPS_MODEL.encode("utf-16"),
    "code page": MPS_MODEL.replace("Every", "Évery").encode("cp1252"),
    "gzip": gzip.compress(MPS_MODEL.encode()),
    "spaces in names": MPS_MODEL.replace("NEED", "N  D").replace(" X    ", " X 1 2").replace("BND", "B D"),
    "no set names": MPS_MODEL.replace("    RHS ", " " * 8).replace("RNG", "   ").replace("BND", "   "),
    "comments": MPS_MODEL.replace(".0\n", ".0 $ a note 1\n").replace(" L  CAP", "*\n L  CAP *note"),
    "starred names": MPS_MODEL.replace("COST", "*OB*").replace("    RHS ", "    *R* "),
    "keywords as names": MPS_MODEL.replace(" X     ", " RANGES").replace("Y  ", "RHS"),
    "Fortran exponents": MPS_MODEL.replace("10.0", " 1D1").replace("7.0", ".7d+1"),
    "repeated entries": MPS_MODEL.replace("Y         CAP                1.0", "Y CAP 0.25 CAP 0.75"),
    "quadratic objective": MPS_MODEL.replace("ENDATA", "QUADOBJ\n    X X 2\nENDATA"),
    "Unicode blanks and signs": MPS_MODEL.replace("  -", " \u00a0−").replace("CAP", "CÄP"),
    "spaces in foreign names": MPS_MODEL.replace("NEED", "Ñ  Ð"),
    "a long comment, gzipped": gzip.compress(("*" * 10**6 + MPS_MODEL).encode()),
    "infinite bound": MPS_MODEL.replace("ENDATA", " UP BND Y 1e30\nENDATA"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings_of_one_model(write, spelling):
    assert contents(read(write("other.MPS", SPELLINGS[spelling]))) == contents(
        read(write("demo.mps", MPS_MODEL))
    )


def interval(system):
    """The values that a system in one variable allows."""
    a, b = system.A.toarray()[:, 0], system.b
    if system.rows == Zero(1):
        return (b[0] / a[0],) * 2
    floor = 0 if system.cone == Orthant(1) else -np.inf
    return (b[a < 0] / a[a < 0]).max(initial=floor), (b[a > 0] / a[a > 0]).min(initial=np.inf)


@pytest.mark.parametrize(
    ("sense", "width", "expected"),
    [
        ("G", -2, (5, 7)),
        ("L", 2, (3, 5)),
        ("L", -2, (3, 5)),
        ("E", 2, (5, 7)),
        ("E", -2, (3, 5)),
        ("E", 0, (5, 5)),
    ],
)
def test_ranges(write, sense, width, expected):
    text = f"ROWS\n {sense} r\nCOLUMNS\n x r 1\nRHS\n b r 5\nRANGES\n w r {width}\nENDATA"
    assert interval(read(write("range.mps", text))) == expected


@pytest.mark.parametrize(
    ("bounds", "marked", "expected", "warning"),
    [
        ("", False, (0, np.inf), None),
        ("FX b x 2", False, (2, 2), None),
        ("FR b x", False, (-np.inf, np.inf), None),
        ("FR b x 0", False, (-np.inf, np.inf), None),
        ("MI x", False, (-np.inf, np.inf), None),
        ("UP b x -2", False, (-np.inf, -2), "negative upper bound"),
        ("UP b x -2; LO b x -3", False, (-3, -2), None),
        ("UP b x 2; UP c x 1", False, (0, 2), "only the first"),
        ("SC b x 4", False, (0, 4), None),
        ("BV b x", False, (0, 1), "integrality"),
        ("LI b x 1; UI b x 4", False, (1, 4), "integrality"),
        ("", True, (0, 1), "integrality"),
        ("PL b x", True, (0, np.inf), "integrality"),
        ("LO b x -4", True, (-4, np.inf), "integrality"),
    ],
)
def test_bounds(write, bounds, marked, expected, warning):
    marker = " m 'MARKER' 'INTORG'\n" * marked
    text = f"ROWS\n N c\nCOLUMNS\n{marker} x c 1\nBOUNDS\n {bounds.replace(';', chr(10))}\nENDATA"
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert interval(read(write("bounds.mps", text))) == expected
    assert [warning in str(w.message) for w in caught] == [True] * bool(warning)


def test_an_infinite_side_frees_its_row(write):
    assert read(write("free.mps", "ROWS\n L r\nCOLUMNS\n x r 1\nRHS\n b r 1e30\nENDATA")).rows == Free(1)


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("Y         CAP ", "Y         CAP7", 13, 'row "CAP7" is not in ROWS'),
        ("10.0", "1O.0", 15, '"1O.0" is not a number'),
        ("9.0", "nan", 11, '"nan" is not a number'),
        ("9.0", "inf", 11, "not a finite number"),
        (" E  MIX", " E  CAP", 7, "declared twice"),
        (" E  MIX", " Q  MIX", 7, "N, E, L or G"),
        ("BND       Y", "BND       Z", 21, 'column "Z" is not in COLUMNS'),
        ("Y                 -1.0\nE", "Y\nE", 21, "followed by a value"),
        (" LO ", " XX ", 21, "not a type of bound"),
        ("MIX                8.0", "CAP                8.0", 16, "two different values"),
        ("RANGES", "RANGS", 17, "not a section"),
        ("ENDATA\n", "", 21, "cut off"),
        ("ENDATA", " LO BND X 1\n SC BND X 5\nENDATA", 23, r"semi-continuous \(SC\)"),
        ("ENDATA", "SOS\n S1 SOS s 1\nENDATA", 22, "SOS"),
        ("ENDATA", "INDICATORS\nENDATA", 22, "INDICATORS"),
        ("ENDATA", "QCMATRIX CAP\n X X 1\nENDATA", 22, 'QCMATRIX "CAP" states a quadratic constraint'),
        ("ENDATA", "QSECTION CAP\n X X 1\nENDATA", 22, "quadratic constraint"),
    ],
)
def test_faults_are_named_with_their_line(write, old, new, line, message):
    with pytest.raises(FormatError, match=f"bad.mps:{line}: .*{message}"):
        read(write("bad.mps", MPS_MODEL.replace(old, new)))


def test_files_and_options_that_cannot_be_used(write):
    packed = gzip.compress(MPS_MODEL.encode())
    for path, options, message in (
        (write("a.txt", MPS_MODEL), {}, "unknown format"),
        (write("b.mps.gz", packed[:-30]), {}, r"b.mps.gz:\d+: .*cut off"),
        (write("c.mps.gz", packed[:20] + packed[40:]), {}, "damaged|cut off"),
        (write("d.mps", b"\0\1\2"), {}, "not text"),
        (write("e.mps", MPS_MODEL), {"side": "lmi"}, "one side"),
        (write("e.mps", MPS_MODEL), {"cutoff": np.inf}, "finite"),
        (write("f.mps", SPELLINGS["quadratic objective"]), {"cutoff": 1}, "QUADOBJ"),
        (write("g.mps", "ROWS\n L r\nENDATA"), {"cutoff": 1}, "needs an objective"),
    ):
        with pytest.raises(ValueError, match=message):
            read(path, **options)


def test_every_cut_is_noticed(write):
    for length in range(len(MPS_MODEL) - 1):
        with pytest.raises(FormatError, match=r"cut.mps:\d+: "):
            read(write("cut.mps", MPS_MODEL[:length]))


def one_column(tokens):
    rows = "".join(f" E r{i}\n" for i in range(len(tokens)))
    return f"ROWS\n{rows}COLUMNS\n x {' '.join(f'r{i} {token}' for i, token in enumerate(tokens))}\nENDATA"


def test_numbers_are_rounded_correctly(write):
    rng, tokens = random.Random(0), ["9007199254740993", "2.2250738585072011e-308", "5e-324", "1e23", "-0."]
    for _ in range(5000):
        digits = "".join(rng.choices("0123456789", k=rng.randint(1, 20)))
        point, exponent = rng.randint(0, len(digits)), rng.choice(["", "", f"e{rng.randint(-330, 280)}"])
        mark, sign = rng.choice(["", ".", "."]), rng.choice(["", "+", "-"])
        tokens.append(f"{sign}{digits[:point]}{mark}{digits[point:]}{exponent}")
    system = read(write("numbers.mps", one_column(tokens)))
    assert system.A.toarray()[:, 0].tolist() == list(map(float, tokens))
    assert system.row_names == tuple(f"r{i}" for i in range(len(tokens)))


@pytest.mark.parametrize("token", [".", "-", "+-1", "1..2", "1.2.3", "1e", "1,5", "0x10", "1_0", "1-"])
def test_what_only_starts_as_a_number_is_refused(write, token):
    with pytest.raises(FormatError, match="is not a number"):
        read(write("number.mps", one_column([token])))


def test_a_locale_with_decimal_commas_changes_nothing(write):
    path, before = write("point.mps", one_column(["1.5", "2.5e1"])), locale.setlocale(locale.LC_NUMERIC)
    try:
        locale.setlocale(locale.LC_NUMERIC, "de_DE.UTF-8")
        assert read(path).A.data.tolist() == [1.5, 25]
    except locale.Error:
        pytest.skip("there is no German locale")
    finally:
        locale.setlocale(locale.LC_NUMERIC, before)


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a timer's signal")
def test_ctrl_c_stops_a_scan():
    lines = 2_000_000
    file, scanner = b"ROWS\n E r\nCOLUMNS\n" + b" x r 1\n" * lines + b"ENDATA", Scanner(float, False, False)
    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.005)
        with pytest.raises(KeyboardInterrupt):
            scanner.scan(file, False)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
    assert scanner.line < lines


@pytest.mark.skipif(
    sys.platform != "linux" or "ASAN_OPTIONS" in os.environ, reason="it limits the address space"
)
def test_a_scan_that_runs_out_of_memory_says_so():
    program = r"""
import resource
from conic._formats.mps import Scanner
file = b"ROWS\n E r\nCOLUMNS\n" + b" x r 1 r 1 r 1 r 1\n" * 2**20 + b"ENDATA"
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**22, used + 2**22))
Scanner(float, False, False).scan(file, False)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stderr.splitlines()[-1] == "MemoryError"


MARKERS = ("'INTORG'", "'INTEND'")
BOUNDS = ("UP", "LO", "FX", "FR", "MI", "PL", "BV", "LI", "UI", "SC", "SI")
NUMBERS = ("0", "-0", "-2", ".1", "1e30", "-1e30", "1e308", "1e-400", "nan", "1d2", "−1", "٣", "." + "3" * 20)
WORDS = (
    *("OBJSENSE", "OBJNAME", "MAX", "QSECTION", "QCMATRIX", "LAZYCONS", "SOS", "'MARKER'", *MARKERS),
    *("$", "*", "é", "𝑥", "ſc", *BOUNDS, *NUMBERS, *dict.fromkeys(MPS_MODEL.split())),
)
BLANKS = ["", " ", "\t", "\n", "\r", "\r\n", "\n ", "\f", "\x1c", "\x85", "\u2003", " " * 70]


def mutated(rng):
    """A spelling of the model with some of its words, blanks, lines or bytes changed, or its end cut off."""
    text = rng.choice([text for text in SPELLINGS.values() if isinstance(text, str)])
    for _ in range(rng.choice([1, 1, 2, 3, 6])):
        pattern, new = rng.choice(
            [
                (r"\S+", rng.choice(WORDS)),
                (r"\S+", rng.choice(["", rng.choice(WORDS) * 100])),
                (r"\s+", rng.choice(BLANKS)),
                (r"\s", f" {rng.choice(WORDS)}{rng.choice(BLANKS)}"),
                (r"(?m)^", f"{rng.choice(BLANKS)}{' '.join(rng.choices(WORDS, k=rng.randint(1, 5)))}\n"),
                (r"(?m)^", f"{rng.choice(MPS_MODEL.splitlines())}\n"),
                (r"(?m)^(?=ENDATA)", f" {rng.choice(BOUNDS)} {rng.choice('XY')} {rng.choice(NUMBERS)}\n"),
                (r"-?\d*\.\d+", rng.choice(NUMBERS)),
                (r"(?m)^(?=    [XY] )", f" m 'MARKER' {rng.choice(MARKERS)}\n"),
                (r".*\n", ""),
                (r"(?s).", chr(rng.randrange(256))),
            ]
        )
        if places := list(re.finditer(pattern, text)):
            place = rng.choice(places)
            text = text[: place.start()] + new + text[place.end() :]
    content = text.encode(rng.choice(["utf-8"] * 8 + ["utf-16", "latin-1"]), "replace")
    content = gzip.compress(content, mtime=0) if rng.random() < 0.05 else content
    return content[: rng.randrange(len(content) + 1)] if rng.random() < 0.1 else content


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_mutated_file_is_read_or_refused(write):
    count, accepted = int(os.environ.get("CONIC_MUTATED_FILES", "1000")), 0
    for seed in range(count):
        rng = random.Random(seed)
        path = write("mutated.mps", mutated(rng))
        with contextlib.suppress(FormatError):
            system = read(path, cutoff=rng.choice([None, 1]), exact=rng.random() < 0.2)
            assert system.shape == (len(system.row_names), len(system.variable_names)), seed
            assert np.isfinite(np.append(system.A.data, system.b)).all(), seed
            system.A.check_format()
            accepted += 1
    assert 0.1 * count < accepted < 0.9 * count
