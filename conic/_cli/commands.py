"""What each command does. Each returns its exit status."""

from argparse import Namespace
from typing import Any

import conic

from . import documents
from .explaining import explain
from .job import Job
from .optimizing import optimize, relax
from .picture import Picture
from .saved import Saved, load
from .saved_optimum import SavedOptimum
from .solving import solve
from .status import status_of
from .terminal import show


def _saved(options: Namespace) -> Saved | SavedOptimum:
    """Its cutoff and its side become the defaults."""
    saved = load(options.answer)
    options.cutoff = saved.source.get("cutoff") if options.cutoff is None else options.cutoff
    options.side = options.side or saved.source.get("side")
    return saved


def audit(options: Namespace) -> int:
    picture = options.plot and Picture(options.plot, options.file, options.answer)
    job, result = Job(options), None
    vectors: dict[str, Any] = {}
    if options.answer:
        if isinstance(saved := _saved(options), SavedOptimum):
            raise ValueError(
                f"{options.answer}: an audit measures an answer of `conic solve`, and this is not one"
            )
        if not (vectors := saved.vectors):
            raise ValueError(f'{options.answer}: an audit measures "x" or "s", and this has neither')
        job.read()
    else:
        from conic._analysis import solve_presolved  # Slow to import.

        # CLS's own answer is reliable, and it is the one that the bound on the iterations is for.
        by = solve_presolved if options.presolve else None
        result = job.solve(reliable=options.method != "cls", denoise=False, by=by)
    if not job.system or (result and result.stop is conic.Stop.INTERRUPTED):
        raise KeyboardInterrupt
    with job.stage("measuring the condition number"):
        found = conic.audit(
            job.system, result, presolve=options.presolve, time_limit=options.time_limit, **vectors
        )
    if options.json:
        answer = documents.answer(result, job.system, job.source) if result else {"source": job.source}
        show(documents.to_json(answer | {"audit": documents.findings(found)}))
    else:
        show(f"{result}\n{found}\n" if result else f"{found}\n")
    if picture:
        picture.save(picture.plot.audit(found))
    return status_of(found.holds)


def check(options: Namespace) -> int:
    saved = _saved(options)
    job = Job(options, exact=bool(saved.proof))
    system = job.read()
    with job.stage("checking"):
        found = saved.judged(system, options.denoise)
    verdict, proved = saved.verdict if found else None, bool(found and saved.proof)
    if options.json:
        document = {
            "verdict": verdict,
            "proved": proved,
            "check": documents.check(found),
            "source": job.source,
        }
        show(documents.to_json(document))
    else:
        cutoff = "" if options.cutoff is None else f" with the cutoff {options.cutoff:.15g}"
        side = f" on its {options.side} side" if options.side else ""
        shifted = " once its sides are shifted" * (
            isinstance(saved, SavedOptimum) and "shift" in saved.vectors and verdict == "feasible"
        )
        valid = f"valid: the system is {'proved ' * proved}{verdict}{side}{cutoff}{shifted}\n  "
        show(f"{valid if found else 'rejected: '}{found.reason}\n")
    return status_of(found.ok)


COMMANDS = {command.__name__: command for command in (solve, audit, explain, check, optimize, relax)}
