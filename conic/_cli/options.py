"""The commands and their options."""

import argparse
import math
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import conic
from conic._formats import SIDES
from conic._methods import METHODS

from .picture import SUFFIXES

_FILE = "MPS (.mps), CBF (.cbf), CSV (.csv), sparse SDPA (.dat-s) or SeDuMi (.mat), plain or .gz"


def _seconds(text: str) -> float:
    if not float(text) >= 0:
        raise argparse.ArgumentTypeError(f"{text} is not a number of seconds")
    return float(text)


_seconds.__name__ = "time"  # argparse names the function in its message for text that is no number.


def _command(commands: Any, name: str, help: str, description: str, status: str) -> argparse.ArgumentParser:
    """A command with the options that all share."""
    command: argparse.ArgumentParser = commands.add_parser(
        name,
        help=help,
        description=description,
        epilog=f"Exit status: {status}, 2 for bad input.",
        allow_abbrev=False,  # An abbreviation would stop working when a later option shares it.
    )
    # By default argparse takes -1e3 for an option, though it knows -1000 for a number.
    command._negative_number_matcher = re.compile(r"-\.?\d")
    add = command.add_argument
    add("files", metavar="FILE", type=Path, nargs="+" if name == "solve" else 1, help=_FILE)
    add("--json", action="store_true", help="print everything as JSON")
    add("--cutoff", type=float, metavar="V", help="add the row: the objective is no worse than V")
    add(
        "--side",
        choices=SIDES,
        help="the half of a primal-dual file (default: lmi for SDPA, equality for SeDuMi)",
    )
    return command


def _weight(text: str) -> tuple[str, float]:
    name, sign, weight = text.rpartition("=")
    with suppress(ValueError):
        if sign and float(weight) > 0:
            return name, float(weight)
    raise argparse.ArgumentTypeError(f"{text} is not a row and a positive weight, such as oven=10")


def _optimize(commands: Any) -> argparse.ArgumentParser:
    command = _command(
        commands,
        "optimize",
        "find the best value of the file's objective",
        "Find the optimum of the objective in FILE, between two ends that are each checked.",
        "0 if optimal, infeasible or unbounded, 1 if unknown",
    )
    senses = command.add_mutually_exclusive_group()
    for sense, value in (("maximize", True), ("minimize", False)):
        help = f"{sense}, whatever the file says"
        senses.add_argument(f"--{sense}", dest="maximize", action="store_const", const=value, help=help)
    command.add_argument("--prove", action="store_true", help="go on to exact ends; exit with 1 without them")
    return command


def _relax(commands: Any) -> argparse.ArgumentParser:
    command = _command(
        commands,
        "relax",
        "find the least change that makes the system feasible",
        "Find the least change to the sides and bounds in FILE that makes it feasible. ROW is a name, "
        "a pattern such as 'cap*', or a number if the rows have no names. The last option for a row holds.",
        "0 if the least change was found, 1 if it was not or no change is enough",
    )
    add, shared = command.add_argument, dict[str, Any](dest="weights", action="append", default=[])
    add("--norm", choices=("1", "2", "inf"), default="1", help="how the changes add up (default: 1)")
    add(
        "--weight",
        type=_weight,
        metavar="ROW=W",
        help="the cost of a unit change to ROW (default: 1)",
        **shared,
    )
    add("--hold", type=lambda name: (name, math.inf), metavar="ROW", help="keep ROW as it is", **shared)
    return command


def parser() -> argparse.ArgumentParser:
    whole = argparse.ArgumentParser(prog="conic", description="Decide conic linear systems.")
    whole.add_argument("--version", action="version", version=f"conic {conic.__version__}")
    commands = whole.add_subparsers(dest="command", required=True)
    solve = _command(
        commands,
        "solve",
        "decide the system in each file",
        "Find a point of the system in FILE or a certificate that there is none, and check it. "
        "Several files give a table, or a line of JSON each, and a bad one does not stop the rest.",
        "the highest over the files of 0 if decided either way, 1 if not",
    )
    solve.add_argument("--reliable", action="store_true", help="go on to an answer that an audit would pass")
    solve.add_argument("--output", type=Path, metavar="FILE", help="save the whole answer as JSON")
    solve.add_argument(
        "--prove", action="store_true", help="go on to an exact witness; exit with 1 if none is found"
    )
    audit = _command(
        commands,
        "audit",
        "measure a system's condition number, and an answer against it",
        "Find a reliable answer for the system in FILE, or take a saved one, and hold it to the bounds "
        "that the condition number sets.",
        "0 if the bounds hold, 1 if they are broken or undecided",
    )
    audit.add_argument(
        "--answer", type=Path, metavar="FILE", help='audit this JSON file, which has "x" or "s"'
    )
    audit.add_argument(
        "--presolve", action="store_true", help="measure with implied equalities and units taken out, too"
    )
    explain = _command(
        commands,
        "explain",
        "name the rows and bounds that conflict",
        "Find rows and bounds in FILE that cannot hold together, but can with any one left out.",
        "0 if there is such a set or the system is feasible, 1 if the search was cut short",
    )
    explain.add_argument(
        "--all", action="store_true", help="go on to conflicts that share no row, until the rest is feasible"
    )
    explain.add_argument("--limit", type=int, metavar="N", help="with --all, stop after N conflicts")
    check = _command(
        commands,
        "check",
        "verify a saved answer, without solving",
        "Test the answer in ANSWER against the system in FILE. A proof is tested exactly.",
        "0 if the answer is valid, 1 if it is rejected",
    )
    check.add_argument("answer", metavar="ANSWER", type=Path, help="a JSON file, as from --output")
    for command, subject in ((solve, "the convergence"), (audit, "the audit")):
        command.add_argument(
            "--plot", type=Path, metavar="FILE", help=f"draw {subject} in this file ({', '.join(SUFFIXES)})"
        )
        command.add_argument("--method", default="auto", choices=METHODS, help="default: auto")
    optimize, relax = _optimize(commands), _relax(commands)
    for command in (optimize, relax):
        add = command.add_argument
        add(
            "--gap", type=float, default=1e-8, metavar="G", help="how near the ends should be (default: 1e-8)"
        )
        add("--max-iterations", type=int, metavar="N", help="the most iterations, in all runs together")
        add("--output", type=Path, metavar="FILE", help="save the whole answer as JSON")
    for command in (solve, explain, check, optimize, relax):
        command.add_argument(
            "--no-denoise",
            dest="denoise",
            action="store_false",
            help="take numbers that look like round-off of a zero as they are",
        )
    for command in (solve, audit, explain, optimize, relax):
        command.add_argument(
            "--time-limit", type=_seconds, default=math.inf, metavar="T", help="seconds for each search"
        )
    return whole
