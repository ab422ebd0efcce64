"""Every format, as people save it and as accidents leave it."""

import contextlib
import gzip
import io
import os
import random
import re
import struct
import tracemalloc
import zlib

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

from conic import FormatError, read
from tests.support import EXAMPLES, STORED
from tests.support.files import (
    CBF_MODEL,
    CSV_BOUNDED,
    CSV_SEMICOLONS,
    MPS_MODEL,
    SDPA_MODEL,
    SEDUMI_A,
    SEDUMI_REST,
    cbf,
    contents,
)


def matlab(content, **options):
    file = io.BytesIO()
    savemat(file, content, **options)
    return re.sub(b"Created on: .{24}", b" " * 36, file.getvalue())  # The same bytes in every run.


TEXTS = {
    "a.mps": MPS_MODEL,
    "a.dat-s": SDPA_MODEL,
    "a.cbf": CBF_MODEL,
    "power.cbf": (EXAMPLES / "tank.cbf").read_text(),
    "own.cbf": (STORED / "format-1.cbf").read_text(),
    "a.csv": CSV_BOUNDED,
    "semicolons.csv": CSV_SEMICOLONS,
}
SPARSE = {"At": sparse.csc_array(SEDUMI_A.T * 1.0), **SEDUMI_REST}
FILES = {name: text.encode() for name, text in TEXTS.items()} | {
    "own.csv": (STORED / "format-1.csv").read_bytes(),
    "dense.mat": matlab({"A": SEDUMI_A, **SEDUMI_REST}),
    "sparse.mat": matlab(SPARSE),
    "packed.mat": matlab(SPARSE, do_compression=True),
    "old.mat": matlab({"A": sparse.csc_array([[1.0, 2]]), "b": 1.0, "c": [1.0, 2]}, format="4"),
    "a.mps.gz": gzip.compress(MPS_MODEL.encode(), mtime=0),
    "wide.cbf": CBF_MODEL.encode("utf-16"),
}
SAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "unmarked UTF-16": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "CRLF and Ctrl-Z": lambda text: text.replace("\n", "\r\n") + "\x1a",
    "CR": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(" ", "\t"),
    "lower case": str.lower,
    "blank lines": lambda text: "\n" + text.replace("\n", " \n \n"),
    "no final newline": str.rstrip,
    "two gzip members": lambda text: gzip.compress(text[:30].encode()) + gzip.compress(text[30:].encode()),
}


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize("way", SAVED)
def test_files_as_people_save_them(write, name, way):
    clean = contents(read(write(name, TEXTS[name])))
    assert contents(read(write(f"other{name.upper()}", SAVED[way](TEXTS[name])))) == clean


@contextlib.contextmanager
def memory_below(size):
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < size
    finally:
        tracemalloc.stop()


NUMBERS = [b"0", b"-1", b"7", b"0.5", b"1e308", b"1e-320", b"nan", b"2147483648", b"9" * 30, b"9" * 5000, b""]


def damaged(content, rng):
    start, other = rng.randrange(len(content) + 1), rng.choice(list(FILES.values()))
    end, words = start + rng.choice([0, 1, 2, 8, 40]), list(re.finditer(rb"[-\w.]+", content))
    match rng.choice(["cut", "splice", "repeat", "byte", "sign", "word", "number", "line"]):
        case "cut":
            return content[:start]
        case "splice":
            return content[:start] + other[rng.randrange(len(other)) :]
        case "repeat":
            return content[:end] + content[start:]
        case "byte":
            return (
                content[:start]
                + rng.choice([rng.randbytes(1), b"\xff", b"\x7f", b"\0"])
                + content[start + 1 :]
            )
        case "sign":
            return content[:start] + bytes(rng.choices(b" \n,;\"'#*@:[]<=-.019e", k=2)) + content[end:]
        case "word" | "number" as kind if words:
            word = rng.choice(words)
            new = rng.choice(words)[0] if kind == "word" else rng.choice(NUMBERS)
            return content[: word.start()] + new + content[word.end() :]
    lines = content.split(b"\n")
    lines.insert(rng.randrange(len(lines)), rng.choice(lines))
    del lines[rng.randrange(len(lines))]
    return b"\n".join(lines)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", FILES)
