"""The command line."""

import argparse
import io
import math
import os
import re
import sys
import threading
import time
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

import conic
from conic import _answer_file
from conic._formats import SIDES
from conic._progress_line import progress_line
from conic._solve import METHODS

_DECIDED, _UNDECIDED, _BAD_INPUT = 0, 1, 2


def _seconds(text: str) -> float:
    if not float(text) >= 0:
        raise argparse.ArgumentTypeError(f"{text} is not a number of seconds")
    return float(text)


_seconds.__name__ = "time"  # argparse names the function in its message for text that is no number.


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="conic", description="Decide conic linear systems.")
    parser.add_argument("--version", action="version", version=f"conic {conic.__version__}")
    solve = parser.add_subparsers(dest="command", required=True).add_parser(
        "solve",
        help="decide the system in a file",
        description="Find a point of the system in FILE or a certificate that there is none, and check it.",
        epilog="Exit status: 0 if decided either way, 1 if not, 2 for bad input.",
        allow_abbrev=False,  # An abbreviation would stop working when a later option shares it.
    )
    # By default argparse takes -1e3 for an option, though it knows -1000 for a number.
    solve._negative_number_matcher = re.compile(r"-\.?\d")
    solve.add_argument(
        "file", metavar="FILE", type=Path, help="MPS (.mps) or sparse SDPA (.dat-s), plain or .gz"
    )
    solve.add_argument("--json", action="store_true", help="print the whole answer as JSON")
    solve.add_argument("--method", default="auto", choices=METHODS, help="default: auto")
    solve.add_argument(
        "--cutoff", type=float, metavar="V", help="add the row: the objective is no worse than V"
    )
    solve.add_argument("--side", choices=SIDES, help="the half of an SDPA file to decide (default: lmi)")
    solve.add_argument(
        "--time-limit", type=_seconds, default=math.inf, metavar="T", help="seconds for solving"
    )
    solve.add_argument("--output", type=Path, metavar="FILE", help="save the whole answer as JSON")
    return parser


class _Job:
    """One file, from reading to its result."""

    def __init__(self, options: argparse.Namespace) -> None:
        self._options = options
        self._progress: conic.Progress | None = None
        self.system: conic.System | None = None

    def _status(self) -> str:
        if self._progress:
            return f"iteration {self._progress.iteration}, gap {self._progress.gap:.1e}"
        return "solving" if self.system else "reading"

    def _note(self, progress: conic.Progress) -> None:
        self._progress = progress

    def run(self) -> conic.Result:
        options, start = self._options, time.perf_counter()
        try:
            with progress_line(self._status):
                with warnings.catch_warnings(record=True) as caught:
                    warnings.simplefilter("always")
                    self.system = conic.read(options.file, cutoff=options.cutoff, side=options.side)
                for warning in caught:
                    _tell("warning", str(warning.message))
                return conic.solve(
                    self.system, options.method, time_limit=options.time_limit, callback=self._note
                )
        except KeyboardInterrupt:
            done = self._progress.iteration if self._progress else 0
            return conic.Result(
                verdict=conic.Verdict.UNKNOWN,
                stop=conic.Stop.INTERRUPTED,
                method=METHODS[options.method]._name,
                iterations=done,
                rescalings=done,
                seconds=time.perf_counter() - start,
            )


def _tell(kind: str, message: str) -> None:
    clear = "\r\x1b[K" if sys.stderr.isatty() else ""  # Write over the progress line.
    print(f"{clear}conic: {kind}: {message}", file=sys.stderr)


def _show(text: str) -> None:
    try:
        print(text, end="", flush=True)
    except BrokenPipeError:  # The reader has seen enough. Keep Python from flushing again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _solve(options: argparse.Namespace) -> int:
    if options.output:
        _answer_file.require_writable(options.output, options.file)
    job = _Job(options)
    result = job.run()
    source = {"file": str(options.file), "cutoff": options.cutoff, "side": options.side}
    document = _answer_file.to_json(result, job.system, source) if options.json or options.output else ""
    _show(document if options.json else f"{result}\n")
    if options.output and result.stop is not conic.Stop.INTERRUPTED:
        _answer_file.save(options.output, document)
    return _DECIDED if result.stop is conic.Stop.DECIDED else _UNDECIDED


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    options = _parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        return _solve(options)
    except OSError as error:
        _tell("error", f"{error.filename or options.output or options.file}: {error.strerror or error}")
    except ValueError as error:
        _tell("error", str(error))
    except MemoryError as error:
        _tell("error", f"{options.file}: there is not enough memory. {error}".strip())
    return _BAD_INPUT


def command() -> NoReturn:
    """The entry point."""
    status = main()
    if threading.active_count() > 1:  # A factorisation that was cut short is still running. Do not wait.
        sys.stderr.flush()
        os._exit(status)
    sys.exit(status)