def test_a_damaged_file_is_read_or_refused(write, name):
    read(write(name, FILES[name]), exact=True)
    with memory_below(2**28):
        for seed in range(int(os.environ.get("CONIC_DAMAGED_FILES", "100"))):
            rng, content = random.Random(seed), FILES[name]
            for _ in range(rng.choice([1, 1, 2, 4])):
                content = damaged(content, rng)
            with contextlib.suppress(FormatError):
                system = read(write(name, content), cutoff=rng.choice([None, 1]), exact=rng.random() < 0.3)
                assert system.shape == (system.rows.dim, system.cone.dim), seed
                assert np.isfinite(system.A.data).all(), seed
                assert np.isfinite(system.b).all(), seed
                system.A.check_format()


ABSURD = {
    "matrix.dat-s": (SDPA_MODEL.replace("2 -1\n", "20000 -1\n", 1), "200010000 packed"),
    "diagonal.dat-s": (SDPA_MODEL.replace("2 -1\n", "2 -200000000\n", 1), "200000000"),
    "endless.dat-s": (SDPA_MODEL.replace("2 -1\n", "1e300 -1\n", 1), r"5.00e\+599 packed"),
    "variables.cbf": (cbf("VAR, 4000000000 1, F 4000000000"), "4000000000"),
    "matrix.cbf": (CBF_MODEL.replace("PSDCON\n1\n2", "PSDCON\n1\n20000"), "200010000 packed"),
    "rows.mat": (matlab({"A": sparse.csc_array((200_000_000, 1)), "b": 1, "K": {"l": 1}}), "200000000"),
    "matrix.mat": (
        matlab({"At": sparse.csc_array((10**8, 1)), "b": 1, "K": {"s": 10**4}}),
        "50005000 packed",
    ),
}


@pytest.mark.parametrize("name", ABSURD)
def test_an_absurd_size_is_named(write, name):
    content, size = ABSURD[name]
    with memory_below(2**24), pytest.raises(FormatError, match=f"{size} entries, and the limit"):
        read(write(name, content))


def test_a_large_matrix_that_the_file_uses_is_read(write):
    k = 4000
    text = f"1\n1\n{k}\n1\n" + "".join(f"1 1 {i} {i} 1\n" for i in range(1, k + 1))
    assert read(write("trace.dat-s", text), side="equality").shape == (1, k * (k + 1) // 2)


@pytest.mark.parametrize("name", ["a.mps", "a.dat-s", "a.mat", "a.cbf", "a.csv"])
def test_gzip_that_unpacks_without_end(write, name):
    path = write(f"{name}.gz", gzip.compress(b"\n" * 2**22) * 32)
    with memory_below(2**24), pytest.raises(FormatError, match="unpack to more than the limit"):
        read(path)


def with_long_matrix(byte):
    """A compressed 2²⁶ × 2 matrix A, with one value throughout."""
    size = 2**27
    head = struct.pack(
        "<2I 4I 4I 2H4s 2I", 14, size + 48, 6, 8, 6, 0, 5, 8, size // 2, 2, 1, 1, b"A", 2, size
    )
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    packed = b"".join(map(packer.compress, [head] + [byte * 2**20] * (size >> 20))) + packer.flush()
    return matlab({"b": 1}) + struct.pack("<2I", 15, len(packed)) + packed


@pytest.mark.parametrize(("byte", "message"), [(b"\1", "unpack to more than"), (b"\0", "67108864 entries")])
def test_a_matlab_variable_that_unpacks_without_end(write, byte, message):
    path = write("a.mat", with_long_matrix(byte))
    with memory_below(2**27), pytest.raises(FormatError, match=message):
        read(path)


def test_compressed_zeros_and_other_variables_cost_no_memory(write):
    A, others = np.eye(1000, 12000), {"note": "text", "cells": np.array([1, "a"], dtype=object)}
    path = write("a.mat", matlab({"A": A, "b": 1, **others}, do_compression=True))
    with memory_below(2**24):
        assert read(path).A.nnz == 1000
